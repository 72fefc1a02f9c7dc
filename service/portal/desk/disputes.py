"""Disputes: opening one from an invoice, the list, and each one's exchange."""

from typing import Literal

from fastapi import APIRouter, Request, Response
from starlette.datastructures import FormData

from service.api.routing import App, Participant, ParticipantOrBilling, Whose
from service.base.paging import Paging
from service.billing import ledger
from service.billing.disputes import adjustments, operations, targets
from service.billing.disputes.records import UNDECIDED, Closure, NewDispute, Reply
from service.billing.invoice import Invoice
from service.portal.desk.forms import NOT_SENT, Attempt, attempt, attempt_chosen, filled
from service.portal.door import Form
from service.portal.pages import Cursor, redirect, render, text_of, url
from service.portal.panels import Asking, add_to_menu, panel
from service.programs.registry import TITLES
from service.settlement.runtime import Runtime
from service.store.change import Change, Snapshot

router = APIRouter()
add_to_menu(32, "disputes", "Disputes", "participant", "billing")


def line_options(snapshot: Snapshot, invoice: Invoice) -> list[tuple[str, str]]:
    lines = targets.lines(snapshot, invoice)
    return [(f"{kind} {subject}", f"{TITLES[kind]}, {subject}") for kind, subject in lines]


def chosen_line(form: FormData) -> dict[str, str | None]:
    kind, _, subject = text_of(form, "line").partition(" ")
    return {"kind": kind or None, "subject": subject or None}


@panel("overview", "desk/waiting.html")
def _waiting(asking: Asking) -> dict[str, object]:
    few = Paging(limit=10)
    return {
        "disputes": operations.listing(asking.snapshot, few, UNDECIDED),
        "adjustments": adjustments.listing(asking.snapshot, few, "waiting"),
    }


@router.get("/disputes")
def disputes_page(
    request: Request,
    caller: ParticipantOrBilling,
    runtime: App,
    paging: Cursor,
    participant: Whose = None,
    only: Literal["undecided"] | None = None,
) -> Response:
    with runtime.store.read() as snapshot:
        whose = caller.scope(snapshot, participant)
        page = operations.listing(snapshot, paging, UNDECIDED if only else (), whose)
    return render(request, "desk/disputes.html", page=page, whose=whose)


def _new_page(request: Request, runtime: Runtime, number: int, sent: Attempt) -> Response:
    with runtime.store.read() as snapshot:
        invoice = ledger.find(snapshot, number, request.state.caller.participant)
        lines, events = line_options(snapshot, invoice), targets.events(snapshot, invoice)
    return sent.show(request, "desk/new_dispute.html", invoice=invoice, lines=lines, events=events)


@router.get("/invoice/dispute")
def new_dispute_page(request: Request, _: Participant, runtime: App, number: int) -> Response:
    return _new_page(request, runtime, number, NOT_SENT)


@router.post("/invoice/dispute")
def open_dispute(
    request: Request, caller: Participant, runtime: App, form: Form, number: int
) -> Response:
    def open_(change: Change) -> int:
        new = filled(form, NewDispute, **chosen_line(form))
        return operations.open_(change, number, new, caller.participant).id

    sent = attempt(request, form, "disputes open", open_)
    if sent.is_stored:
        return redirect(url("/dispute", dispute=sent.result))
    return _new_page(request, runtime, number, sent)


def _page(request: Request, runtime: Runtime, dispute: int, sent: Attempt) -> Response:
    with runtime.store.read() as snapshot:
        found = operations.find(snapshot, dispute, request.state.caller.participant)
        return sent.show(
            request,
            "desk/dispute.html",
            dispute=found,
            since=operations.adjustments_since(snapshot, found),
            waiting=operations.waiting_adjustment(snapshot, dispute),
        )


@router.get("/dispute")
def dispute_page(request: Request, _: ParticipantOrBilling, runtime: App, dispute: int) -> Response:
    return _page(request, runtime, dispute, NOT_SENT)


@router.post("/dispute")
def carry_on(
    request: Request, caller: Participant, runtime: App, form: Form, dispute: int
) -> Response:
    def answer(change: Change) -> None:
        operations.reply(change, dispute, filled(form, Reply).text, caller.participant)

    def close(change: Change) -> None:
        operations.close(change, dispute, filled(form, Closure), caller.participant)

    def reopen(change: Change) -> None:
        caller.require()
        operations.reopen(change, dispute, filled(form, Reply).text)

    actions = {"answer": answer, "close": close, "reopen": reopen}
    sent = attempt_chosen(request, form, "disputes", actions)
    if sent.is_stored:
        return redirect(url("/dispute", dispute=dispute))
    return _page(request, runtime, dispute, sent)
