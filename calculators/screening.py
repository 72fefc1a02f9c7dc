"""What shows that a day of reads is unlike its account's other days. No amount rests on it.

Rows are account-days, in order of account and then day.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from calculators.intervals import CONTINUES, NO_LOAD, NO_READ
from calculators.jit import kernel

# How a day stands against the usual.
UNCOMPARED, USUAL, HIGH, LOW, REVERSED, SPIKED, SHIFTED = range(7)

_WHOLE_HOURS = 18
"""A day with fewer hours has no mean that is worth comparing."""
_FIRST_DAYS = 4
"""With no history, an account's first days are its usual. Fewer than three of them say nothing."""


class Shapes(NamedTuple):
    """Each array has a value for each day."""

    reads: NDArray[np.int32]
    rises: NDArray[np.int32]
    falls: NDArray[np.int32]
    lone: NDArray[np.int32]
    """Quarter hours with a gap on both sides."""
    longer: NDArray[np.int32]
    """Slots that continue a read."""
    lowest: NDArray[np.int64]
    highest: NDArray[np.int64]


@kernel
def shapes(micro_kwh: NDArray[np.int64], flags: NDArray[np.uint8]) -> Shapes:
    rows, slots = micro_kwh.shape
    counts, ends = np.zeros((5, rows), np.int32), np.zeros((2, rows), np.int64)
    for row in range(rows):
        reads = rises = falls = lone = longer = 0
        last = lowest = highest = 0
        for slot in range(slots):
            read = micro_kwh[row, slot]
            if flags[row, slot] & CONTINUES:
                longer += 1
            elif read == NO_READ:
                if slot > 1 and micro_kwh[row, slot - 2] == NO_READ:
                    lone += micro_kwh[row, slot - 1] != NO_READ
            elif reads:
                reads, rises, falls = reads + 1, rises + (read > last), falls + (read < last)
                last, lowest, highest = read, min(lowest, read), max(highest, read)
            else:
                reads, last, lowest, highest = 1, read, read, read
        counts[0, row], counts[1, row], counts[2, row] = reads, rises, falls
        counts[3, row], counts[4, row] = lone, longer
        ends[0, row], ends[1, row] = lowest, highest
    return Shapes(counts[0], counts[1], counts[2], counts[3], counts[4], ends[0], ends[1])


class Levels(NamedTuple):
    """Of each day's hourly loads, in W whichever way they flow."""

    hours: NDArray[np.int32]
    mean: NDArray[np.int32]
    peak: NDArray[np.int32]
    lowest: NDArray[np.int32]
    """With its sign, as is the next."""
    highest: NDArray[np.int32]
    zeros: NDArray[np.int32]
    """A bit for each hour that is zero."""
    busy: NDArray[np.int32]
    """A bit for each hour in the upper half of the day's range, unless the day is nearly level."""


@kernel
def levels(load_wh: NDArray[np.int32]) -> Levels:
    out = np.zeros((7, len(load_wh)), np.int32)
    for row in range(len(load_wh)):
        hours = total = zeros = 0
        lowest, highest = -(NO_LOAD + 1), NO_LOAD + 1
        for hour in range(load_wh.shape[1]):
            load = load_wh[row, hour]
            if load != NO_LOAD:
                hours, total, zeros = hours + 1, total + abs(load), zeros | (load == 0) << hour
                lowest, highest = min(lowest, load), max(highest, load)
        if hours:
            out[0, row], out[1, row], out[2, row] = hours, total // hours, max(highest, -lowest)
            out[3, row], out[4, row], out[5, row] = lowest, highest, zeros
            if highest - lowest > out[2, row] // 4:
                middle, busy = (lowest + highest) // 2, 0
                for hour in range(24):
                    busy |= (load_wh[row, hour] > middle) << hour
                out[6, row] = busy
    return Levels(out[0], out[1], out[2], out[3], out[4], out[5], out[6])


class Limits(NamedTuple):
    like_days: int
    agreeing: float
    times: float
    spike_times: float
    least_w: float
    moved_hours: int
    stray_hours: int


@kernel
def _count(bits: int) -> int:
    count = 0
    while bits:
        bits, count = bits & (bits - 1), count + 1
    return count


@kernel
def _is_shifted(busy: int, usual: int, limits: Limits) -> bool:
    """Whether the busy hours are the usual ones, as far later as UTC is ahead of Pacific time."""
    if not busy or not usual or _count(busy ^ usual) < limits.moved_hours:
        return False
    for hours in 7, 8:
        later = (usual << hours | usual >> (24 - hours)) & 0xFFFFFF
        if _count(busy ^ later) <= limits.stray_hours:
            return True
    return False


