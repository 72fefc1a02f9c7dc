"""Kernels over reads sorted by account, where account n has `reads[bounds[n]:bounds[n + 1]]`.

Regular reads are net energy, in time order, apart, aligned, within limits and 15, 30 or 60
minutes long (0 stands for 15). Most files are so already, or once `restate` has turned demand into
energy and ends into starts. `tidy` makes the rest so.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from calculators.intervals import CONTINUES, ESTIMATED, NO_READ
from calculators.jit import kernel
from calculators.rounding import divide
from service.files.meters.clock import FIRST_ORDINAL
from service.files.meters.findings import (
    FLAT_HOURS,
    LONG_RUN,
    REGISTER_RISES,
    SPIKE_RATIO,
    ZERO_HOURS,
)
from service.files.meters.reads import BLANK, ENDS, NET, POWER, SERIES, Reads
from service.files.read_days import MAX_MICRO_KWH, SLOTS

Integers = NDArray[np.int64]

SUMMARY = np.dtype(
    [
        (name, np.int64)
        for name in (
            *("account", "intervals", "micro_kwh", "first_start", "last_end", "minutes"),
            *("half_hourly", "hourly", "blank", "estimated", "gaps", "spikes", "flat"),
            "rising",
            *("blank_at", "estimated_at", "gaps_at", "spikes_at", "flat_at"),
        )
    ]
)
"""`minutes` is the time covered. Each `_at` is when the first of its count starts."""

_SPIKE_NEIGHBOURS = 7
"""Fewer reads than this say nothing about what is usual."""


class Days(NamedTuple):
    """Room for the rows of a ReadDays."""

    account: NDArray[np.int32]
    day: NDArray[np.int32]
    micro_kwh: Integers
    flags: NDArray[np.uint8]

    @classmethod
    def empty(cls, rows: int) -> "Days":
        account, day = np.empty((2, rows), np.int32)
        return cls(
            account, day, np.empty((rows, SLOTS), np.int64), np.empty((rows, SLOTS), np.uint8)
        )


@kernel
def are_regular(
    reads: Reads, bounds: Integers, midnights: Integers, asked: int
) -> NDArray[np.bool_]:
    """Whether each account needs only `restate`. `asked` is the length of every read, or 0."""
    regular = np.zeros(len(bounds) - 1, np.bool_)
    for account in range(len(regular)):
        free, good, confirmed = midnights[0], True, False
        level = rises = falls = apart = minutes = most = 0
        manner = reads[bounds[account]]["flags"] & (ENDS | POWER)
        for read in reads[bounds[account] : bounds[account + 1]]:
            before, minutes = minutes, read["minutes"] or 15
            start = read["start"] - (minutes if manner & ENDS else 0)
            if start == free and minutes == before:  # so it fits if the one before did
                confirmed, apart = True, 0
            else:
                quarter, quarters = start // 15, minutes // 15
                good &= start >= free and start == quarter * 15 and not quarter & (quarters - 1)
                good &= quarters > 0 and asked in (0, minutes)
                confirmed |= start == free  # else the stamps may show another length
                apart, most = 0 if start == free else apart + 1, MAX_MICRO_KWH * 1000 * quarters
                good &= apart < LONG_RUN - 1
            other = read["flags"] & ~(ESTIMATED | BLANK | NET | SERIES)
            good &= (other == manner) & (abs(read["nano"]) <= most)
            free = start + minutes
            if not read["flags"] & BLANK:
                rises, falls = rises + (read["nano"] > level), falls + (read["nano"] < level)
                level = read["nano"]
        may_be_register = rises >= REGISTER_RISES and rises > 2 * falls
        regular[account] = good and confirmed and free <= midnights[-1] and not may_be_register
    return regular


@kernel
def restate(reads: Reads, bounds: Integers, regular: NDArray[np.bool_]) -> bool:
    """Give the regular accounts' reads as energy from their starts. Says if any was not."""
    changed = False
    for account in range(len(regular)):
        own = reads[bounds[account] : bounds[account + 1]]
        if regular[account] and own[0]["flags"] & (ENDS | POWER):
            changed = True
            for read in own:
                minutes = read["minutes"] or 15
                if read["flags"] & ENDS:
                    read["start"] -= minutes
                if read["flags"] & POWER:
                    read["nano"] = 1000 * divide(read["nano"] * minutes, 60_000)
                read["flags"] &= ~(ENDS | POWER)
    return changed


