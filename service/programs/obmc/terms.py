"""The type and range of each parameter in config/tariffs/obmc.yaml."""

from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from calculators import limits
from service.base.records import AS_TEXT, Record
from service.baselines.terms import Baselined, BaselineDays
from service.inputs.tariffs.parameters import Count, Days, Hour, Ratio, Share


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
    group = "obmc"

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
