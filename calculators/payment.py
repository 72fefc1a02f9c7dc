"""An invoice line: quantities times prices, summed exactly and rounded once."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from calculators.rounding import sum_of_products
from calculators.units import unscaled

PART_PLACES = 6


class Payment(NamedTuple):
    amount: Decimal
    parts: list[Decimal]
    """Each hour's or period's share, for showing. The amount is not made from these."""


def pay(quantities: NDArray[np.int64], prices: Sequence[int], per_usd: int) -> Payment:
    """sum(quantity x price), where `per_usd` such products make a dollar."""
    priced = np.array(prices, np.int64)
    parts = [
        sum_of_products(quantities[n : n + 1], priced[n : n + 1], per_usd // 10**PART_PLACES)
        for n in range(len(priced))
    ]
    return Payment(
        unscaled(sum_of_products(quantities, priced, per_usd // 100), 2),
        [unscaled(part, PART_PLACES) for part in parts],
    )
