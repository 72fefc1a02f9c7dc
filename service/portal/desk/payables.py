"""Billing's pages: an invoice's posting and payments, and the accruals."""

from fastapi import APIRouter, Request, Response

from service.api.routing import App, Billing
from service.base.paging import Serial
from service.base.records import parsed
from service.billing import accruals, ledger, posting
from service.billing.posting import NewPayment, Posting, PostingCorrection, Reason
from service.files.spreadsheets import CSV_MEDIA_TYPE
from service.portal.desk.forms import NOT_SENT, Attempt, attempt_chosen, filled
from service.portal.door import Form
from service.portal.pages import PageNumber, Slice, attachment, redirect, render, text_of, url
from service.programs.registry import TITLES
from service.settlement.runtime import Runtime
from service.store.change import Change

router = APIRouter()


def _page(request: Request, runtime: Runtime, number: int, sent: Attempt) -> Response:
    with runtime.store.read() as snapshot:
        return sent.show(request, "desk/posting.html", invoice=ledger.find(snapshot, number))


@router.get("/invoice/posting")
def posting_page(request: Request, _: Billing, runtime: App, number: int) -> Response:
    return _page(request, runtime, number, NOT_SENT)


@router.post("/invoice/posting")
def post(request: Request, _: Billing, runtime: App, form: Form, number: int) -> Response:
    def acknowledge(change: Change) -> None:
        posting.acknowledge(change, number, filled(form, Posting).reference)

    def correct(change: Change) -> None:
        posting.correct(change, number, filled(form, PostingCorrection))

    def pay(change: Change) -> None:
        posting.record_payment(change, number, filled(form, NewPayment))

    def retract(change: Change) -> None:
        payment = parsed(Serial, "payment", text_of(form, "payment"))
        posting.retract_payment(change, number, payment, filled(form, Reason).reason)

    actions = {each.__name__: each for each in (acknowledge, correct, pay, retract)}
    sent = attempt_chosen(request, form, "invoices", actions)
    if sent.is_stored:  # so that reloading the page records nothing again
        return redirect(url("/invoice/posting", number=number))
    return _page(request, runtime, number, sent)


@router.get("/accruals")
def accruals_page(request: Request, _: Billing, runtime: App, page: PageNumber = 1) -> Response:
    with runtime.store.read() as snapshot:
        every = accruals.listing(runtime, snapshot)
    context = {"every": every, "found": Slice.of(every, page), "titles": TITLES}
    return render(request, "desk/accruals.html", **context)


@router.get("/accruals/download")
def download_accruals(_: Billing, runtime: App) -> Response:
    with runtime.store.read() as snapshot:
        content = accruals.as_csv(accruals.listing(runtime, snapshot))
    return attachment(content, "accruals.csv", CSV_MEDIA_TYPE)
