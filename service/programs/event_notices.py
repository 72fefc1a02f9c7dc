"""Telling of events: the operator of all, and each participant of those that it is subject to.

Notices follow from comparing what each could see before a change and after it. So no way of
changing an event, or who is subject to one, can forget them. An event that is over is history,
and is news to nobody.
"""

from collections.abc import Collection, Iterator, Sequence
from datetime import datetime

from service.base import formats, pacific
from service.base.records import plain
from service.inputs.enrollment.tables import enrollments
from service.inputs.events.records import CPP, Event
from service.inputs.events.tables import events
from service.inputs.notices import recording
from service.inputs.notices.recording import Draft
from service.inputs.notices.records import NoticeType, inbox_of
from service.programs import event_views
from service.programs.event_views import ShownEvent
from service.programs.registry import PROGRAMS
from service.store.change import Change, Snapshot

_Sight = dict[str, ShownEvent]
"""The events that one reader may see, as it may see them: by id, earliest first."""


def _sights(snapshot: Snapshot, called: Sequence[Event]) -> dict[str | None, _Sight]:
    """Each participant's, and under None the operator's."""
    everything = event_views.seen(snapshot, called, None)
    shown = [(None, everything), *event_views.by_participant(snapshot, called).items()]
    return {reader: {each.event: each for each in own} for reader, own in shown}


def _summary(event: ShownEvent, what: str) -> str:
    name = " ".join(filter(None, (event.program, event.product, "test" * event.test, "event")))
    end = pacific.clock_time(event.actual_end)
    if pacific.day_of(event.actual_end) != event.day:
        end = f"{formats.weekday(event.actual_end)}, {end}"
    text = f"{name} {what}: {formats.weekday(event.start)}, {pacific.clock_time(event.start)}"
    text += f" to {end}"
    text += f", level {plain(event.level)}%" if event.level else ""
    return text + (f", on {', '.join(event.circuits)}." if event.circuits else ".")


def _draft(
    participant: str | None, kind: NoticeType, what: str, event: ShownEvent, **more: str
) -> Draft:
    return Draft(
        inbox=inbox_of("participant" if participant else "operator", participant),
        type=kind,
        summary=_summary(event, what),
        # By the day, because an event whose start is corrected gets another id.
        topic=f"events {event.product or event.program} {event.day}",
        data=event.model_dump(mode="json") | more,
        participant=participant,
    )


def _differences(
    reader: str | None, before: _Sight, after: _Sight, standing: Collection[str], now: datetime
) -> Iterator[Draft]:
    """`standing` has the ids of the events that are still called, for whomever."""
    called = [event for key, event in after.items() if key not in before]
    kept = {key: was for key, was in before.items() if key in after}
    for key, was in before.items():
        if key in kept:
            continue
        what = "no longer applies to you" if key in standing else "cancelled"
        if any(was.continues(each) and each != after[each.event] for each in kept.values()):
            what = "goes on at its earlier level, in place of"
        yield _draft(reader, "event.cancelled", what, was)
    for key, was in kept.items():
        event = after[key]
        if rest := next((each for each in called if each.continues(event)), None):
            # "Ended" would tell a customer that it may draw its load again.
            yield _draft(reader, "event.changed", "continues without a break", rest, continues=key)
            called.remove(rest)
        elif event.ended_at and event.ended_at != was.ended_at:
            what = "will end early" if event.ended_at > now else "ended early"
            yield _draft(reader, "event.ended", what, event)
        elif event != was:
            yield _draft(reader, "event.changed", "changed", event)
    for event in called:
        yield _draft(reader, "event.called", "called", event)


def _programs_touched(change: Change) -> set[str]:
    """Those whose events, or whose audience, the change may have altered."""
    tables = change.outcome.counts.keys() if change.inputs_revision == change.revision else ()
    if events.table.name in tables or enrollments.table.name in tables:
        return {CPP, *(program.name for program in PROGRAMS)}
    return {
        program.name for program in PROGRAMS if any(each.name in tables for each in program.tables)
    }


def announce(change: Change) -> None:
    """The store calls it just before a change commits."""
    if not (programs := _programs_touched(change)):
        return
    earlier, now = change.as_of(change.revision - 1), change.now
    old, new = event_views.recent(earlier, now), event_views.recent(change, now)
    live = {each.id for each in (*old, *new) if each.actual_end > now and each.program in programs}
    before = _sights(earlier, [event for event in old if event.id in live])
    after = _sights(change, [event for event in new if event.id in live])
    drafts: list[Draft] = []
    for reader in before | after:
        sights = before.get(reader, {}), after.get(reader, {})
        drafts += _differences(reader, *sights, standing=after[None], now=now)
    recording.post(change, drafts)
