"""Enrolling a participant or an account, and a participant's payee details."""

from fastapi import APIRouter, Request, Response

from service.api.routing import App, Operator, ParticipantOrBilling, Whose
from service.base.errors import Conflict
from service.base.records import Placed
from service.inputs.enrollment import operations as enrollment
from service.inputs.enrollment import payees
from service.inputs.enrollment.records import Details, NewAccount, ParticipantRow
from service.inputs.enrollment.tables import participants
from service.portal.desk.forms import NOT_SENT, Attempt, attempt, attempt_chosen, filled
from service.portal.door import Form
from service.settlement.input_tables import enroll_with_known_participants
from service.settlement.runtime import Runtime
from service.store.change import Change

router = APIRouter()


def _enroll_page(request: Request, runtime: Runtime, sent: Attempt = NOT_SENT) -> Response:
    with runtime.store.read() as snapshot:
        names = [each.participant for each in participants.select(snapshot)]
    return sent.show(request, "desk/enroll.html", names=names)


@router.get("/enroll")
def enroll_page(request: Request, _: Operator, runtime: App) -> Response:
    return _enroll_page(request, runtime)


@router.post("/enroll")
def enroll(request: Request, _: Operator, runtime: App, form: Form) -> Response:
    def participant(change: Change) -> None:
        row = filled(form, ParticipantRow)
        # Someone who picks a taken id for a newcomer must not overwrite whom that id pays.
        if participants.select(change, participants.c.participant == row.participant):
            raise Conflict(f"{row.participant} is enrolled already; its own page has its details")
        payees.enroll(change, row)

    def account(change: Change) -> None:
        row = Placed("", filled(form, NewAccount))
        enroll_with_known_participants(change, runtime.tariffs, [row])

    sent = attempt_chosen(request, form, "enroll", {"participant": participant, "account": account})
    return _enroll_page(request, runtime, sent)


def _payee_page(
    request: Request, runtime: Runtime, participant: str | None, sent: Attempt = NOT_SENT
) -> Response:
    with runtime.store.read() as snapshot:
        whose = request.state.caller.one(snapshot, participant)
        holder, payee = enrollment.participant(snapshot, whose), payees.of(snapshot, whose)
    return sent.show(request, "desk/payee.html", holder=holder, payee=payee)


@router.get("/payee")
def payee_page(
    request: Request, _: ParticipantOrBilling, runtime: App, participant: Whose = None
) -> Response:
    return _payee_page(request, runtime, participant)


@router.post("/payee")
def amend_payee(
    request: Request, caller: Operator, runtime: App, form: Form, participant: Whose = None
) -> Response:
    def amend(change: Change) -> None:
        every_field = Details(**dict(filled(form, Details)))  # so that an emptied one is cleared
        payees.amend(change, caller.one(change, participant), every_field)

    sent = attempt(request, form, f"participants update {participant}", amend)
    return _payee_page(request, runtime, participant, sent)
