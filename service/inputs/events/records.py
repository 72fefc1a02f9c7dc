"""events.csv and exclusions.csv"""

import hashlib
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from service.base import pacific
from service.base.records import AS_TEXT, Day, Id, Ids, Instant, Record, plain

CPP = "CPP"
"""Critical peak pricing: its events bear on settlement, but are not settled here."""
ExclusionReason = Literal["rotating_outage", "interruption", "other_program"]


class Event(Record):
    """A call to cut load. `end` is the end as called; `ended_at` an earlier, actual one."""

    program: str
    product: Id | None = None
    level: Annotated[Decimal, Field(gt=0, lt=100, decimal_places=2), AS_TEXT] | None = None
    start: Instant
    end: Instant
    notified_at: Instant | None = None
    test: bool = False
    circuits: Ids = ()
    ended_at: Instant | None = None

    @model_validator(mode="after")
    def _is_sound(self) -> Self:
        if found := [message for message, broken in self._faults().items() if broken]:
            raise ValueError("; ".join(found))
        return self

    def _faults(self) -> dict[str, object]:
        return {
            "end is not after start": self.end <= self.start,
            "ended_at is not between start and end": (
                self.ended_at and not self.start <= self.ended_at <= self.end
            ),
        }

    @property
    def id(self) -> str:
        """Made from what identifies the event, so that it is the same in every database."""
        start = pacific.local(self.start)
        parts = [self.product or self.program, f"{start:%Y%m%dT%H%M}{'b' * start.fold}"]
        if self.circuits:
            parts.append(hashlib.sha256("\n".join(self.circuits).encode()).hexdigest()[:8])
        return "-".join(parts)

    @property
    def actual_end(self) -> datetime:
        return self.ended_at or self.end

    @property
    def day(self) -> date:
        return pacific.day_of(self.start)

    @property
    def month(self) -> str:
        return pacific.month_of(self.day)

    @property
    def days(self) -> list[date]:
        """Each day it touches: an event may run past midnight."""
        last = pacific.day_of(max(self.start, self.actual_end - timedelta(microseconds=1)))
        return list(pacific.days(self.day, last))

    @property
    def hours(self) -> list[datetime]:
        """The start of each hour that it completed."""
        count = (self.actual_end - self.start) // pacific.HOUR
        return [self.start + hour * pacific.HOUR for hour in range(count)]

    def overlaps(self, other: "Event") -> bool:
        return self.start < other.actual_end and other.start < self.actual_end

    def falls_on(self, step: timedelta) -> bool:
        """Whether it starts and ends a whole number of steps after midnight."""
        ends = self.start, self.end
        return not any((at - pacific.midnight(pacific.day_of(at))) % step for at in ends)

    def describe(self) -> str:
        text = f"{pacific.show(self.start)} to {pacific.clock_time(self.actual_end)}"
        text += f", level {plain(self.level)}%" if self.level else ""
        text += f", notice {pacific.show(self.notified_at)}" if self.notified_at else ""
        return text + (", a test" if self.test else "")

    def reaches(self, circuit: str) -> bool:
        return not self.circuits or circuit in self.circuits

    def shares_circuit(self, other: "Event") -> bool:
        return not self.circuits or any(map(other.reaches, self.circuits))

    def continues(self, earlier: "Event") -> bool:
        """As a change of level is stored: the event ends, and another takes up where it does."""
        own, its = ((each.program, each.product, each.circuits) for each in (self, earlier))
        return own == its and self.start == earlier.ended_at


class Exclusion(Record):
    """A day that must not count toward an account's baseline."""

    account: Id
    date: Day
    reason: ExclusionReason
