"""A line spread over its parts, in cents that add up to it.

A line is rounded once, so its hours rounded one by one could miss it by a cent or two.
"""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import cycle, islice

from calculators.worksheet.expressions import to_decimal

_CENT = Decimal("0.01")


def spread(total: Decimal, parts: Sequence[Fraction | Decimal]) -> list[Decimal]:
    """The parts in cents that sum to `total`. Those nearest a cent move, and a zero stays zero."""
    cents = [to_decimal(Fraction(part), 2) for part in parts]
    movable = [n for n, part in enumerate(parts) if part] or range(len(parts))
    if gap := total - sum(cents):
        way = 1 if gap > 0 else -1
        left_over = ((way * (Fraction(parts[n]) - Fraction(cents[n])), n) for n in movable)
        for _, n in islice(cycle(sorted(left_over, reverse=True)), int(abs(gap) / _CENT)):
            cents[n] += way * _CENT
    return cents
