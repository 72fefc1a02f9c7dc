"""The types of config/tariffs/checks.yaml."""

from decimal import Decimal
from typing import Annotated

from pydantic import Field

from service.base.records import AS_TEXT, Record
from service.inputs.tariffs.parameters import Count, Days, Parameters, Share

Times = Annotated[Decimal, Field(gt=1, le=10_000, decimal_places=2), AS_TEXT]


class Usual(Record):
    history_days: Days
    like_days: Annotated[int, Field(ge=4, le=100)]
    agreeing: Annotated[Share, Field(gt=0)]


class Scale(Record):
    times: Times
    spike_times: Times
    least_kw: Count


class Peak(Record):
    over_times: Times
    under_times: Times


class Zeros(Record):
    hours: Annotated[int, Field(ge=1, le=1000)]
    usual_runs: Count
    usual_share: Share


class Shift(Record):
    moved_hours: Count
    stray_hours: Count


class Dropout(Record):
    times: Times
    level_within: Times


class Shutdown(Record):
    hours_before: Count
    hours_after: Count


class Rising(Record):
    least_rises: Count
    most_falls: Count


class Correction(Record):
    share: Share
    least_kwh: Count


class Checks(Parameters):
    group = "checks"

    future_minutes: Count
    usual: Usual
    scale: Scale
    stated_peak: Peak
    sentinels: list[Annotated[int, Field(ge=-(10**9), le=10**9)]]
    running_total: Rising
    lone_reads: Annotated[int, Field(ge=1, le=100)]
    zeros: Zeros
    shift: Shift
    dropout: Dropout
    shutdown: Shutdown
    correction: Correction
