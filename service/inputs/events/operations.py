"""Recording events and excluded days."""

from collections.abc import Sequence
from datetime import date, datetime

from service.base import pacific
from service.base.errors import Conflict, NotFound
from service.base.records import Placed
from service.inputs.enrollment import operations as enrollment
from service.inputs.events.records import Event, Exclusion
from service.inputs.events.tables import events, exclusions
from service.inputs.tariffs.book import TariffBook
from service.programs import event_rules as rules
from service.programs.obmc.tables import plans
from service.store.change import Change, Snapshot


def between(snapshot: Snapshot, first: date, last: date) -> list[Event]:
    """The events that start on these days, earliest first."""
    found = events.select(snapshot, events.c.day.between(first, last))
    return sorted(found, key=lambda event: event.start)


def record_events(change: Change, tariffs: TariffBook, rows: Sequence[Placed[Event]]) -> None:
    """Store the events that keep the tariff's limits, counting those already stored."""
    given = sorted(events.resolve(change, rows), key=lambda row: row.record.start)
    if not given:
        return
    first, last = given[0].record.day.year, given[-1].record.day.year
    stored = {e.id: e for e in between(change, date(first - 1, 12, 31), date(last + 1, 1, 1))}
    fresh = [row for row in given if stored.get(row.record.id) != row.record]
    standing = {key: stored[key] for key in stored.keys() - {row.record.id for row in fresh}}
    all_plans = plans.select(change)
    for row in fresh:
        event = row.record
        circuits = {plan.circuit for plan in all_plans if plan.in_force(event.day)}
        found = list(rules.faults(tariffs, event, standing.values(), circuits))
        for fault in found:
            change.refuse(row.place, fault)
        # A refused event still counts toward the limits, so that one pass finds every fault.
        standing[event.id] = event
        if not found and (late := rules.late_notice(tariffs.nearest(event.day), event)):
            change.warn(row.place, late)
        if event.program == "OBMC" and not event.notified_at:
            change.warn(row.place, "it has no notified_at, so compliance is due from its start")
    events.put(change, [row.record for row in given])


def find(snapshot: Snapshot, event_id: str) -> Event:
    if found := events.select(snapshot, events.c.id == event_id):
        return found[0]
    raise NotFound(f"there is no event {event_id}")


def call(change: Change, tariffs: TariffBook, row: Placed[Event]) -> Event:
    """Call an event. Notice of one that is not over is taken as given now, unless it says when."""
    event = row.record
    if events.select(change, events.c.id == event.id):
        raise Conflict(f"event {event.id} has been called already")
    if not event.notified_at and change.now < event.end:
        event = event.model_copy(update={"notified_at": change.now})
    record_events(change, tariffs, [Placed(row.place, event)])
    return event


def end_early(change: Change, event_id: str, at: datetime | None = None) -> Event:
    """End a begun event now, or at a stated time (Schedule CBP, Special Condition 9)."""
    event, at = find(change, event_id), at or change.now
    if min(at, change.now) < event.start:
        raise Conflict(f"event {event_id} has not begun by then; cancel it instead")
    if at >= event.actual_end:
        raise Conflict(f"event {event_id} is over by then, at {pacific.show(event.actual_end)}")
    ended = event.model_copy(update={"ended_at": at})
    events.put(change, [ended])
    return ended


def cancel(change: Change, event_id: str) -> None:
    if change.now >= find(change, event_id).start:
        raise Conflict(
            f"event {event_id} has begun, so it cannot be cancelled; end it early or, if it was "
            "entered in error, retract it"
        )
    events.remove(change, events.c.id == event_id)


def remove_exclusion(change: Change, account: str, day: date) -> None:
    if not exclusions.remove(change, exclusions.c.account == account, exclusions.c.date == day):
        raise NotFound(f"account {account} has no exclusion on {day}")


def record_exclusions(change: Change, rows: Sequence[Placed[Exclusion]]) -> None:
    known = enrollment.enrolled(change, {row.record.account for row in rows})
    for row in rows:
        if row.record.account not in known:
            change.refuse(row.place, enrollment.not_enrolled(row.record.account))
    exclusions.put(change, [row.record for row in exclusions.resolve(change, rows)])
