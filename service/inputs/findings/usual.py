"""New days of reads beside their accounts' other days."""

from collections.abc import Sequence
from datetime import date

import numpy as np
from numpy.typing import NDArray

from calculators import screening
from calculators.intervals import NO_LOAD
from calculators.screening import Levels
from service.base import pacific
from service.inputs.findings import operations
from service.inputs.findings.records import Case
from service.inputs.findings.thresholds import Checks
from service.inputs.reads import hourly, series, spans
from service.inputs.reads.hours import day_loads, day_starts
from service.inputs.reads.operations import Merged
from service.inputs.reads.packing import for_each_day
from service.inputs.tariffs.book import Tariff
from service.store.change import Change

_Days = tuple[NDArray[np.int32], ...]
"""Their accounts' indexes, their ordinals, and then their `Levels`."""
_LONGEST_DOUBT = 366 * pacific.DAY


def _stored(change: Change, accounts: list[str], first: date, last: date) -> _Days:
    ordinals = np.arange(first.toordinal(), last.toordinal() + 1, dtype=np.int32)
    hours = hourly.load(change, accounts, first, last)
    columns = hours.columns(np.array([day_starts(day) for day in ordinals.tolist()]))
    known = np.flatnonzero((hours.load_wh != NO_LOAD).any(axis=1)).astype(np.int32)
    load_wh = hours.load_wh[known].take(columns, axis=1)
    load_wh[:, columns < 0] = NO_LOAD
    level = screening.levels(load_wh.reshape(-1, columns.shape[1]))
    return np.repeat(known, len(ordinals)), np.tile(ordinals, len(known)), *level


def _history(change: Change, merged: Merged, limits: Checks, doubts: Sequence[Case]) -> list[_Days]:
    """The stored days around and among the new ones, back past any open change that lasts."""
    days, reach = merged.days, limits.usual.history_days * pacific.DAY
    first, last = series.first_and_last(days)
    changes = [spans.days_of(case.left)[0] for case in doubts if case.kind in {"scale", "shift"}]
    since = max(min([first, *changes]), first - _LONGEST_DOUBT) - reach
    found = [_stored(change, days.accounts, since, first - pacific.DAY)]
    if last < (until := min(last + reach, pacific.day_of(change.now))):
        found.append(_stored(change, days.accounts, last + pacific.DAY, until))
    untouched = series.rows_in(days, merged.stored) < 0
    if len(
        among := series.only(merged.stored, untouched & (merged.stored.day >= first.toordinal()))
    ):
        found.append((among.account_index, among.day, *screening.levels(day_loads(among)[0])))
    return found


def _bounds(keys: NDArray[np.integer]) -> NDArray[np.int64]:
    return np.flatnonzero(np.r_[True, keys[1:] != keys[:-1], True])


class Compared:
    """Each array has a value for each of the new days."""

    def __init__(
        self,
        change: Change,
        merged: Merged,
        tariff: Tariff,
        doubts: Sequence[Case],
        top_w: NDArray[np.int64],
        suspect: NDArray[np.bool_],
    ) -> None:
        """Neither stored days in `doubts` nor new ones that are `suspect` count as usual."""
        days, limits = merged.days, Checks.of(tariff)
        self.level = merged.derived.level
        parts = [
            (days.account_index, days.day, *self.level),
            *_history(change, merged, limits, doubts),
        ]
        columns = [np.concatenate(each) for each in zip(*parts, strict=True)]
        present = np.flatnonzero((columns[2] > 0) | (np.arange(len(columns[2])) < len(days)))
        keys = columns[0].astype(np.int64) << 32 | columns[1]
        order = present[keys[present].argsort(kind="stable")]
        account, day, *figures = (each[order] for each in columns)
        level, new = Levels(*figures), order < len(days)

        doubted: NDArray[np.bool_] = np.zeros(len(day), np.bool_)
        tops = np.zeros(len(day), np.int64)
        if doubts:
            rows = spans.Rows(days.accounts, account, day)
            doubted = spans.touched(spans.mask_of(rows, operations.left_of(doubts)))
        doubted[new], tops[new] = suspect | (doubted[new] & ~merged.changed), top_w
        stored = ~new
        workday = for_each_day(tariff.general.holidays.is_workday, day)

        group = 2 * account + workday
        alike = np.argsort(group, kind="stable")
        scale, usual, zeros = limits.scale, limits.usual, limits.zeros
        bars = screening.Limits(
            usual.like_days,
            float(usual.agreeing),
            float(scale.times),
            float(scale.spike_times),
            1000.0 * scale.least_kw,
            limits.shift.moved_hours,
            limits.shift.stray_hours,
        )
        found = screening.against_usual(
            alike, _bounds(group[alike]), level, tops, stored, doubted, bars
        )
        self.verdict, self.usual_mean_w, self.usual_peak_w, self.usual_base_w = found[:, new]
        self.unusual_zeros = screening.unusual_zeros(
            _bounds(account), workday, level, zeros.usual_runs, float(zeros.usual_share)
        )[new]
        known = np.bincount(account[stored & ~doubted], minlength=len(days.accounts))
        self.has_history = known[days.account_index] > 0
