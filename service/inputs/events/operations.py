"""Finding, ending and cancelling events, and recording excluded days."""

from collections.abc import Sequence
from datetime import date, datetime

import sqlalchemy as sa

from service.base import pacific
from service.base.errors import Conflict, NotFound
from service.base.paging import Page, Paging
from service.base.records import Placed
from service.inputs.enrollment import operations as enrollment
from service.inputs.enrollment.tables import enrollments
from service.inputs.events import continuations
from service.inputs.events.records import Event, Exclusion
from service.inputs.events.tables import events, exclusions
from service.store.change import Change, Snapshot


def between(snapshot: Snapshot, first: date, last: date) -> list[Event]:
    """The events that start on these days, earliest first."""
    found = events.select(snapshot, events.c.day.between(first, last))
    return sorted(found, key=lambda event: event.start)


def find(snapshot: Snapshot, event_id: str) -> Event:
    if found := events.select(snapshot, events.c.id == event_id):
        return found[0]
    raise NotFound(f"there is no event {event_id}")


def cut_short(change: Change, event: Event, at: datetime) -> Event:
    if min(at, change.now) < event.start:
        raise Conflict(f"event {event.id} has not begun by then; cancel it instead")
    if at >= event.actual_end:
        rest = "".join(f"; {each.id} continues it" for each in continuations.of(change, event))
        raise Conflict(
            f"event {event.id} is over by then, at {pacific.show(event.actual_end)}{rest}"
        )
    ended = event.model_copy(update={"ended_at": at})
    events.put(change, [ended])
    return ended


def end_early(change: Change, event_id: str, at: datetime | None = None) -> Event:
    """End a begun event now, or at a stated time (Schedule CBP, Special Condition 9)."""
    event = find(change, event_id)
    for rest in continuations.of(change, event):
        change.warn(f"event {rest.id}", f"it continued {event_id}, and still stands")
    return cut_short(change, event, at or change.now)


def cancel(change: Change, event_id: str) -> None:
    event = find(change, event_id)
    if change.now >= event.start:
        raise Conflict(
            f"event {event_id} has begun, so it cannot be cancelled; end it early or, if it was "
            "entered in error, retract it"
        )
    events.remove(change, events.c.id == event_id)
    continuations.undo(change, event)


def remove_exclusion(change: Change, account: str, day: date) -> None:
    if not exclusions.remove(change, exclusions.c.account == account, exclusions.c.date == day):
        raise NotFound(f"account {account} has no exclusion on {day}")


def record_exclusions(change: Change, rows: Sequence[Placed[Exclusion]]) -> None:
    known = enrollment.enrolled(change, {row.record.account for row in rows})
    for row in rows:
        if row.record.account not in known:
            change.refuse(row.place, enrollment.not_enrolled(row.record.account))
    exclusions.put(change, [row.record for row in exclusions.resolve(change, rows)])


def excluded_in(
    snapshot: Snapshot, paging: Paging, month: str, participant: str | None = None
) -> Page[Exclusion]:
    """With `participant`, only the days on which it held the account."""
    c, held = exclusions.c, enrollments.c
    where: list[sa.ColumnElement[bool]] = [
        c.date.between(pacific.first_day(month), pacific.last_day(month))
    ]
    if participant:
        own = held.participant == participant, held.account == c.account, enrollment.covers(c.date)
        where.append(sa.exists().where(enrollments.in_force(snapshot), *own))
    return exclusions.page(snapshot, paging, *where)
