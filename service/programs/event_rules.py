"""Calling and recording events, under the limits of their programs."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date, timedelta

from service.base.errors import Conflict
from service.base.records import Placed, example
from service.inputs.events import records
from service.inputs.events.operations import between
from service.inputs.events.tables import events
from service.inputs.tariffs.book import TariffBook
from service.programs.registry import BY_NAME, PROGRAMS, EventProgram
from service.store.change import Change

LONGEST = timedelta(hours=24)
"""Our own limit, on any event. A longer one is entered a day at a time."""


class Event(records.Event):
    """A call to cut load. `end` is the end as called; `ended_at` an earlier, actual one."""

    model_config = example(
        program="CBP", product="DA-1-4", start="2010-08-17T13:00", end="2010-08-17T17:00"
    )

    program: EventProgram

    def _faults(self) -> dict[str, object]:
        misfits = (program.misfits(self).items() for program in PROGRAMS)
        return dict(item for items in misfits for item in items) | super()._faults()


def _as_stored(event: records.Event) -> records.Event:
    return records.Event.model_construct(event.model_fields_set, **dict(event))


def _faults(
    change: Change, tariffs: TariffBook, event: records.Event, others: Collection[records.Event]
) -> Iterator[str]:
    if event.end - event.start > LONGEST:
        yield "an event lasts at most 24 hours; enter a longer one a day at a time"
    elif program := BY_NAME.get(event.program):
        yield from program.event_faults(change, tariffs, event, program.own(others))


def record_events(
    change: Change, tariffs: TariffBook, rows: Sequence[Placed[records.Event]]
) -> None:
    """Store the events that keep the tariff's limits, counting those already stored."""
    given = events.resolve(change, (Placed(row.place, _as_stored(row.record)) for row in rows))
    if not given:
        return
    given.sort(key=lambda row: row.record.start)
    first, last = given[0].record.day.year, given[-1].record.day.year
    stored = {e.id: e for e in between(change, date(first - 1, 12, 31), date(last + 1, 1, 1))}
    fresh = [row for row in given if stored.get(row.record.id) != row.record]
    standing = {key: stored[key] for key in stored.keys() - {row.record.id for row in fresh}}
    for row in fresh:
        event = row.record
        found = list(_faults(change, tariffs, event, standing.values()))
        for fault in found:
            change.refuse(row.place, fault)
        # A refused event still counts toward the limits, so that one pass finds every fault.
        standing[event.id] = event
        if not found and (program := BY_NAME.get(event.program)):
            others = [other for other in program.own(standing.values()) if other != event]
            for warning in program.event_warnings(
                change, tariffs.nearest(event.day), event, others
            ):
                change.warn(row.place, warning)
    events.put(change, [row.record for row in given])


def call(change: Change, tariffs: TariffBook, row: Placed[Event]) -> Event:
    """Call an event. Notice of one that is not over is taken as given now, unless it says when."""
    event = row.record
    if events.select(change, events.c.id == event.id):
        raise Conflict(f"event {event.id} has been called already")
    if not event.notified_at and change.now < event.end:
        event = event.model_copy(update={"notified_at": change.now})
    record_events(change, tariffs, [Placed(row.place, event)])
    return event
