"""Runs a source's days through the methods, a season and a batch of accounts at a time."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from calculators.intervals import NO_LOAD
from service.analysis.backtest.methods import Estimate, Method, estimate
from service.analysis.backtest.sources import Source
from service.base import pacific
from service.base.progress import Progress, silent
from service.baselines import measure
from service.baselines.lookback import Lookback
from service.inputs.tariffs.book import TariffBook

SEASON = range(5, 11)
"""The months that are tested."""


class Trial(NamedTuple):
    """One day under one method, for a run of the source's accounts."""

    day: date
    method: Method
    rows: slice
    estimate: Estimate
    withheld: NDArray[np.bool_]
    """For each account: the reader did not hold it that day."""
    counts: NDArray[np.bool_]
    """For each account: it is not withheld, has a baseline and every read, and had no event."""


def is_workday(tariffs: TariffBook, day: date) -> bool:
    return tariffs.nearest(day).general.holidays.is_workday(day)


def days_to_test(
    tariffs: TariffBook, source: Source, since: date | None = None, until: date | None = None
) -> list[date]:
    return [
        day
        for month in sorted(source.months)
        for day in pacific.days(pacific.first_day(month), pacific.last_day(month))
        if day.month in SEASON
        and (since or day) <= day <= (until or day)
        and is_workday(tariffs, day)
    ]


def replay(
    tariffs: TariffBook,
    source: Source,
    methods: Sequence[Method],
    days: Sequence[date],
    hours: range,
    excluded: Collection[date] = (),
    progress: Progress = silent,
) -> Iterator[Trial]:
    """`hours` are the event's, by the clock. `excluded` days are every account's."""
    for year, of_year in groupby(days, lambda day: day.year):
        plan = {day: _lookbacks(tariffs, methods, day, hours) for day in of_year}
        reach = max(each.terms.lookback_days for own in plan.values() for each in own)
        first, last = min(plan) - (reach + 1) * pacific.DAY, max(plan)
        for start in range(0, len(source.accounts), measure.ACCOUNTS):
            rows = slice(start, start + measure.ACCOUNTS)
            accounts = source.accounts[rows]
            loads = source.hours(accounts, first, last)
            barred = dict(source.excluded(accounts, first, last))
            barred |= dict.fromkeys(excluded, np.ones(len(accounts), np.bool_))
            for day, withheld in zip(plan, source.withheld(accounts, list(plan)), strict=True):
                is_open = ~(withheld | barred.get(day, False))
                for method, lookback in zip(methods, plan[day], strict=True):
                    found = estimate(lookback, accounts, barred, loads, adjusted=method.adjusted)
                    if withheld.any():
                        found.baseline_wh[withheld] = found.load_wh[withheld] = NO_LOAD
                    yield Trial(day, method, rows, found, withheld, found.is_whole & is_open)
            progress(f"testing {year}", start + len(accounts), len(source.accounts))


def _lookbacks(
    tariffs: TariffBook, methods: Sequence[Method], day: date, hours: range
) -> list[Lookback]:
    """A method shares its look-back with its adjusted twin."""
    families = {method.family: method for method in methods}
    found = {name: method.lookback(tariffs, day, hours) for name, method in families.items()}
    return [found[method.family] for method in methods]
