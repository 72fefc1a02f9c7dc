"""Exact integer division, rounded half away from zero."""

import numpy as np
from numpy.typing import NDArray

from calculators.jit import kernel


@kernel
def divide(numerator: int, denominator: int) -> int:
    """The nearest integer to numerator / denominator, for a positive denominator."""
    # Unsigned, which spares a floor division its tests of sign.
    size = int(np.int64(np.uint64(abs(numerator) + (denominator >> 1)) // np.uint64(denominator)))
    return size if numerator >= 0 else -size


@kernel
def _divmod_of_product(quantity: int, price: int, divisor: int) -> tuple[int, int]:
    """divmod(quantity * price, divisor) for price >= 0, by long multiplication in base 2."""
    whole, part = divmod(quantity, divisor)
    quotient, remainder = 0, 0
    for bit in range(62, -1, -1):
        quotient, remainder = 2 * quotient, 2 * remainder
        if price >> bit & 1:
            quotient, remainder = quotient + whole, remainder + part
        quotient, remainder = quotient + remainder // divisor, remainder % divisor
    return quotient, remainder


@kernel
def sum_of_products(quantities: NDArray[np.int64], prices: NDArray[np.int64], divisor: int) -> int:
    """The nearest integer to sum(quantity * price) / divisor, rounded once.

    The products may pass 64 bits; only the result and three times the divisor must fit.
    Prices are not negative.
    """
    quotient, remainder = 0, 0
    for index in range(len(quantities)):
        whole, part = _divmod_of_product(quantities[index], prices[index], divisor)
        quotient += whole + (remainder + part) // divisor
        remainder = (remainder + part) % divisor
    # The quotient is a floor, so a tie goes up only when the sum is not negative.
    if 2 * remainder > divisor or (2 * remainder == divisor and quotient >= 0):
        quotient += 1
    return quotient
