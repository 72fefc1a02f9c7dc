from typing import Annotated

from fastapi import Query
from pydantic import Field, SkipValidation

from service.api.routing import (
    MOST_ROWS,
    App,
    Pages,
    Participant,
    Whose,
    new_router,
    placed,
)
from service.api.writes import Write
from service.base.paging import Page, whole
from service.base.records import Day, Id, Month, Record, example
from service.inputs.access.callers import Caller
from service.programs.cbp import day_baselines, events, nominating
from service.programs.cbp.nominating import Window
from service.programs.cbp.records import HeldNomination, Nomination, Offer
from service.settlement.runtime import Runtime
from service.store.change import Change, Outcome

router = new_router("nominations")


class Offers(Record):
    model_config = example(
        nominations=[
            {"account": "007100", "product": "DA-1-4", "kw": "120.5", "day_of_adjustment": True}
        ]
    )
    nominations: list[SkipValidation[Offer]] = Field(max_length=MOST_ROWS)
    late_reason: Id | None = Field(
        None, description="For the operator only: why they are accepted after the deadline."
    )


class NominationPage(Window, Page[HeldNomination]):
    pass


@router.get("/nominations/{month}")
def list_nominations(
    caller: Participant, runtime: App, paging: Pages, month: Month, participant: Whose = None
) -> NominationPage:
    """The month's nominations, with its deadline and each product's total."""
    with runtime.store.read() as snapshot:
        whose = caller.scope(snapshot, participant)
        window = nominating.window(snapshot, runtime.tariffs, month, whose, runtime.store.clock())
        page = nominating.listing(snapshot, paging, month, whose)
    return NominationPage(**dict(window), **dict(page))


def _submit(
    change: Change,
    runtime: Runtime,
    caller: Caller,
    participant: str | None,
    month: str,
    body: Offers,
    *,
    replace: bool,
) -> None:
    if body.late_reason:
        caller.require()
    whose = caller.one(change, participant)
    rows = placed(change, Nomination, body.nominations, "nominations", month=month)
    nominating.submit(
        change, runtime.tariffs, whose, month, rows, replace=replace, late_reason=body.late_reason
    )


@router.put("/nominations/{month}")
def replace_nominations(
    caller: Participant,
    runtime: App,
    write: Write,
    month: Month,
    body: Offers,
    participant: Whose = None,
) -> Outcome:
    """Make these the month's nominations, withdrawing any others."""
    return write.outcome(
        lambda change: _submit(change, runtime, caller, participant, month, body, replace=True)
    )


@router.post("/nominations/{month}")
def submit_nominations(
    caller: Participant,
    runtime: App,
    write: Write,
    month: Month,
    body: Offers,
    participant: Whose = None,
) -> Outcome:
    """Add or change these accounts' nominations, leaving the others."""
    return write.outcome(
        lambda change: _submit(change, runtime, caller, participant, month, body, replace=False)
    )


@router.delete("/nominations/{month}")
def withdraw_nominations(
    caller: Participant,
    runtime: App,
    write: Write,
    month: Month,
    participant: Whose = None,
    account: Annotated[list[Id] | None, Query(description="All, if none is named.")] = None,
    override_deadline: Annotated[bool, Query(description="For the operator only.")] = False,
) -> Outcome:
    """Withdraw some accounts, or the whole month."""
    if override_deadline:
        caller.require()
    return write.outcome(
        lambda change: nominating.withdraw(
            change,
            runtime.tariffs,
            caller.one(change, participant),
            month,
            account or (),
            override_deadline=override_deadline,
        )
    )


@router.get("/event-hours")
def list_event_hours(_: Participant, runtime: App, month: Month) -> Page[events.HoursLeft]:
    """The hours and tests that each product may still be called for."""
    with runtime.store.read() as snapshot:
        return whole(events.hours_left(snapshot, runtime.tariffs, month))


@router.get("/baselines/{date}")
def get_baseline(
    caller: Participant, runtime: App, date: Day, account: Id
) -> day_baselines.DayBaseline:
    """An account's CBP baseline for any day, before any adjustment."""
    with runtime.store.read() as snapshot:
        tariff = runtime.tariffs.nearest(date)
        return day_baselines.day_baseline(snapshot, tariff, account, date, caller.participant)
