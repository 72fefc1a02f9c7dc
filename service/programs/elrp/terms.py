"""The type and range of each parameter in config/tariffs/elrp.yaml."""

from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from calculators import limits
from service.base.records import AS_TEXT, Day, Record
from service.baselines.terms import Baselined, BaselineDays, Hours
from service.inputs.enrollment.records import CustomerClass
from service.inputs.tariffs.parameters import Count, Hour, MonthName

NAME = "ELRP"
"""The program in events.csv, and the subject of its line."""


class EventLimits(Record):
    min_hours: Annotated[Hour, Field(ge=1)]
    max_hours: Hour
    hours_a_year: Count

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.max_hours < self.min_hours:
            raise ValueError("max_hours is less than min_hours")
        return self


class Elrp(Baselined):
    group, begins_later = "elrp", True

    last_day: Day
    closed_to: tuple[CustomerClass, ...]
    usd_per_kwh: Annotated[
        Decimal, Field(ge=0, le=limits.MAX_USD_PER_KWH, decimal_places=6), AS_TEXT
    ]
    season: tuple[MonthName, ...]
    hours: Hours
    event_limits: EventLimits
    ended_early: Literal["completed_hours"]
    weekend_baseline_days: BaselineDays
    reduction_floor: Literal["each_event"]
    overlaps: Literal["left_out"]

    @model_validator(mode="after")
    def _finds_its_weekend_days(self) -> Self:
        if self.lookback_days < self.weekend_baseline_days.of:
            raise ValueError("lookback_days is fewer than weekend_baseline_days needs")
        return self
