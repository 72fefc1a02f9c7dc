"""Events as they are shown: all of them to the operator, and to a participant only its own."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from functools import cache
from typing import Any

import sqlalchemy as sa
from pydantic import ConfigDict, Field

from service.base import pacific
from service.inputs.enrollment import operations as enrollment
from service.inputs.enrollment.tables import enrollments
from service.inputs.events import operations
from service.inputs.events.records import CPP, Event
from service.programs import event_rules
from service.programs.interface import Seen
from service.programs.registry import PROGRAMS
from service.store.change import Change, Outcome, Snapshot


class ShownEvent(event_rules.Event):
    model_config = ConfigDict(json_schema_extra=None)
    event: str = Field(description="Its id.")

    @classmethod
    def of(cls, event: Event, **hidden: Any) -> "ShownEvent":
        return cls(**dict(event) | hidden, event=event.id)


class Called(Outcome):
    event: ShownEvent

    @classmethod
    def of(cls, change: Change, event: Event) -> "Called":
        return cls(**dict(change.outcome), event=ShownEvent.of(event))


def in_month(snapshot: Snapshot, month: str, participant: str | None = None) -> list[ShownEvent]:
    first, last = pacific.first_day(month), pacific.last_day(month)
    return seen(snapshot, operations.between(snapshot, first, last), participant)


def recent(snapshot: Snapshot, now: datetime) -> list[Event]:
    """The events that began too lately to be surely over, or are to come. Earliest first."""
    return operations.between(snapshot, pacific.day_of(now - event_rules.LONGEST), date.max)


def not_over(snapshot: Snapshot, now: datetime) -> list[Event]:
    return [event for event in recent(snapshot, now) if event.actual_end > now]


def _audience(snapshot: Snapshot, called: Sequence[Event], only: str | None) -> Iterator[Seen]:
    c = enrollments.c
    on_cpp_d = sa.select(c.participant).distinct().where(enrollments.in_force(snapshot), c.cpp_d)
    if only:
        on_cpp_d = on_cpp_d.where(c.participant == only)
    for event in called:
        if event.program == CPP:
            holders = snapshot.connection.scalars(on_cpp_d.where(enrollment.covers(event.day)))
            yield from (Seen(participant, event) for participant in holders.all())
    for program in PROGRAMS:
        if its_events := program.own(called):
            yield from program.audience(snapshot, its_events, only)


def by_participant(
    snapshot: Snapshot, called: Sequence[Event], only: str | None = None
) -> dict[str, list[ShownEvent]]:
    """The events that each is subject to, in the order given."""
    place = {event: number for number, event in enumerate(called)}
    show = cache(ShownEvent.of)  # most participants see an event alike
    found = defaultdict(list)
    for each in sorted(_audience(snapshot, called, only), key=lambda each: place[each.event]):
        found[each.participant].append(show(each.event, circuits=each.circuits))
    return found


def seen(snapshot: Snapshot, called: Sequence[Event], participant: str | None) -> list[ShownEvent]:
    if participant is None:
        return [ShownEvent.of(event) for event in called]
    return by_participant(snapshot, called, participant).get(participant, [])
