from typing import Annotated

from fastapi import Query
from pydantic import Field, SkipValidation

from service.api.routing import (
    MOST_ROWS,
    App,
    Operator,
    Pages,
    Participant,
    Whose,
    new_router,
    placed,
)
from service.api.writes import Write
from service.base import pacific
from service.base.paging import Page
from service.base.records import Id, Record, example
from service.programs.elrp import enrolling, events, roll
from service.programs.elrp.records import ElrpEnrollment, ElrpWithdrawal, NewElrpEnrollment
from service.store.change import Change, Outcome

router = new_router("elrp", "/elrp")

_YEARS = Query(
    ge=pacific.FIRST_DAY.year, le=pacific.LAST_DAY.year, description="This one, if absent."
)


class ElrpEnrollments(Record):
    model_config = example(enrollments=[{"account": "007100", "enrolled_from": "2027-05-01"}])
    enrollments: list[SkipValidation[NewElrpEnrollment]] = Field(max_length=MOST_ROWS)


@router.get("/enrollments")
def list_elrp_enrollments(
    caller: Participant,
    runtime: App,
    paging: Pages,
    participant: Whose = None,
    search: Annotated[Id | None, Query(description="Part of an account's id.")] = None,
) -> Page[ElrpEnrollment]:
    """Each enrollment in ELRP, past and future."""
    with runtime.store.read() as snapshot:
        return roll.listing(snapshot, paging, caller.scope(snapshot, participant), search)


@router.post("/enrollments")
def enroll_in_elrp(
    caller: Participant, runtime: App, write: Write, body: ElrpEnrollments
) -> Outcome:
    """Enroll accounts, or correct their enrollments. A participant's start tomorrow or later."""

    def enroll(change: Change) -> None:
        rows = placed(change, NewElrpEnrollment, body.enrollments, "enrollments")
        enrolling.enroll(change, runtime.tariffs, rows, caller.participant)

    return write.outcome(enroll)


@router.post("/withdrawals")
def withdraw_from_elrp(caller: Participant, write: Write, body: ElrpWithdrawal) -> Outcome:
    """End accounts' enrollments on a day, which for a participant is today or later."""
    return write.outcome(lambda change: enrolling.withdraw(change, body, caller.participant))


@router.get("/hours")
def get_elrp_hours(
    _: Operator, runtime: App, year: Annotated[int | None, _YEARS] = None
) -> events.ElrpHours:
    """The event hours that have been called in a year, and that still may be."""
    year = year or pacific.day_of(runtime.store.clock()).year
    with runtime.store.read() as snapshot:
        return events.hours_left(snapshot, runtime.tariffs, year)
