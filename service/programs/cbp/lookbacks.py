"""The days and hours that a baseline looks at (Schedule CBP, Special Condition 5)."""

from collections.abc import Sequence
from datetime import date, datetime
from functools import lru_cache

from calculators.baseline import ADJUSTMENT, RANKED, REQUIRED
from service.base import pacific
from service.baselines.lookback import Lookback, Period, adjustment_starts, walk_back
from service.inputs.events.records import Event
from service.inputs.tariffs.book import Tariff
from service.programs.cbp.terms import Cbp


def days_rule(tariff: Tariff, day: date) -> str:
    """The parameter that says how many days are used. Only an operating day has a weekend's."""
    holidays = tariff.general.holidays
    rests = not holidays.is_workday(day) and Cbp.of(tariff).operates_on(day, holidays)
    return "weekend_baseline_days" if rests else "baseline_days"


def _periods(
    cbp: Cbp, day: date, month: date, settled: Sequence[datetime], adjusting: Sequence[datetime]
) -> list[Period]:
    """With the program's hours as they are in that month."""
    roles = dict.fromkeys(settled, REQUIRED)
    for starts, role in (
        ([pacific.at_hour(day, hour) for hour in cbp.complete_hours.on(month).each], REQUIRED),
        # Special Condition 5.a ranks days by their load over the program's hours.
        ([pacific.at_hour(day, hour) for hour in cbp.hours.on(month).each], RANKED),
        (adjusting, ADJUSTMENT),
    ):
        for start in starts:
            roles[start] = roles.get(start, 0) | role
    return [Period(start, 60, roles[start], start in settled) for start in sorted(roles)]


def for_day(
    tariff: Tariff, day: date, settled: Sequence[datetime] = (), adjusting: Sequence[datetime] = ()
) -> Lookback:
    cbp, rule = Cbp.of(tariff), days_rule(tariff, day)
    periods = _periods(cbp, day, day, settled, adjusting)
    workdays = rule == "baseline_days"
    return walk_back(tariff, cbp, day, periods, baseline_days=getattr(cbp, rule), workdays=workdays)


def for_nomination(tariff: Tariff, month: str, due: date) -> Lookback:
    """The working-day baseline that is due before a month, in the hours of that month."""
    cbp = Cbp.of(tariff)
    return walk_back(tariff, cbp, due, _periods(cbp, due, pacific.first_day(month), (), ()))


def for_hours(tariff: Tariff, day: date, hours: Sequence[datetime]) -> Lookback:
    return for_day(tariff, day, hours, adjustment_starts(Cbp.of(tariff).adjustment, hours[0]))


@lru_cache(maxsize=256)  # every participant in the product asks for the same one
def for_event(tariff: Tariff, event: Event) -> Lookback:
    adjusting = adjustment_starts(Cbp.of(tariff).adjustment, event.start)
    return for_day(tariff, event.day, event.hours, adjusting)
