"""Manual adjustments: entering one after a preview, and approving those that wait."""

from fastapi import APIRouter, Request, Response

from service.api.routing import App, Billing, Operator
from service.base.paging import Paging, Serial
from service.base.records import parsed
from service.billing import ledger
from service.billing.disputes import adjustments, operations
from service.billing.disputes.records import UNDECIDED, ManualAdjustment, NewAdjustment
from service.billing.posting import Reason
from service.portal.desk.disputes import chosen_line, line_options
from service.portal.desk.forms import NOT_SENT, Attempt, attempt, attempt_chosen, filled
from service.portal.door import Form
from service.portal.pages import ROWS, Cursor, redirect, text_of, url
from service.settlement.runtime import Runtime
from service.store.change import Change

router = APIRouter()


def _whereabouts(entry: ManualAdjustment) -> Response:
    return redirect(url("/invoice", number=entry.issued_as) if entry.issued_as else "/adjustments")


def _new_page(
    request: Request, runtime: Runtime, number: int, dispute: int | None, sent: Attempt
) -> Response:
    with runtime.store.read() as snapshot:
        invoice = ledger.find(snapshot, number)
        undecided = operations.listing(snapshot, Paging(), UNDECIDED, invoice.participant).items
        return sent.show(
            request,
            "desk/new_adjustment.html",
            invoice=invoice,
            lines=line_options(snapshot, invoice),
            disputes=[each for each in undecided if each.month == invoice.month],
            chosen=next((each for each in undecided if each.id == dispute), None),
        )


@router.get("/invoice/adjust")
def new_adjustment_page(
    request: Request, _: Operator, runtime: App, number: int, dispute: int | None = None
) -> Response:
    return _new_page(request, runtime, number, dispute, NOT_SENT)


@router.post("/invoice/adjust")
def enter(request: Request, _: Operator, runtime: App, form: Form, number: int) -> Response:
    def work(change: Change) -> ManualAdjustment:
        new = filled(form, NewAdjustment, **chosen_line(form))
        return adjustments.enter(runtime, change, number, new)

    previewing = not text_of(form, "previewed")
    sent = attempt(request, form, "adjustments enter", work, dry_run=previewing)
    if sent.is_stored:
        return _whereabouts(sent.result)
    return _new_page(request, runtime, number, None, sent)


def _list(request: Request, runtime: Runtime, paging: Paging, sent: Attempt) -> Response:
    with runtime.store.read() as snapshot:
        waiting = adjustments.listing(snapshot, Paging(), "waiting").items
        page = adjustments.listing(snapshot, paging)
    return sent.show(request, "desk/adjustments.html", waiting=waiting, page=page)


@router.get("/adjustments")
def adjustments_page(request: Request, _: Billing, runtime: App, paging: Cursor) -> Response:
    return _list(request, runtime, paging, NOT_SENT)


@router.post("/adjustments")
def decide(request: Request, _: Operator, runtime: App, form: Form) -> Response:
    entry = parsed(Serial, "entry", text_of(form, "entry"))

    def approve(change: Change) -> ManualAdjustment:
        return adjustments.approve(runtime, change, entry)

    def withdraw(change: Change) -> ManualAdjustment:
        return adjustments.withdraw(change, entry, filled(form, Reason).reason)

    sent = attempt_chosen(request, form, "adjustments", {"approve": approve, "withdraw": withdraw})
    if sent.is_stored:
        return _whereabouts(sent.result)
    return _list(request, runtime, Paging(limit=ROWS), sent)
