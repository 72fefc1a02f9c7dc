"""Which days and periods an event's baseline looks at, before any read is fetched."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from calculators.baseline import ADJUSTMENT, RANKED, REQUIRED
from service.base import pacific
from service.inputs.events.records import Event
from service.inputs.tariffs.book import Tariff
from service.inputs.tariffs.parameters import Adjustment, Baselined, BaselineDays
from service.programs.event_rules import settled_hours

NO_TIME = -1


@dataclass(frozen=True)
class Period:
    """A stretch of the event's day. Other days are read at the same clock time."""

    start: datetime
    minutes: int
    roles: int
    settled: bool

    @property
    def end(self) -> datetime:
        return self.start + timedelta(minutes=self.minutes)


@dataclass(frozen=True)
class Layout:
    days: tuple[date, ...]
    """The event's day, then the similar days within the look-back, latest first."""
    periods: tuple[Period, ...]
    starts: NDArray[np.int64]
    """For each day and period, in seconds since 1970, or NO_TIME in spring's missing hour."""
    baseline_days: BaselineDays
    adjustment: Adjustment

    @cached_property
    def roles(self) -> NDArray[np.uint8]:
        return np.array([period.roles for period in self.periods], np.uint8)

    @cached_property
    def settled(self) -> list[int]:
        return [index for index, period in enumerate(self.periods) if period.settled]

    def earliest(self, days: int | None = None) -> int:
        """The first of `starts` that is read, if the walk back ends after `days` of `self.days`."""
        starts = self.starts[:days]
        return int(starts[starts != NO_TIME].min())

    def span(self) -> tuple[date, date]:
        """The first and last day read."""
        earliest = datetime.fromtimestamp(self.earliest(), UTC)
        return pacific.day_of(earliest), pacific.day_of(self.periods[-1].end - pacific.QUARTER)


@lru_cache(maxsize=1 << 16)
def _seconds(clock_time: datetime) -> int:
    instants = pacific.instants_of(clock_time)
    return int(instants[0].timestamp()) if instants else NO_TIME


def _layout(
    tariff: Tariff,
    program: Baselined,
    baseline_days: BaselineDays,
    day: date,
    periods: Sequence[Period],
    *,
    workdays: bool = True,
) -> Layout:
    earlier = (day - back * pacific.DAY for back in range(1, program.lookback_days + 1))
    similar = [past for past in earlier if tariff.general.holidays.is_workday(past) == workdays]
    clock_times = [pacific.local(period.start).replace(tzinfo=None, fold=0) for period in periods]
    starts = [[int(period.start.timestamp()) for period in periods]]
    starts += [[_seconds(at - (day - past)) for at in clock_times] for past in similar]
    return Layout(
        (day, *similar), tuple(periods), np.array(starts), baseline_days, program.adjustment
    )


def _adjustment_starts(adjustment: Adjustment, start: datetime) -> list[datetime]:
    first = start - adjustment.starts_hours_before * pacific.HOUR
    return [first + hour * pacific.HOUR for hour in range(adjustment.hours)]


def _cbp(
    tariff: Tariff, day: date, settled: Sequence[datetime], adjusting: Sequence[datetime]
) -> Layout:
    cbp = tariff.cbp
    roles = dict.fromkeys(settled, REQUIRED)
    for starts, role in (
        ([pacific.at_hour(day, hour) for hour in cbp.complete_hours.each], REQUIRED),
        # Special Condition 5.a ranks days by their load over the program's hours.
        ([pacific.at_hour(day, hour) for hour in cbp.hours.each], RANKED),
        (adjusting, ADJUSTMENT),
    ):
        for start in starts:
            roles[start] = roles.get(start, 0) | role
    periods = [Period(start, 60, roles[start], start in settled) for start in sorted(roles)]
    return _layout(tariff, cbp, cbp.baseline_days, day, periods)


def for_cbp(tariff: Tariff, event: Event) -> Layout:
    settled = [event.start + hour * pacific.HOUR for hour in range(settled_hours(event))]
    return _cbp(tariff, event.day, settled, _adjustment_starts(tariff.cbp.adjustment, event.start))


def for_cbp_day(tariff: Tariff, day: date) -> Layout:
    """For asking whether an account has a baseline on a day without an event."""
    return _cbp(tariff, day, (), ())


def compliance_start(tariff: Tariff, event: Event) -> datetime:
    """The start, or the response time after notice if later, on a quarter hour (9.b)."""
    if not event.notified_at:
        return event.start
    ready = event.notified_at + timedelta(minutes=tariff.obmc.response_minutes)
    return event.start + max(0, -((event.start - ready) // pacific.QUARTER)) * pacific.QUARTER


def for_obmc(tariff: Tariff, event: Event, *, ramping: bool) -> Layout:
    obmc = tariff.obmc
    starts = _adjustment_starts(obmc.adjustment, event.start)
    periods = [Period(start, 60, ADJUSTMENT, settled=False) for start in starts]
    start = compliance_start(tariff, event)
    while (left := (event.actual_end - start) // pacific.QUARTER * 15) > 0:
        periods.append(Period(start, min(left, obmc.period_minutes), RANKED, settled=True))
        start = periods[-1].end
    days = obmc.ramp_period.baseline_days if ramping else obmc.baseline_days
    workdays = tariff.general.holidays.is_workday(event.day) or not obmc.weekend_baseline
    return _layout(tariff, obmc, days, event.day, periods, workdays=workdays)


def for_obmc_day(tariff: Tariff, day: date) -> Layout:
    """For a circuit's working-day baseline over a whole day, hour by hour."""
    hours = [Period(pacific.at_hour(day, hour), 60, RANKED, settled=True) for hour in range(24)]
    return _layout(tariff, tariff.obmc, tariff.obmc.baseline_days, day, hours)
