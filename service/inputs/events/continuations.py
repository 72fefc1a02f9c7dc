"""An event that continues another: one change ended the first and called the rest, at a new level.

Taking the second back gives its time back to the first. Two that were entered apart stay apart.
"""

from datetime import datetime

import sqlalchemy as sa

from service.base import pacific
from service.inputs.events.records import Event
from service.inputs.events.tables import events
from service.store.change import Change, Snapshot


def _cut_short_at(snapshot: Snapshot, rest: Event) -> Event | None:
    ended = events.select(snapshot, events.c.ended_at == rest.start)
    return next((event for event in ended if rest.continues(event)), None)


def _end_before(snapshot: Snapshot, rest: Event) -> datetime | None:
    """If calling this event cut another short, when that one was to end."""
    versions = sa.select(events.c.added_in, events.c.removed_in).where(events.c.id == rest.id)
    added, replaced = zip(*snapshot.connection.execute(versions), strict=True)
    revision = max(set(added) - set(replaced), default=None)  # a correction is no new call
    if not revision or not (cut := _cut_short_at(snapshot.as_of(revision), rest)):
        return None
    was = events.select(snapshot.as_of(revision - 1), events.c.id == cut.id)
    return was[0].actual_end if was and was[0].actual_end > rest.start else None


def of(snapshot: Snapshot, event: Event) -> list[Event]:
    """The events that take up where this one was ended."""
    starting = events.select(snapshot, events.c.start == event.actual_end)
    return [other for other in starting if other.continues(event)]


def undo(change: Change, removed: Event) -> None:
    """Let the event that a removed one continued run on, as far as nothing else has ended it."""
    if not (first := _cut_short_at(change, removed)):
        return
    place = f"event {first.id}"
    if not (was_to_end := _end_before(change, removed)):
        change.warn(place, f"it stays ended at {pacific.show(removed.start)}")
        return
    later = events.select(change, events.c.program == first.program, events.c.start > first.start)
    ends = [was_to_end, first.end, *(other.start for other in later if other.shares_circuit(first))]
    end = min([*ends, removed.ended_at] if removed.ended_at else ends)
    events.put(change, [first.model_copy(update={"ended_at": end if end < first.end else None})])
    change.warn(place, f"it now runs until {pacific.show(end)}; end it if it was over earlier")
