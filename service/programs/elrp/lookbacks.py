"""The days and hours that a baseline looks at."""

from collections.abc import Sequence
from datetime import date, datetime
from functools import lru_cache

from calculators.baseline import ADJUSTMENT, RANKED
from service.baselines.lookback import Lookback, Period, adjustment_starts, walk_back
from service.inputs.events.records import Event
from service.inputs.tariffs.book import Tariff
from service.programs.elrp.terms import Elrp


def days_rule(tariff: Tariff, day: date) -> str:
    """The parameter that says how many days an event on this day is measured against."""
    return "baseline_days" if tariff.general.holidays.is_workday(day) else "weekend_baseline_days"


def for_hours(tariff: Tariff, day: date, hours: Sequence[datetime]) -> Lookback:
    elrp = Elrp.of(tariff)
    adjusting = adjustment_starts(elrp.adjustment, hours[0])
    periods = [Period(start, 60, ADJUSTMENT, settled=False) for start in adjusting]
    periods += [Period(start, 60, RANKED, settled=True) for start in hours]
    return walk_back(
        tariff,
        elrp,
        day,
        periods,
        baseline_days=getattr(elrp, days_rule(tariff, day)),
        workdays=tariff.general.holidays.is_workday(day),
    )


@lru_cache(maxsize=256)  # every participant asks for the same one
def for_event(tariff: Tariff, event: Event) -> Lookback:
    return for_hours(tariff, event.day, event.hours)
