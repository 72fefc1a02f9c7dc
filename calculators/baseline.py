"""The customer-specific baseline and its day-of adjustment.

SDG&E Schedule CBP, Special Condition 5, and Schedule OBMC, Special Condition 6.

`load_wh[account, column]` holds loads in any order. `columns[day, period]` finds a period's
load on a day, or is -1 where there can be none: row 0 is the event day, and the later rows
are the similar days before it, latest first.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from calculators.intervals import NO_LOAD
from calculators.jit import kernel
from calculators.rounding import divide

FACTOR_ONE = 1_000_000
"""Factors are held in millionths."""

# A period's roles, as bits.
REQUIRED = 1
RANKED = 2
ADJUSTMENT = 4

# What became of a similar day.
NOT_REACHED, USED, EXCLUDED, INCOMPLETE, NOT_HIGHEST = range(5)

# How a factor came about.
NOT_ELECTED, MEASURED, READS_MISSING, NOT_POSITIVE = range(4)


class Baselines(NamedTuple):
    """Each array has a row for each account."""

    established: NDArray[np.bool_]
    verdict: NDArray[np.int8]
    """For each row of `columns`."""
    baseline_wh: NDArray[np.int32]
    """For each period, as are the next two."""
    adjusted_wh: NDArray[np.int32]
    event_load_wh: NDArray[np.int32]
    basis: NDArray[np.int8]
    raw_factor: NDArray[np.int64]
    factor: NDArray[np.int64]


@kernel
def _choose_days(
    load_wh: NDArray[np.int32],
    columns: NDArray[np.int64],
    roles: NDArray[np.uint8],
    needed: int,
    excluded: NDArray[np.bool_],
    highest: int,
    of: int,
    verdict: NDArray[np.int8],
    rank_wh: NDArray[np.int64],
) -> bool:
    """Mark the `highest` of the latest `of` usable days USED; of equal days the later wins."""
    found = 0
    for day in range(1, len(columns)):
        if found == of:
            break
        if excluded[day]:
            verdict[day] = EXCLUDED
            continue
        verdict[day], rank_wh[day] = USED, 0
        for period in range(len(roles)):
            if roles[period] & needed:
                column = columns[day, period]
                if column < 0 or load_wh[column] == NO_LOAD:
                    verdict[day] = INCOMPLETE
                    break
                if roles[period] & RANKED:
                    rank_wh[day] += load_wh[column]
        if verdict[day] == USED:
            found += 1
    if found < of:
        return False
    for _ in range(of - highest):
        lowest = 0
        for day in range(1, len(columns)):
            if verdict[day] == USED and (lowest == 0 or rank_wh[day] <= rank_wh[lowest]):
                lowest = day
        verdict[lowest] = NOT_HIGHEST
    return True


@kernel
def _mean(
    load_wh: NDArray[np.int32], columns: NDArray[np.int64], days: NDArray[np.int64], period: int
) -> int:
    total = 0
    for day in days:
        column = columns[day, period]
        if column < 0 or load_wh[column] == NO_LOAD:
            return NO_LOAD
        total += load_wh[column]
    return divide(total, len(days))


@kernel
def _raw_factor(
    event_load_wh: NDArray[np.int32], baseline_wh: NDArray[np.int32], roles: NDArray[np.uint8]
) -> tuple[int, int]:
    """The basis, and the adjustment hours' summed load over their summed baselines."""
    load, baseline = 0, 0
    for period in range(len(roles)):
        if roles[period] & ADJUSTMENT:
            if event_load_wh[period] == NO_LOAD:
                return READS_MISSING, FACTOR_ONE
            load += event_load_wh[period]
            baseline += baseline_wh[period]
    if baseline <= 0:
        return NOT_POSITIVE, FACTOR_ONE
    return MEASURED, divide(load * FACTOR_ONE, baseline)


@kernel
def baselines(
    load_wh: NDArray[np.int32],
    columns: NDArray[np.int64],
    roles: NDArray[np.uint8],
    excluded: NDArray[np.bool_],
    elected: NDArray[np.bool_],
    highest: int,
    of: int,
    floor: int,
    cap: int,
) -> Baselines:
    """Each account's baseline for one event.

    baseline = the mean load of the days used
    factor   = sum(load) / sum(baseline) over the adjustment hours, within floor and cap
    adjusted = baseline x factor

    A day is usable if `excluded[account, day]` is false and it has every REQUIRED and RANKED
    period, and for an account that elected the adjustment every ADJUSTMENT period.
    """
    accounts, (days, periods) = len(load_wh), columns.shape
    out = Baselines(
        np.zeros(accounts, np.bool_),
        np.zeros((accounts, days), np.int8),
        np.full((accounts, periods), NO_LOAD, np.int32),
        np.full((accounts, periods), NO_LOAD, np.int32),
        np.full((accounts, periods), NO_LOAD, np.int32),
        np.zeros(accounts, np.int8),
        np.full(accounts, FACTOR_ONE, np.int64),
        np.full(accounts, FACTOR_ONE, np.int64),
    )
    rank_wh, used = np.zeros(days, np.int64), np.zeros(highest, np.int64)
    for account in range(accounts):
        load, verdict = load_wh[account], out.verdict[account]
        baseline, event_load = out.baseline_wh[account], out.event_load_wh[account]
        for period in range(periods):
            if columns[0, period] >= 0:
                event_load[period] = load[columns[0, period]]

        needed = REQUIRED | RANKED | (ADJUSTMENT if elected[account] else 0)
        if not _choose_days(
            load, columns, roles, needed, excluded[account], highest, of, verdict, rank_wh
        ):
            continue
        out.established[account] = True
        count = 0
        for day in range(days):
            if verdict[day] == USED:
                used[count] = day
                count += 1
        for period in range(periods):
            baseline[period] = _mean(load, columns, used, period)

        factor = FACTOR_ONE
        if elected[account]:
            out.basis[account], raw = _raw_factor(event_load, baseline, roles)
            factor = min(max(raw, floor), cap)
            out.raw_factor[account], out.factor[account] = raw, factor
        for period in range(periods):
            if baseline[period] != NO_LOAD:
                out.adjusted_wh[account, period] = divide(baseline[period] * factor, FACTOR_ONE)
    return out


@kernel
def reductions(
    adjusted_wh: NDArray[np.int32], load_wh: NDArray[np.int32]
) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    """Adjusted baseline less load, and where both are known. Elsewhere it counts as zero."""
    reduction_wh = np.zeros(load_wh.shape, np.int64)
    measured = np.zeros(load_wh.shape, np.bool_)
    for account in range(load_wh.shape[0]):
        for period in range(load_wh.shape[1]):
            adjusted, load = adjusted_wh[account, period], load_wh[account, period]
            if adjusted != NO_LOAD and load != NO_LOAD:
                reduction_wh[account, period] = adjusted - load
                measured[account, period] = True
    return reduction_wh, measured
