"""Telling of events: the operator of all, and each participant of those that it is subject to.

Notices follow from how a change left the stored events, so no way of changing one can forget
them. An event that is over is history, and is news to nobody.
"""

from collections.abc import Sequence

from service.base import formats, pacific
from service.base.records import plain
from service.inputs.access.callers import Role
from service.inputs.enrollment.tables import participants
from service.inputs.events.records import Event
from service.inputs.events.tables import events
from service.inputs.notices import recording
from service.inputs.notices.records import NoticeType, inbox_of
from service.programs import event_views
from service.programs.event_views import ShownEvent
from service.store.change import Change, Snapshot

_Reader = tuple[Role, str | None]
_Sight = dict[str, ShownEvent]
"""The events that one reader may see, as it may see them: by id, earliest first."""


def _sights(snapshot: Snapshot, called: Sequence[Event]) -> dict[_Reader, _Sight]:
    if not called:
        return {}
    called = sorted(called, key=lambda event: event.start)
    readers: list[_Reader] = [("operator", None)]
    readers += [("participant", each.participant) for each in participants.select(snapshot)]
    return {
        reader: {each.event: each for each in event_views.seen(snapshot, called, reader[1])}
        for reader in readers
    }


def _summary(event: ShownEvent, what: str) -> str:
    name = " ".join(filter(None, (event.program, event.product, "test" * event.test, "event")))
    text = f"{name} {what}: {formats.weekday(event.start)}, {pacific.clock_time(event.start)}"
    text += f" to {pacific.clock_time(event.actual_end)}"
    text += f", level {plain(event.level)}%" if event.level else ""
    return text + (f", on {', '.join(event.circuits)}." if event.circuits else ".")


def _topic(event: ShownEvent) -> str:
    """By the day, because an event whose start is corrected gets another id."""
    return f"events {event.product or event.program} {event.day}"


def _tell(
    change: Change, reader: _Reader, kind: NoticeType, event: ShownEvent, **more: str
) -> None:
    role, participant = reader
    what = "ended early" if kind == "event.ended" else kind.removeprefix("event.")
    recording.record(
        change,
        kind,
        _summary(event, what),
        to=[role],
        participant=participant,
        topic=_topic(event),
        data=event.model_dump(mode="json") | more,
    )


def _tell_differences(change: Change, reader: _Reader, before: _Sight, after: _Sight) -> None:
    called = [event for key, event in after.items() if key not in before]
    for key, was in before.items():
        if not (now := after.get(key)):
            _tell(change, reader, "event.cancelled", was)
        elif rest := next((event for event in called if event.continues(now)), None):
            # "Ended" would tell a customer that it may draw its load again.
            _tell(change, reader, "event.changed", rest, continues=key)
            called.remove(rest)
        elif now.ended_at and now.ended_at != was.ended_at:
            _tell(change, reader, "event.ended", now)
        elif now != was:
            _tell(change, reader, "event.changed", now)
    for event in called:
        _tell(change, reader, "event.called", event)


def announce(change: Change) -> None:
    """The store calls it just before a change commits."""
    if events.table.name not in change.outcome.counts:
        return
    earlier = change.as_of(change.revision - 1)
    old = events.select(earlier, events.c.removed_in == change.revision)
    new = events.select(change, events.c.added_in == change.revision)
    live = {event.id for event in (*old, *new) if event.actual_end > change.now}
    before = _sights(earlier, [event for event in old if event.id in live])
    after = _sights(change, [event for event in new if event.id in live])
    for reader in before | after:
        _tell_differences(change, reader, before.get(reader, {}), after.get(reader, {}))


def tell_latecomers(change: Change) -> None:
    """Those who have become subject to a coming event since it was called."""
    for reader, sight in _sights(change, event_views.not_over(change, change.now)).items():
        for key, event in sight.items():
            earlier = recording.told(change, _topic(event), inbox_of(*reader))
            if not any(key in (each.data["event"], each.data.get("continues")) for each in earlier):
                _tell(change, reader, "event.called", event)
