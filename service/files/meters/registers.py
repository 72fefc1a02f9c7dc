"""A register's running total: telling one from a load, and taking its differences."""

import numpy as np
from numpy.typing import NDArray

from service.base.arrays import sorted_unique
from service.files.meters.findings import REGISTER_RISES
from service.files.meters.reads import ENDS, POWER, Reads

Integers = NDArray[np.integer]

_HOURS_SEEN = 20
_LONGEST_COUNT = 7 * 96
_COUNTING_STEP = 60 * 10**9
"""1 kWh, in the billionths of a kW-minute that these functions take."""


def is_running_total(reads: Reads) -> bool:
    """Whether one series in time order rises, and falls only for a reset or a passing dip."""
    values = reads["nano"][reads["flags"] & POWER == 0]
    steps = np.diff(values)
    rises, falls = steps[steps > 0], np.flatnonzero(steps < 0)
    if len(rises) < REGISTER_RISES or values.max() <= 0:
        return False
    if len(rises) < 10 * len(falls):
        return _resets_hourly(reads["start"][reads["flags"] & POWER == 0], values, falls)
    after = values[np.minimum(falls + 2, len(values) - 1)]
    explained = (values[falls + 1] < values[falls] // 4) | (after >= values[falls])
    # Made-up data counts 1, 2, 3, but not for a week on end.
    even = rises.min() <= _COUNTING_STEP and (rises == rises.min()).mean() > 0.9
    counts = even and len(rises) <= _LONGEST_COUNT * (len(falls) + 1)
    return bool(100 * np.count_nonzero(~explained) <= len(rises) and not counts)


def _resets_hourly(starts: Integers, values: Integers, falls: Integers) -> bool:
    """Whether it falls by half once in every hour, and not just in a made-up pattern."""
    is_long = min(len(falls), len(sorted_unique(values))) >= _HOURS_SEEN
    resets = (np.diff(starts[falls]) == 60) & (2 * values[falls + 1] < values[falls])[1:]
    return is_long and bool(resets.mean() > 0.9) and 10 * len(falls) < 3 * len(values)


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
