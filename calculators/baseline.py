"""The customer-specific baseline and its day-of adjustment.

SDG&E Schedule CBP, Special Condition 5, and Schedule OBMC, Special Condition 6.

`load_wh[column, account]` holds loads in any order, as `by_column` arranges them.
`columns[day, period]` finds a period's load on a day, or is -1 where there can be none: row 0
is the event day, and the later rows are the similar days before it, latest first.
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
def by_column(load_wh: NDArray[np.int32]) -> NDArray[np.int32]:
    """From a row for each account, so that the processor can take several accounts at a stride.

    A last column of NO_LOAD is added, for -1 to find.
    """
    accounts, columns = load_wh.shape
    turned = np.empty((columns + 1, accounts), np.int32)
    turned[columns].fill(NO_LOAD)
    for first in range(0, accounts, 16):  # a cache line's worth
        for column in range(columns):
            for account in range(first, min(first + 16, accounts)):
                turned[column, np.uint64(account)] = load_wh[np.uint64(account), column]
    return turned


@kernel
def _walk_back(
    load_wh: NDArray[np.int32],
    columns: NDArray[np.int64],
    roles: NDArray[np.uint8],
    excluded: NDArray[np.bool_],
    elected: NDArray[np.bool_],
    of: int,
    out: Baselines,
) -> tuple[int, NDArray[np.int32]]:
    """Mark each account's latest `of` usable days USED.

    Returns how many days any walk reached, and how many each account found.
    """
    accounts, verdict = len(elected), out.verdict
    found, lacking = np.zeros(accounts, np.int32), np.zeros(accounts, np.int32)
    walking, day = accounts, 1
    while walking and day < len(columns):
        lacking.fill(0)
        for period in range(len(roles)):
            role, loads = np.int32(roles[period]), load_wh[columns[day, period]]
            for account in range(accounts):
                lacking[account] |= role * (loads[account] == NO_LOAD)
        for account in range(accounts):
            if found[account] == of:
                continue
            if excluded[account, day]:
                verdict[account, day] = EXCLUDED
            elif lacking[account] & (REQUIRED | RANKED | ADJUSTMENT * elected[account]):
                verdict[account, day] = INCOMPLETE
            else:
                verdict[account, day] = USED
                found[account] += 1
                if found[account] == of:
                    walking -= 1
        day += 1
    return day, found


@kernel
def _drop_lowest(
    load_wh: NDArray[np.int32],
    columns: NDArray[np.int64],
    roles: NDArray[np.uint8],
    count: int,
    verdict: NDArray[np.int8],
) -> None:
    """Of one account's days, by their load in the RANKED periods. Of equal days the later stays."""
    rank_wh = np.zeros(len(columns), np.int64)
    for day in range(len(columns)):
        for period in range(len(roles)):
            if roles[period] & RANKED:
                rank_wh[day] += load_wh[columns[day, period]]
    for _ in range(count):
        lowest = 0
        for day in range(len(columns)):
            if verdict[day] == USED and (not lowest or rank_wh[day] <= rank_wh[lowest]):
                lowest = day
        verdict[lowest] = NOT_HIGHEST


@kernel
def _average(
    load_wh: NDArray[np.int32], columns: NDArray[np.int64], count: NDArray[np.int32], out: Baselines
) -> None:
    """A period that a used day lacks, which is one that is not needed, gets no baseline."""
    accounts, periods = out.baseline_wh.shape
    established, baseline_wh, verdict = out.established, out.baseline_wh, out.verdict
    totals, lacking = (
        np.zeros((periods, accounts), np.int64),
        np.zeros((periods, accounts), np.int32),
    )
    used = np.zeros(accounts, np.int32)
    for day in range(1, len(columns)):
        for account in range(accounts):
            used[account] = verdict[account, day] == USED
        for period in range(periods):
            loads, total, lacks = load_wh[columns[day, period]], totals[period], lacking[period]
            for account in range(accounts):
                total[account] += loads[account] * used[account]
                lacks[account] |= used[account] & (loads[account] == NO_LOAD)
    for account in range(accounts):
        for period in range(periods):
            if established[account] and not lacking[period, account]:
                baseline_wh[account, period] = divide(totals[period, account], count[account])


@kernel
def _adjust(
    roles: NDArray[np.uint8], elected: NDArray[np.bool_], floor: int, cap: int, out: Baselines
) -> None:
    baseline_wh, event_load_wh, adjusted_wh = out.baseline_wh, out.event_load_wh, out.adjusted_wh
    for account in range(len(elected)):
        if not out.established[account]:
            continue
        factor = FACTOR_ONE
        if elected[account]:
            load, usual, whole = 0, 0, True
            for period in range(len(roles)):
                if roles[period] & ADJUSTMENT:
                    whole &= event_load_wh[account, period] != NO_LOAD
                    load += event_load_wh[account, period]
                    usual += baseline_wh[account, period]
            basis = READS_MISSING if not whole else NOT_POSITIVE if usual <= 0 else MEASURED
            raw = divide(load * FACTOR_ONE, usual) if basis == MEASURED else FACTOR_ONE
            factor = min(max(raw, floor), cap)
            out.basis[account], out.raw_factor[account], out.factor[account] = basis, raw, factor
        for period in range(len(roles)):
            baseline = baseline_wh[account, period]
            if baseline != NO_LOAD:
                adjusted_wh[account, period] = divide(baseline * factor, FACTOR_ONE)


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
    spare: int = 0,
) -> Baselines:
    """Each account's baseline for one event.

    baseline = the mean load of the days used
    factor   = sum(load) / sum(baseline) over the adjustment hours, within floor and cap
    adjusted = baseline x factor

    A day is usable if `excluded[account, day]` is false and it has every REQUIRED and RANKED
    period, and for an account that elected the adjustment every ADJUSTMENT period. An account
    needs `of` usable days, or up to `spare` fewer.
    """
    accounts, (days, periods) = len(elected), columns.shape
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
    for account in range(accounts):
        for period in range(periods):
            out.event_load_wh[account, period] = load_wh[columns[0, period], account]
    depth, count = _walk_back(load_wh, columns, roles, excluded, elected, of, out)
    reached = columns[:depth]
    for account in range(accounts):
        out.established[account] = count[account] >= of - spare
        if out.established[account] and count[account] > highest:
            extra, count[account] = count[account] - highest, highest
            _drop_lowest(load_wh[:, account], reached, roles, extra, out.verdict[account])
    _average(load_wh, reached, count, out)
    _adjust(roles, elected, floor, cap, out)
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
