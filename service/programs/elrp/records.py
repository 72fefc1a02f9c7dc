"""elrp_enrollments.csv and elrp_overlaps.csv"""

from typing import Self

from pydantic import Field, model_validator

from service.base import pacific
from service.base.records import Day, Id, Instant, Record, example
from service.inputs.enrollment.records import Enrolled


class ElrpEnrollment(Enrolled):
    """An account in ELRP for a run of days, whoever holds it. No date means no limit."""

    account: Id
    enrolled_from: Day | None = None
    enrolled_through: Day | None = None


class NewElrpEnrollment(ElrpEnrollment):
    """Unlike imported history it states its start, or it would reach back over past events."""

    enrolled_from: Day


class ElrpWithdrawal(Record):
    model_config = example(accounts=["007100"], enrolled_through="2027-06-30")

    accounts: list[Id] = Field(min_length=1, max_length=100_000)
    enrolled_through: Day = Field(description="The last day that they are in the program.")


class Overlap(Record):
    """An account's hour that belongs to a program whose event is not recorded here."""

    account: Id
    start: Instant

    @model_validator(mode="after")
    def _on_the_hour(self) -> Self:
        if self.start.timestamp() % pacific.HOUR.total_seconds():
            raise ValueError("start is not on the hour")
        return self
