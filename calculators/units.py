"""Exact conversion between decimals and the scaled integers that the kernels take."""

from decimal import Decimal

RATIO_PLACES = 4
RATIO_ONE = 10**RATIO_PLACES


def scaled(value: Decimal | int, places: int) -> int:
    """value x 10**places, which must be whole."""
    numerator, denominator = value.as_integer_ratio()
    whole, rest = divmod(numerator * 10**places, denominator)
    if rest:
        raise ValueError(f"{value} has more than {places} decimal places")
    return int(whole)


def unscaled(whole: int, places: int) -> Decimal:
    """whole / 10**places, showing exactly that many places."""
    return Decimal(f"{int(whole)}E-{places}")