@kernel
def _note(summary: np.void, read: np.void, end: int) -> bool:
    """Count what is unusual about a read that comes after `end`. Says whether it has a value."""
    start = read["start"]
    if read["flags"] & BLANK:
        summary["blank_at"] = summary["blank_at"] or start
        summary["blank"] += 1
        return False
    if read["flags"] & ESTIMATED:
        summary["estimated_at"] = summary["estimated_at"] or start
        summary["estimated"] += 1
    if not end:
        summary["first_start"] = start
    elif start != end:
        summary["gaps_at"] = summary["gaps_at"] or end
        summary["gaps"] += 1
    summary["hourly"] += read["minutes"] == 60
    summary["half_hourly"] += read["minutes"] == 30
    return True


@kernel
def summarise(reads: Reads, bounds: Integers, summaries: NDArray[np.void]) -> None:
    for account in range(len(summaries)):
        own, summary = reads[bounds[account] : bounds[account + 1]], summaries[account]
        summary["account"] = own[0]["account"]
        total = size = largest = end = level = since = zeros = alike = 0
        flat, fell = False, False
        for read in own:
            start, micro = read["start"], divide(read["nano"], 1000)
            is_plain = not read["flags"] & (BLANK | ESTIMATED) and read["minutes"] <= 15
            if is_plain and start == end and micro != level:  # as nearly all are
                since, end, flat = start, start + 15, False
            elif _note(summary, read, end):
                alike += micro == level
                if start != end or micro != level:
                    since, flat = start, False
                end = start + (read["minutes"] or 15)
                if not flat and end - since >= 60 * (FLAT_HOURS if micro else ZERO_HOURS):
                    summary["flat_at"] = summary["flat_at"] or since
                    summary["flat"] += 1
                    flat = True
            else:
                continue
            fell, level = fell | (micro < level), micro
            total, zeros = total + micro, zeros + (micro == 0)
            size, largest = size + abs(micro), max(largest, abs(micro))
        count = len(own) - summary["blank"]
        busy, covered = count - zeros, 15 * (count + summary["half_hourly"] + 3 * summary["hourly"])
        summary["intervals"], summary["micro_kwh"] = count, total
        summary["minutes"], summary["last_end"] = covered, end
        summary["rising"] = count - alike >= REGISTER_RISES and not fell
        if busy > _SPIKE_NEIGHBOURS:
            limit = SPIKE_RATIO * max(1, (size - largest) // (busy - 1))
            for read in own if largest > limit else own[:0]:
                if abs(read["nano"]) > limit * 1000:
                    summary["spikes_at"] = summary["spikes_at"] or read["start"]
                    summary["spikes"] += 1


@kernel
def pack(reads: Reads, midnights: Integers, days: Days, rows: int) -> tuple[int, int]:
    """Fill the days after the first `rows`. Returns how many reads fitted, and the new `rows`."""
    account, midnight, end = -1, 0, 0
    values, flags = days.micro_kwh[0], days.flags[0]
    for n in range(len(reads)):
        read = reads[n]
        if read["flags"] & BLANK:
            continue
        if read["account"] != account or read["start"] >= end:
            if rows == len(days.day):
                return n, rows
            day = np.searchsorted(midnights, read["start"], side="right") - 1
            account, midnight, end = read["account"], midnights[day], midnights[day + 1]
            days.account[rows], days.day[rows] = account, day + FIRST_ORDINAL
            values, flags, rows = days.micro_kwh[rows], days.flags[rows], rows + 1
            values[:], flags[:] = NO_READ, 0
        slot = np.uint32(read["start"] - midnight) // np.uint32(15)
        estimated = read["flags"] & ESTIMATED
        values[slot], flags[slot] = divide(read["nano"], 1000), estimated
        if read["minutes"] > 15:
            for later in range(slot + 1, slot + read["minutes"] // 15):
                values[later], flags[later] = 0, estimated | CONTINUES
    return len(reads), rows
