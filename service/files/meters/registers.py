"""A register's running total: telling one from a load, and taking its differences."""

import numpy as np
from numpy.typing import NDArray

from service.base.arrays import sorted_unique
from service.files.meters.findings import REGISTER_RISES
from service.files.meters.reads import ENDS, POWER, Reads, having

Integers = NDArray[np.integer]

_HOURS_SEEN = 20
_LONGEST_COUNT = 7 * 96
_COUNTING_STEP = 60 * 10**9
"""1 kWh, in the billionths of a kW-minute that these functions take."""


def fault_of(reads: Reads) -> str:
    """Why one series in time order seems to be a running total, if it does."""
    energy = having(reads, POWER, False)
    if _keeps_rising(energy["nano"]):
        return (
            "the values keep rising, as a register's running total does; pass --values "
            "register to take the differences between them"
        )
    if _resets_hourly(energy["start"], energy["nano"]):
        return (
            "the values start again each hour, as a running total that is reset does; give each "
            "interval's own energy, or if they are that, pass --values interval"
        )
    return ""


def _keeps_rising(values: Integers) -> bool:
    """Whether it falls only for a reset or a passing dip."""
    steps = np.diff(values)
    rises, falls = steps[steps > 0], np.flatnonzero(steps < 0)
    if len(rises) < max(REGISTER_RISES, 10 * len(falls)) or values.max() <= 0:
        return False
    after = values[np.minimum(falls + 2, len(values) - 1)]
    explained = (values[falls + 1] < values[falls] // 4) | (after >= values[falls])
    # Made-up data counts 1, 2, 3, but not for a week on end.
    even = rises.min() <= _COUNTING_STEP and (rises == rises.min()).mean() > 0.9
    counts = even and len(rises) <= _LONGEST_COUNT * (len(falls) + 1)
    return bool(100 * np.count_nonzero(~explained) <= len(rises) and not counts)


def _resets_hourly(starts: Integers, values: Integers) -> bool:
    """Whether it only rises within each hour and then falls by half, but not in a set pattern."""
    steps = np.diff(values)
    falls = np.flatnonzero(steps < 0)
    if not _HOURS_SEEN <= len(falls) < np.count_nonzero(steps > 0) / 2:
        return False
    resets = (np.diff(starts[falls]) == 60) & (2 * values[falls + 1] < values[falls])[1:]
    return bool(resets.mean() > 0.9) and len(sorted_unique(values)) >= _HOURS_SEEN


def differences(reads: Reads) -> tuple[Reads, Reads]:
    """Each interval between neighbouring readings, and apart, those that a fall spoils."""
    values, steps = reads["nano"], np.diff(reads["nano"])
    spoiled = steps < 0
    for fall in np.flatnonzero(spoiled).tolist():
        # After a dip the count goes on from where it was, and after a reset from zero.
        rise = fall + 1
        while rise < len(steps) and steps[rise] <= 0:
            rise += 1
        if rise < len(steps) and values[rise + 1] >= values[fall]:
            spoiled[fall : rise + 1] = True
    # A reading is of the moment of its stamp.
    between = (reads[1:] if reads["flags"][0] & ENDS else reads[:-1]).copy()
    between["nano"], between["flags"] = steps, reads["flags"][1:] | reads["flags"][:-1]
    adjacent = np.diff(reads["start"]) == between["minutes"]
    return between[adjacent & ~spoiled], between[adjacent & spoiled]
