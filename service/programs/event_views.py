"""Events as they are shown: all of them to the operator, and to a participant only its own."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import Any

from pydantic import ConfigDict, Field

from service.base import pacific
from service.inputs.enrollment import operations as enrollment
from service.inputs.enrollment.tables import enrollments
from service.inputs.events import operations
from service.inputs.events.records import CPP, Event
from service.programs import event_rules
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


def not_over(snapshot: Snapshot, now: datetime) -> list[Event]:
    """The events under way or still to come, earliest first."""
    since = operations.between(snapshot, pacific.day_of(now - event_rules.LONGEST), date.max)
    return [event for event in since if event.actual_end > now]


def seen(snapshot: Snapshot, called: Sequence[Event], participant: str | None) -> list[ShownEvent]:
    if participant is None:
        return [ShownEvent.of(event) for event in called]

    own: dict[Event, tuple[str, ...]] = {}
    if peaks := [event for event in called if event.program == CPP]:
        on_cpp_d = enrollments.select(
            snapshot, enrollments.c.participant == participant, enrollments.c.cpp_d.is_(True)
        )
        own = {e: e.circuits for e in peaks if enrollment.on_day(on_cpp_d, e.day)}
    for program in PROGRAMS:
        if its_events := program.own(called):
            own.update(program.seen_by(snapshot, participant, its_events))
    return [ShownEvent.of(event, circuits=own[event]) for event in called if event in own]
