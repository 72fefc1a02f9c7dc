"""The type and range of each parameter in config/tariffs/obmc.yaml."""

from decimal import Decimal
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from calculators import limits
from service.base.records import AS_TEXT, Record
from service.baselines.terms import Baselined, BaselineDays
from service.inputs.tariffs.parameters import Count, Days, Hour, Ratio, Share


class Termination(Record):
    failures_a_year: Annotated[Count, Field(ge=1)]
    barred_months: Count
    customer_waits_months: Count


class Term(Record):
    months: Annotated[Count, Field(ge=1)]
    notice_days: Count
    fixes_election: bool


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
    formerly: ClassVar = {
        "penalty_owed_by": "holder",
        "one_outage": False,
        "term": {"months": 12, "notice_days": 30, "fixes_election": False},
    }

    levels: tuple[Annotated[Decimal, Field(gt=0, lt=100, decimal_places=2), AS_TEXT], ...]
    usd_per_kwh: Annotated[
        Decimal, Field(ge=0, le=limits.MAX_USD_PER_KWH, decimal_places=6), AS_TEXT
    ]
    period_minutes: Literal[15, 30, 60]
    response_minutes: Count
    weekend_baseline: bool
    penalty_owed_by: Literal["lead_customer", "holder"]
    members: Literal["subject_to_events"]
    one_outage: bool
    failure_above: Ratio
    failure_year: Literal["calendar", "contract"]
    term: Term
    termination: Termination
    tests: Tests
    ramp_period: RampPeriod
    ramp_down: RampDown
