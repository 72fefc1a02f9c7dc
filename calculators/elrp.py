"""The payment of California's Emergency Load Reduction Program."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from calculators.payment import Payment, pay
from calculators.units import scaled


class Incentive(NamedTuple):
    paid_wh: NDArray[np.int64]
    """For each event, as are the payment's parts."""
    payment: Payment


def incentive(reduction_wh: Sequence[NDArray[np.int64]], usd_per_kwh: Decimal) -> Incentive:
    """price x the sum over events of max(0, the sum of the event's hourly reductions)."""
    paid_wh = np.array([max(hours.sum(), 0) for hours in reduction_wh], np.int64)
    return Incentive(paid_wh, pay(paid_wh, [scaled(usd_per_kwh, 6)] * len(paid_wh), 10 ** (3 + 6)))
