from typing import Annotated

from fastapi import Query
from pydantic import Field, SkipValidation

from service.api.routing import (
    MOST_ROWS,
    App,
    Billing,
    Operator,
    Pages,
    Participant,
    ParticipantOrBilling,
    Whose,
    new_router,
    placed,
)
from service.api.writes import Write
from service.base.paging import Page
from service.base.records import Id, Record, example
from service.inputs.enrollment import operations, payees, records
from service.inputs.enrollment.records import Enrollment, NewAccount
from service.settlement.input_tables import enroll_with_known_participants
from service.store.change import Outcome

router = new_router("enrollment")


class Accounts(Record):
    model_config = example(
        accounts=[
            {"account": "007100", "participant": "acme", "cpp_d": False}
            | {"customer_class": "commercial", "peak_kw": "450", "enrolled_from": "2010-05-01"}
        ]
    )
    accounts: list[SkipValidation[NewAccount]] = Field(max_length=MOST_ROWS)


@router.get("/participants")
def list_participants(_: Billing, runtime: App, paging: Pages) -> Page[records.ParticipantRow]:
    with runtime.store.read() as snapshot:
        return payees.listing(snapshot, paging)


@router.post("/participants")
def enroll_participant(_: Operator, write: Write, body: records.ParticipantRow) -> Outcome:
    """Enroll an aggregator or a direct customer."""
    return write.outcome(lambda change: payees.enroll(change, body))


@router.get("/payee")
def get_payee(
    caller: ParticipantOrBilling, runtime: App, participant: Whose = None
) -> records.Payee:
    """The details that the participant's next invoice will carry."""
    with runtime.store.read() as snapshot:
        return payees.of(snapshot, caller.one(snapshot, participant))


@router.patch("/payee")
def amend_payee(_: Operator, write: Write, participant: Id, body: records.Details) -> Outcome:
    """Change the details that are given. Null clears one. Issued invoices keep theirs."""
    return write.outcome(lambda change: payees.amend(change, participant, body))


@router.get("/accounts")
def list_accounts(
    caller: Participant,
    runtime: App,
    paging: Pages,
    participant: Whose = None,
    search: Annotated[Id | None, Query(description="Part of an account's id.")] = None,
) -> Page[Enrollment]:
    """Each enrollment, past and future."""
    with runtime.store.read() as snapshot:
        return operations.listing(snapshot, paging, caller.scope(snapshot, participant), search)


@router.post("/accounts")
def enroll_accounts(_: Operator, runtime: App, write: Write, body: Accounts) -> Outcome:
    """Enroll accounts, or correct their enrollments.

    A later `enrolled_from` moves an account, and ends its enrollment before. To end one without
    a move, send it again with `enrolled_through`.
    """
    return write.outcome(
        lambda change: enroll_with_known_participants(
            change, runtime.tariffs, placed(change, NewAccount, body.accounts, "accounts")
        )
    )
