"""Changing the level of an event under way, so that the outage goes on without a break."""

from datetime import datetime
from decimal import Decimal
from typing import Annotated

from pydantic import Field

from service.base import pacific
from service.base.errors import Conflict
from service.base.records import AS_TEXT, Id, Instant, Record, example, plain, validated
from service.inputs.events import operations
from service.inputs.events.records import Event
from service.inputs.tariffs.book import TariffBook
from service.programs import event_rules
from service.programs.obmc import lookbacks
from service.programs.obmc.terms import Obmc
from service.store.change import Change


class LevelChange(Record):
    model_config = example(event="OBMC-20100819T1000", level="15", start="2010-08-19T14:00")
    event: Id
    level: Annotated[Decimal, Field(gt=0, lt=100, decimal_places=2), AS_TEXT]
    start: Instant | None = Field(
        None, description="If absent, the first quarter hour that leaves time to respond."
    )
    end: Instant | None = Field(None, description="If absent, the event's own end.")
    notified_at: Instant | None = Field(None, description="If absent, now, unless it is over.")


def _start(obmc: Obmc, event: Event, request: LevelChange, now: datetime) -> datetime:
    start = request.start or lookbacks.responded_by(obmc, event, request.notified_at or now)
    if not event.start < start < event.actual_end:
        raise Conflict(
            f"the new level would start at {pacific.show(start)}, which is not within event "
            f"{event.id} ({event.describe()}); give another start, or call another event"
        )
    return start


def change_level(change: Change, tariffs: TariffBook, request: LevelChange) -> Event:
    """End the event, and call the rest of it on the same circuits. Returns that new event."""
    event = operations.find(change, request.event)
    if event.program != "OBMC":
        raise Conflict(f"event {event.id} is not an OBMC event, so it has no level")
    if event.level == request.level:
        raise Conflict(f"event {event.id} is at {plain(request.level)}% already")
    obmc = Obmc.of(tariffs.nearest(event.day))
    start = _start(obmc, event, request, change.now)
    operations.cut_short(change, event, start)
    rest = validated(
        event_rules.Event,
        "event",
        program=event.program,
        level=request.level,
        start=start,
        end=request.end or event.actual_end,
        notified_at=request.notified_at,
        test=event.test,
        circuits=event.circuits,
    )
    called = event_rules.call(change, tariffs, rest)
    if (due := lookbacks.compliance_start(obmc, called)) > start:
        span = f"{pacific.clock_time(start)} to {pacific.clock_time(due)}"
        change.warn(
            "event", f"with the time to respond to its notice, no level applies from {span}"
        )
    change.note(f"event {called.id} continues {event.id} at {plain(request.level)}%")
    return called
