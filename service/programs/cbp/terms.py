"""The type and range of each parameter in config/tariffs/cbp.yaml."""

import re
from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import Annotated, ClassVar, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from calculators import limits
from service.base.records import AS_TEXT, Id, Record
from service.baselines.terms import Baselined, BaselineDays, Hours
from service.inputs.enrollment.records import CustomerClass, ParticipantType
from service.inputs.tariffs.holidays import Holidays
from service.inputs.tariffs.parameters import (
    Count,
    Hour,
    MonthName,
    Ratio,
    Share,
    Standing,
    month_name,
)

Notice = Literal["day_ahead", "day_of"]
DayName = Literal["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun", "Holidays"]


class MonthlyHours(Hours):
    by_month: dict[MonthName, Hours] | None = None
    """The months that have other hours."""

    def on(self, day: date) -> Hours:
        return (self.by_month or {}).get(month_name(day), self)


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
    group = "cbp"
    formerly: ClassVar = {"cpp_d_energy": "denied_on_cpp_days"}

    products: dict[Id, Product]
    usd_per_kw_month: dict[Id, dict[MonthName, Rate]]
    capacity_share: Annotated[dict[ParticipantType, Share], Field(min_length=2)]
    season: tuple[MonthName, ...]
    operating_days: Annotated[tuple[DayName, ...], Field(min_length=1)]
    hours: MonthlyHours
    event_limits: EventLimits
    tests_counted_for: Literal["product", "program"]
    notice: NoticeTimes
    ended_early: Literal["completed_hours"]
    eligibility: Eligibility
    nomination_lead_days: Count
    products_an_account: Literal[1]
    weekend_baseline_days: BaselineDays
    complete_hours: MonthlyHours
    shared_exclusions: bool
    reduction_floor: Literal[0]
    capacity_bands: Annotated[tuple[Band, ...], AfterValidator(_check_bands)]
    heat_rate_btu_per_kwh: Annotated[int, Field(ge=0, le=limits.MAX_HEAT_RATE)]
    energy_cap: Ratio
    cpp_limits_energy: bool
    cpp_d_energy: Literal["denied_on_cpp_days", "denied_every_day"]
    energy_shortfall: bool

    @model_validator(mode="after")
    def _prices_every_product(self) -> Self:
        for product in self.products:
            priced = self.usd_per_kw_month.get(product, {})
            if unpriced := [month for month in self.season if month not in priced]:
                raise ValueError(f"usd_per_kw_month lacks {product} in {', '.join(unpriced)}")
        return self

    @model_validator(mode="after")
    def _finds_its_weekend_days(self) -> Self:
        rests = {"Sat", "Sun", "Holidays"}.intersection(self.operating_days)
        if rests and self.lookback_days * 2 < self.weekend_baseline_days.of * 7:
            raise ValueError(
                "lookback_days holds fewer weekend days than weekend_baseline_days needs"
            )
        return self

    def operates_on(self, day: date, holidays: Holidays) -> bool:
        """A holiday goes by that alone, whatever its day of the week."""
        name = "Holidays" if holidays.name_of(day) else get_args(DayName)[day.weekday()]
        return name in self.operating_days

    def in_season(self, day: date) -> bool:
        return month_name(day) in self.season

    def band_range(self, index: int) -> str:
        """The band's range of r in words."""
        low = self.capacity_bands[index].at_least
        if index == 0:
            return f"{low or 0} or more"
        high = self.capacity_bands[index - 1].at_least
        return f"{low} to under {high}" if low else f"under {high}"
