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
from service.base.paging import Page, whole
from service.base.records import Day, Id, Instant, Month, Placed, Record, example
from service.inputs.events import operations
from service.inputs.events.records import Exclusion
from service.programs import event_rules, event_views
from service.programs.event_rules import Event
from service.programs.event_views import Called, ShownEvent
from service.store.change import Outcome

router = new_router("events")


class Ending(Record):
    model_config = example(ended_at="2010-08-17T15:00")
    ended_at: Instant | None = Field(None, description="Now, if absent.")


class Exclusions(Record):
    model_config = example(
        exclusions=[{"account": "007100", "date": "2010-08-10", "reason": "rotating_outage"}]
    )
    exclusions: list[SkipValidation[Exclusion]] = Field(max_length=MOST_ROWS)


@router.get("/events")
def list_events(
    caller: Participant, runtime: App, month: Month, participant: Whose = None
) -> Page[ShownEvent]:
    """The month's events. A participant gets those that its accounts were subject to."""
    with runtime.store.read() as snapshot:
        return whole(event_views.in_month(snapshot, month, caller.scope(snapshot, participant)))


@router.post("/events")
def call_event(_: Operator, runtime: App, write: Write, body: Event) -> Called:
    """Call an event of any program, or a CPP event, within the tariff's limits."""
    row = Placed("event", body)
    return write.reply(
        lambda change: Called.of(change, event_rules.call(change, runtime.tariffs, row))
    )


@router.post("/events/{event}/end")
def end_event(_: Operator, write: Write, event: Id, body: Ending | None = None) -> Called:
    """End an event that has begun."""
    at = body.ended_at if body else None
    return write.reply(lambda change: Called.of(change, operations.end_early(change, event, at)))


@router.delete("/events/{event}")
def cancel_event(_: Operator, write: Write, event: Id) -> Outcome:
    """Cancel an event that has not begun."""
    return write.outcome(lambda change: operations.cancel(change, event))


@router.get("/exclusions")
def list_exclusions(
    caller: Participant, runtime: App, paging: Pages, month: Month, participant: Whose = None
) -> Page[Exclusion]:
    """The days recorded as excluded. A participant gets those of the accounts it held then."""
    with runtime.store.read() as snapshot:
        return operations.excluded_in(snapshot, paging, month, caller.scope(snapshot, participant))


@router.post("/exclusions")
def record_exclusions(_: Operator, write: Write, body: Exclusions) -> Outcome:
    """Keep days out of accounts' baselines."""
    return write.outcome(
        lambda change: operations.record_exclusions(
            change, placed(change, Exclusion, body.exclusions, "exclusions")
        )
    )


@router.delete("/exclusions")
def remove_exclusion(_: Operator, write: Write, account: Id, date: Day) -> Outcome:
    return write.outcome(lambda change: operations.remove_exclusion(change, account, date))
