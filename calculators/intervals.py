"""Quarter-hour reads as the kernels hold them, and their sums over hours and periods."""

import numpy as np
from numpy.typing import NDArray

from calculators.jit import kernel
from calculators.rounding import divide

NO_READ = np.iinfo(np.int64).min
"""In an array of reads (millionths of a kWh): a quarter hour without one."""
NO_LOAD = np.iinfo(np.int32).min
"""In an array of loads or baselines (Wh): a period that has no value."""

ESTIMATED = 1
"""Flag: the utility estimated this read."""
CONTINUES = 2
"""Flag: this quarter belongs to a 30- or 60-minute read begun earlier, and itself holds 0."""


@kernel
def period_loads(
    micro_kwh: NDArray[np.int64],
    flags: NDArray[np.uint8],
    first: NDArray[np.int64],
    length: NDArray[np.int64],
) -> tuple[NDArray[np.int32], NDArray[np.bool_]]:
    """Each row's load in Wh over each period, and whether it rests on an estimated read.

    Period p is the `length[p]` quarters from `first[p]`. It has no load if it lies outside
    the row, lacks a read, or cuts through a longer read.
    """
    rows, quarters = micro_kwh.shape
    load_wh = np.full((rows, len(first)), NO_LOAD, np.int32)
    estimated = np.zeros((rows, len(first)), np.bool_)
    for row in range(rows):
        for period in range(len(first)):
            start, end = first[period], first[period] + length[period]
            if start < 0 or end > quarters:
                continue
            if flags[row, start] & CONTINUES or (end < quarters and flags[row, end] & CONTINUES):
                continue
            total, seen = 0, 0
            for quarter in range(start, end):
                if micro_kwh[row, quarter] == NO_READ:
                    break
                total += micro_kwh[row, quarter]
                seen |= flags[row, quarter]
            else:
                load_wh[row, period] = divide(total, 1000)
                estimated[row, period] = seen & ESTIMATED
    return load_wh, estimated
