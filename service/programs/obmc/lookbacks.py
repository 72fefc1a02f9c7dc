"""The days and periods that a baseline looks at (Schedule OBMC, Special Conditions 6 and 9)."""

from datetime import date, datetime, timedelta

from calculators.baseline import ADJUSTMENT, RANKED
from service.base import pacific
from service.baselines.lookback import Lookback, Period, adjustment_starts, walk_back
from service.inputs.events.records import Event
from service.inputs.tariffs.book import Tariff
from service.programs.obmc.terms import Obmc


def responded_by(obmc: Obmc, event: Event, notice: datetime) -> datetime:
    """The first of the event's quarter hours that leaves the time to respond."""
    ready = notice + timedelta(minutes=obmc.response_minutes)
    return ready + (event.start - ready) % pacific.QUARTER


def compliance_start(obmc: Obmc, event: Event) -> datetime:
    """The start, or the response time after notice if later, on a quarter hour (9.b)."""
    if not event.notified_at:
        return event.start
    return max(event.start, responded_by(obmc, event, event.notified_at))


def for_event(tariff: Tariff, event: Event, began: datetime, *, ramping: bool) -> Lookback:
    """The adjustment hours are those before its outage `began`."""
    obmc = Obmc.of(tariff)
    starts = adjustment_starts(obmc.adjustment, began)
    periods = [Period(start, 60, ADJUSTMENT, settled=False) for start in starts]
    start = compliance_start(obmc, event)
    while (left := (event.actual_end - start) // pacific.QUARTER * 15) > 0:
        periods.append(Period(start, min(left, obmc.period_minutes), RANKED, settled=True))
        start = periods[-1].end
    return walk_back(
        tariff,
        obmc,
        event.day,
        periods,
        baseline_days=obmc.ramp_period.baseline_days if ramping else None,
        workdays=tariff.general.holidays.is_workday(event.day) or not obmc.weekend_baseline,
        by_quarter=True,
    )


def for_day(tariff: Tariff, day: date) -> Lookback:
    """For a circuit's working-day baseline over a whole day, hour by hour."""
    hours = [Period(pacific.at_hour(day, hour), 60, RANKED, settled=True) for hour in range(24)]
    return walk_back(tariff, Obmc.of(tariff), day, hours)
