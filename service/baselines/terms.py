"""The tariff parameters that a baseline takes."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from service.base.records import Record
from service.inputs.tariffs.book import Tariff
from service.inputs.tariffs.parameters import Days, Hour, Parameters, Ratio, Share


class BaselineDays(Record):
    highest: Days
    of: Days

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.highest > self.of:
            raise ValueError(f"cannot take the highest {self.highest} of {self.of} days")
        return self


class Adjustment(Record):
    starts_hours_before: Annotated[int, Field(ge=1, le=24)]
    hours: Annotated[int, Field(ge=1, le=24)]
    floor: Share
    cap: Annotated[Ratio, Field(ge=1)]

    @model_validator(mode="after")
    def _ends_before_the_event(self) -> Self:
        if self.hours > self.starts_hours_before:
            raise ValueError("hours is more than starts_hours_before, so it reaches into the event")
        return self


class Baselined(Parameters):
    """What a baseline needs, in any program."""

    baseline_days: BaselineDays
    lookback_days: Days
    adjustment: Adjustment

    @model_validator(mode="after")
    def _looks_back_far_enough(self) -> Self:
        if self.lookback_days < self.baseline_days.of:
            raise ValueError("lookback_days is fewer than baseline_days needs")
        return self


class Hours(Record):
    start: Hour
    end: Hour

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end <= self.start:
            raise ValueError("end is not after start")
        return self

    @property
    def each(self) -> range:
        return range(self.start, self.end)


def reach(tariff: Tariff) -> int:
    """Days before an event that can matter: adjustment hours may fall on a baseline day's eve."""
    return 1 + max(each.lookback_days for each in tariff.groups if isinstance(each, Baselined))
