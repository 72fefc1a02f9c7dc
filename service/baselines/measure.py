"""Runs the baseline kernel over stored reads. Settling and explaining both start here."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import ArrayLike, NDArray

from calculators import baseline
from calculators.units import scaled
from service.baselines.lookback import NO_TIME, Layout
from service.inputs.reads.hours import Hours
from service.inputs.reads.series import Quarters
from service.settlement.portfolio import ExcludedDay

Barred = Mapping[date, frozenset[str] | None]
"""The accounts that may not use each day; None for all of them."""
Masks = Mapping[date, NDArray[np.bool_]]
"""The same, with a flag for each account."""


def barred(excluded: Iterable[ExcludedDay], *, shared: bool) -> Barred:
    """With `shared`, one account's excluded day is every account's (Special Condition 5.b)."""
    if shared:
        return dict.fromkeys(item.day for item in excluded)
    days: dict[date, frozenset[str]] = {}
    for item in excluded:
        days[item.day] = days.get(item.day, frozenset()).union(item.accounts)
    return days


def mask(who: Collection[str] | None, accounts: Sequence[str]) -> NDArray[np.bool_]:
    if not who:
        return np.full(len(accounts), who is None)
    return np.fromiter(map(frozenset(who).__contains__, accounts), np.bool_, len(accounts))


def _masks(bars: Barred, accounts: Sequence[str]) -> Masks:
    return {day: mask(who, accounts) for day, who in bars.items()}


@dataclass(frozen=True)
class Measurement:
    """One event's baselines for some accounts, and the loads behind them."""

    layout: Layout
    accounts: Sequence[str]
    result: baseline.Baselines
    _load_wh: NDArray[np.int32]
    _estimated: NDArray[np.uint8]
    _columns: NDArray[np.int64]

    @property
    def adjusted_wh(self) -> NDArray[np.int32]:
        """For the settled periods, as is `load_wh`."""
        return self.result.adjusted_wh.take(self.layout.settled, axis=1)

    @property
    def load_wh(self) -> NDArray[np.int32]:
        return self.result.event_load_wh.take(self.layout.settled, axis=1)

    def day_loads(self, row: int) -> NDArray[np.int32]:
        """One account's load on each of the layout's days, in each period."""
        return self._load_wh[:, row].take(self._columns)

    def rests_on_estimates(self) -> NDArray[np.bool_]:
        """For each account, whether an estimated read went into its settled figures."""
        rests = np.zeros(len(self.accounts), np.bool_)
        if not np.count_nonzero(self._estimated):
            return rests
        rows = np.flatnonzero(self._estimated.any(axis=1) & self.result.established)
        days = self.result.verdict[rows] == baseline.USED
        days[:, 0] = True
        adjusted = self.result.basis[rows] == baseline.MEASURED
        periods = adjusted[:, None] & (self.layout.roles & baseline.ADJUSTMENT > 0)
        periods[:, self.layout.settled] = True
        marks = (self._estimated[rows][:, self._columns] > 0) & (self._columns >= 0)
        rests[rows] = (marks & days[:, :, None] & periods[:, None, :]).any(axis=(1, 2))
        return rests


def _measure(
    layout: Layout,
    accounts: Sequence[str],
    elected: ArrayLike,
    masks: Masks,
    loads: tuple[NDArray[np.int32], NDArray[np.uint8]],
    columns: NDArray[np.int64],
) -> Measurement:
    excluded = np.zeros((len(accounts), len(layout.days)), np.bool_)
    for index, day in enumerate(layout.days):
        if day in masks:
            excluded[:, index] = masks[day]
    result = baseline.baselines(
        loads[0],
        columns,
        layout.roles,
        excluded,
        np.asarray(elected, np.bool_),
        layout.baseline_days.highest,
        layout.baseline_days.of,
        scaled(layout.adjustment.floor, 6),
        scaled(layout.adjustment.cap, 6),
    )
    return Measurement(layout, accounts, result, *loads, columns)


def from_hours(
    layout: Layout, accounts: Sequence[str], elected: Sequence[bool], bars: Barred, hours: Hours
) -> Measurement:
    """For a layout of clock hours. Days outside `hours` count as incomplete."""
    return from_masked_hours(layout, accounts, elected, _masks(bars, accounts), hours)


def from_masked_hours(
    layout: Layout, accounts: Sequence[str], elected: ArrayLike, masks: Masks, hours: Hours
) -> Measurement:
    columns = hours.columns(layout.starts)
    return _measure(layout, accounts, elected, masks, (hours.by_column, hours.estimated), columns)


def from_quarters(
    layout: Layout, accounts: Sequence[str], elected: Sequence[bool], bars: Barred, reads: Quarters
) -> Measurement:
    """For periods of any length that start on any quarter hour."""
    minutes = np.tile([period.minutes for period in layout.periods], len(layout.days))
    load_wh, estimated = reads.loads(layout.starts.ravel(), minutes)
    columns = np.arange(layout.starts.size).reshape(layout.starts.shape)
    columns[layout.starts == NO_TIME] = -1
    loads = baseline.by_column(load_wh), estimated.view(np.uint8)
    return _measure(layout, accounts, elected, _masks(bars, accounts), loads, columns)
