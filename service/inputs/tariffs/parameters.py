"""The type and range of every tariff parameter. Its value lives in config/tariffs/.

A `Literal` with one member states a reading that the code implements in one way only.
"""

import re
from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import Annotated, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from calculators import limits
from service.base.records import AS_TEXT, Id, Record
from service.inputs.enrollment.records import CustomerClass, ParticipantType
from service.inputs.tariffs.holidays import Holidays

Standing = Literal["filing", "secondary", "assumed"]
Notice = Literal["day_ahead", "day_of"]
MonthName = Literal[
    "Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"
]
Ratio = Annotated[Decimal, Field(ge=0, le=limits.MAX_RATIO, decimal_places=4), AS_TEXT]
Share = Annotated[Decimal, Field(ge=0, le=1, decimal_places=4), AS_TEXT]
Hour = Annotated[int, Field(ge=0, le=24)]
Count = Annotated[int, Field(ge=0, le=1000)]
Days = Annotated[int, Field(ge=1, le=366)]


def month_name(day: date) -> MonthName:
    name: MonthName = get_args(MonthName)[day.month - 1]
    return name


class Rounding(Record):
    ties: Literal["away_from_zero"]
    kwh_places: Literal[3]
    factor_places: Literal[6]


class General(Record):
    time_zone: Literal["America/Los_Angeles"]
    holidays: Holidays
    rounding: Rounding
    missing_data: Literal["counts_as_zero"]
    unknown_factor: Literal[1]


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


class Baselined(Record):
    """What a baseline needs, in either program."""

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


class Product(Record):
    notice: Notice
    min_hours: Hour
    max_hours: Hour

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.max_hours < self.min_hours:
            raise ValueError("max_hours is less than min_hours")
        return self


def _terms(pays: str) -> tuple[Decimal, Decimal]:
    number = r"\d(?:\.\d{1,4})?"
    text = pays.replace(" ", "")
    if re.fullmatch(rf"-?{number}", text):
        return Decimal(0), Decimal(text)
    if linear := re.fullmatch(rf"(?:({number})\*?)?r([-+]{number})?", text):
        return Decimal(linear[1] or 1), Decimal(linear[2] or 0)
    raise ValueError(f"write {pays!r} like 0.5, r, r - 0.5 or 0.5 r + 0.1, to at most 4 places")


def _check_pays(pays: str) -> str:
    _terms(pays)
    return pays


class Band(Record):
    """From a delivered ratio r of `at_least`, an hour earns `pays` of its capacity amount."""

    at_least: Ratio | None = None
    pays: Annotated[str, BeforeValidator(str), AfterValidator(_check_pays)]
    standing: Standing | None = None

    @property
    def terms(self) -> tuple[Decimal, Decimal]:
        """The slope and the constant."""
        return _terms(self.pays)


def _check_bands(bands: tuple[Band, ...]) -> tuple[Band, ...]:
    if not bands or bands[-1].at_least:
        raise ValueError("the last band takes every lower r, so it has no at_least")
    if any(high <= low for high, low in pairwise(band.at_least or 0 for band in bands)):
        raise ValueError("list the bands from the highest at_least down, each edge once")
    if bands[0].terms[0]:
        raise ValueError("the highest band must pay a constant, or the payment has no limit")
    return bands


class EventLimits(Record):
    events_a_day: Count
    hours_a_month: Annotated[int, Field(ge=0, le=limits.MAX_EVENT_HOURS)]
    tests_a_season: Count


class NoticeTimes(Record):
    day_ahead_by_hour: Hour
    day_of_by_hour: Hour
    day_of_hours_before: Hour


class Eligibility(Record):
    classes: tuple[CustomerClass, ...]
    above_kw: Annotated[Decimal, Field(ge=0), AS_TEXT]
    cpp_d_notice: tuple[Notice, ...]


Rate = Annotated[Decimal, Field(ge=0, le=limits.MAX_USD_PER_KW_MONTH, decimal_places=6), AS_TEXT]


class Cbp(Baselined):
    products: dict[Id, Product]
    usd_per_kw_month: dict[Id, dict[MonthName, Rate]]
    capacity_share: Annotated[dict[ParticipantType, Share], Field(min_length=2)]
    season: tuple[MonthName, ...]
    hours: Hours
    event_limits: EventLimits
    notice: NoticeTimes
    ended_early: Literal["completed_hours"]
    eligibility: Eligibility
    nomination_lead_days: Count
    complete_hours: Hours
    shared_exclusions: bool
    reduction_floor: Literal[0]
    capacity_bands: Annotated[tuple[Band, ...], AfterValidator(_check_bands)]
    heat_rate_btu_per_kwh: Annotated[int, Field(ge=0, le=limits.MAX_HEAT_RATE)]
    energy_cap: Ratio
    cpp_limits_energy: bool
    energy_shortfall: bool

    @model_validator(mode="after")
    def _prices_every_product(self) -> Self:
        for product in self.products:
            priced = self.usd_per_kw_month.get(product, {})
            if unpriced := [month for month in self.season if month not in priced]:
                raise ValueError(f"usd_per_kw_month lacks {product} in {', '.join(unpriced)}")
        return self

    def in_season(self, day: date) -> bool:
        return month_name(day) in self.season

    def band_range(self, index: int) -> str:
        """The band's range of r in words."""
        low = self.capacity_bands[index].at_least
        if index == 0:
            return f"{low or 0} or more"
        high = self.capacity_bands[index - 1].at_least
        return f"{low} to under {high}" if low else f"under {high}"


class Termination(Record):
    failures_a_year: Annotated[Count, Field(ge=1)]
    barred_months: Count
    customer_waits_months: Count


class Tests(Record):
    a_year: Count
    max_hours: Hour


class RampPeriod(Record):
    days: Days
    baseline_days: BaselineDays


class RampDown(Record):
    within_months: Count
    must_fall: Share
    barred_months: Count


class Obmc(Baselined):
    levels: tuple[Annotated[Decimal, Field(gt=0, lt=100, decimal_places=2), AS_TEXT], ...]
    usd_per_kwh: Annotated[
        Decimal, Field(ge=0, le=limits.MAX_USD_PER_KWH, decimal_places=6), AS_TEXT
    ]
    period_minutes: Literal[15, 30, 60]
    response_minutes: Count
    weekend_baseline: bool
    failure_above: Ratio
    termination: Termination
    tests: Tests
    ramp_period: RampPeriod
    ramp_down: RampDown
