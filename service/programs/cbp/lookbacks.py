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


def for_day(
    tariff: Tariff, day: date, settled: Sequence[datetime] = (), adjusting: Sequence[datetime] = ()
) -> Lookback:
    cbp, roles = Cbp.of(tariff), dict.fromkeys(settled, REQUIRED)
    for starts, role in (
        ([pacific.at_hour(day, hour) for hour in cbp.complete_hours.each], REQUIRED),
        # Special Condition 5.a ranks days by their load over the program's hours.
        ([pacific.at_hour(day, hour) for hour in cbp.hours.each], RANKED),
        (adjusting, ADJUSTMENT),
    ):
        for start in starts:
            roles[start] = roles.get(start, 0) | role
    periods = [Period(start, 60, roles[start], start in settled) for start in sorted(roles)]
    return walk_back(tariff, cbp, day, periods)


@lru_cache(maxsize=256)  # every participant in the product asks for the same one
def for_event(tariff: Tariff, event: Event) -> Lookback:
    adjusting = adjustment_starts(Cbp.of(tariff).adjustment, event.start)
    return for_day(tariff, event.day, event.hours, adjusting)
