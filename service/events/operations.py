"""Recording events and excluded days."""

from collections.abc import Sequence
from datetime import date

from service.enrollment import operations as enrollment
from service.events import rules
from service.events.records import Event, Exclusion
from service.events.tables import events, exclusions
from service.obmc.tables import plans
from service.records import Placed
from service.store.change import Change, Snapshot
from service.tariffs.book import TariffBook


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
    events.put(change, [row.record for row in given])


def record_exclusions(change: Change, rows: Sequence[Placed[Exclusion]]) -> None:
    known = enrollment.enrolled(change, {row.record.account for row in rows})
    for row in rows:
        if row.record.account not in known:
            change.refuse(row.place, enrollment.not_enrolled(row.record.account))
    exclusions.put(change, [row.record for row in exclusions.resolve(change, rows)])