@kernel
def _verdict(
    level: Levels, row: int, top_w: int, usual: NDArray[np.int64], limits: Limits
) -> tuple[int, int, int, int]:
    mean, peak, times = level.mean[row], level.peak[row], limits.times
    high = low = drawing = spiked = shifted = means = peaks = bases = 0
    for other in usual:
        its_mean, its_peak = level.mean[other], level.peak[other]
        high += mean > times * its_mean and peak > times * its_peak
        # A site that closes keeps its base load, which another unit would shrink too.
        closed = 0 < level.lowest[other] < level.lowest[row] * times**0.5
        low += times * mean < its_mean and times * peak < its_peak and not closed
        shifted += _is_shifted(level.busy[row], level.busy[other], limits)
        drawing += level.lowest[other] > 0
        spiked += top_w > limits.spike_times * its_peak or peak > times * its_peak
        means, peaks, bases = means + its_mean, peaks + its_peak, bases + level.lowest[other]
    enough, means, peaks = limits.agreeing * len(usual), means // len(usual), peaks // len(usual)
    verdict = SPIKED if spiked >= enough and top_w - peaks > limits.least_w else USUAL
    if level.hours[row] >= _WHOLE_HOURS and peak:
        if abs(peak - peaks) > limits.least_w and max(high, low) >= enough:
            verdict = HIGH if high > low else LOW
        elif level.highest[row] <= 0 and drawing >= enough:
            verdict = REVERSED
        elif shifted >= enough and peak > limits.least_w:
            verdict = SHIFTED
    return verdict, means, peaks, bases // len(usual) if drawing >= enough else 0


@kernel
def against_usual(
    rows: NDArray[np.int64],
    bounds: NDArray[np.int64],
    level: Levels,
    top_w: NDArray[np.int64],
    stored: NDArray[np.bool_],
    doubted: NDArray[np.bool_],
    limits: Limits,
) -> NDArray[np.int64]:
    """For each day that is not `stored`: its verdict, and the usual mean, peak and base load.

    Each stretch of `rows` between `bounds` holds one account's like days. The usual is the
    latest of them that did not stand out, so a lasting change is flagged for as long as it lasts.
    """
    out = np.zeros((4, len(rows)), np.int64)
    trusted = (level.hours >= _WHOLE_HOURS) & (level.peak > 0) & ~doubted
    usual = np.zeros(limits.like_days, np.int64)
    for group in range(len(bounds) - 1):
        own, count = rows[bounds[group] : bounds[group + 1]], 0
        for known in (True, False):
            for row in own:
                if trusted[row] and stored[row] == known and count < _FIRST_DAYS:
                    usual[count], count = row, count + 1
        for row in own:
            if not stored[row] and count >= _FIRST_DAYS - 1:
                found = _verdict(level, row, top_w[row], usual[:count], limits)
                out[0, row], out[1, row], out[2, row], out[3, row] = found
            if trusted[row] and out[0, row] <= USUAL and count >= _FIRST_DAYS:
                usual[count % len(usual)], count = row, count + 1
    return out


@kernel
def unusual_zeros(
    bounds: NDArray[np.int64],
    workday: NDArray[np.bool_],
    level: Levels,
    usual_runs: int,
    usual_share: float,
) -> NDArray[np.int32]:
    """The bits of the zero hours at which the account is not often idle. `bounds` part accounts.

    Runs are counted and not days, or a dead meter would become the usual.
    """
    unusual = level.zeros.copy()
    for account in range(len(bounds) - 1):
        runs, last_run = np.zeros((2, 25), np.int64), np.full((2, 25), -1)
        days, run = np.zeros(2, np.int64), 0
        for row in range(bounds[account], bounds[account + 1]):
            sort = int(workday[row])
            days[sort] += 1
            run += level.peak[row] > 0
            for hour in range(25 if level.zeros[row] else 0):
                if level.zeros[row] >> hour & 1:
                    runs[sort, hour] += last_run[sort, hour] != run
                    last_run[sort, hour] = run
            run += level.peak[row] > 0
        for row in range(bounds[account], bounds[account + 1]):
            sort = int(workday[row])
            for hour in range(25 if level.zeros[row] else 0):
                if runs[sort, min(hour, 23)] >= max(usual_runs, usual_share * days[sort]):
                    unusual[row] &= ~(1 << hour)
    return unusual
