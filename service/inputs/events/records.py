"""events.csv and exclusions.csv"""

import hashlib
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from service.base import pacific
from service.base.records import AS_TEXT, Day, Id, Instant, Record, example

Program = Literal["CBP", "OBMC", "CPP"]
ExclusionReason = Literal["rotating_outage", "interruption", "other_program"]


class Event(Record):
    """A call to cut load. `end` is the end as called; `ended_at` an earlier, actual one."""

    model_config = example(
        program="CBP", product="DA-1-4", start="2010-08-17T13:00", end="2010-08-17T17:00"
    )
    program: Program
    product: Id | None = None
    level: Annotated[Decimal, Field(gt=0, lt=100, decimal_places=2), AS_TEXT] | None = None
    start: Instant
    end: Instant
    notified_at: Instant | None = None
    test: bool = False
    circuits: Annotated[
        tuple[Id, ...], Field(max_length=10_000), AfterValidator(lambda ids: tuple(sorted({*ids})))
    ] = ()
    ended_at: Instant | None = None

    @model_validator(mode="after")
    def _fits_its_program(self) -> Self:
        faults = {
            "a CBP event needs a product": self.program == "CBP" and not self.product,
            "only a CBP event has a product": self.program != "CBP" and self.product,
            "an OBMC event needs a level": self.program == "OBMC" and not self.level,
            "only an OBMC event has a level": self.program != "OBMC" and self.level,
            "only an OBMC event names circuits": self.program != "OBMC" and self.circuits,
            "end is not after start": self.end <= self.start,
            "ended_at is not between start and end": (
                self.ended_at and not self.start <= self.ended_at <= self.end
            ),
        }
        if found := [message for message, broken in faults.items() if broken]:
            raise ValueError("; ".join(found))
        return self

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
        """Each day it touches: an OBMC event may run past midnight."""
        last = pacific.day_of(max(self.start, self.actual_end - timedelta(microseconds=1)))
        return list(pacific.days(self.day, last))

    def reaches(self, circuit: str) -> bool:
        return not self.circuits or circuit in self.circuits


class Exclusion(Record):
    """A day that must not count toward an account's baseline."""

    account: Id
    date: Day
    reason: ExclusionReason
