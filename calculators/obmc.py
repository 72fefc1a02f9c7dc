"""The non-compliance penalty of SDG&E Schedule OBMC, Special Condition 17."""

from decimal import Decimal
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from calculators.intervals import NO_LOAD
from calculators.jit import kernel
from calculators.payment import Payment, pay
from calculators.rounding import divide
from calculators.units import RATIO_ONE, RATIO_PLACES, scaled


class Compliance(NamedTuple):
    """Each array has a value for each period of one event."""

    mll_wh: NDArray[np.int64]
    excess_wh: NDArray[np.int64]
    failed: NDArray[np.bool_]


@kernel
def _compliance(
    adjusted_wh: NDArray[np.int32], load_wh: NDArray[np.int32], level: int, failure_above: int
) -> Compliance:
    periods = len(load_wh)
    out = Compliance(
        np.full(periods, NO_LOAD, np.int64),
        np.zeros(periods, np.int64),
        np.zeros(periods, np.bool_),
    )
    for period in range(periods):
        if adjusted_wh[period] == NO_LOAD:
            continue
        mll = divide(adjusted_wh[period] * (RATIO_ONE - level), RATIO_ONE)
        out.mll_wh[period] = mll
        if load_wh[period] != NO_LOAD:
            out.excess_wh[period] = max(load_wh[period] - mll, 0)
            out.failed[period] = load_wh[period] * RATIO_ONE > mll * failure_above
    return out


def compliance(
    adjusted_wh: NDArray[np.int32],
    load_wh: NDArray[np.int32],
    level_percent: Decimal,
    failure_above: Decimal,
) -> Compliance:
    """MLL = adjusted baseline x (1 - level), and each period's load above it."""
    level = scaled(level_percent, RATIO_PLACES - 2)
    return _compliance(adjusted_wh, load_wh, level, scaled(failure_above, RATIO_PLACES))


def penalty(excess_wh: NDArray[np.int64], usd_per_kwh: Decimal) -> Payment:
    """Owed: the price times the energy above the MLL."""
    return pay(-excess_wh, [scaled(usd_per_kwh, 6)] * len(excess_wh), 10 ** (3 + 6))
