"""Values as exact integers, and the kernel that makes reads of whole columns of them.

A figure is a decimal's digits, shifted left by PLACE_BITS, with its count of decimal places.
"""

from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from calculators.jit import kernel
from service.files.meters.codes import is_gap
from service.files.meters.reads import BLANK, EXACT, MAX_NANO, RECEIVED, Reads
from service.files.numbers import parse_number
from service.files.options import DecimalMark

Integers = NDArray[np.int64]

PLACE_BITS = 5
MAX_DIGITS = 17
"""More than a read's billionths have, so the digits that are cut change nothing."""
EMPTY, GAP, NOT_A_NUMBER, SPELLED = range(28, 32)
"""In place of a count of places. The digits of SPELLED are the index of a spelling."""

WRONG, LEFT_OUT, NO_SUCH_TIME, NET_DIFFERS = (1 << bit for bit in range(16, 20))
"""What may be the matter with a row. These lie above a read's flags."""

_NO_VALUE = BLANK | NO_SUCH_TIME
_POWERS = 10 ** np.arange(19, dtype=np.int64)
_ENOUGH_ALIKE = 80
"""If zeros at the end are dropped, so many figures in a row seldom have as many decimals."""
_NET_SLACK = 15_000_000
"""Each of three values may have been rounded to a hundredth."""


def number_in(cell: str, mark: DecimalMark | None, unit: str = "") -> Decimal | None:
    """None for a gap. `unit` is a pattern for what may stand beside the number."""
    try:
        return parse_number(cell, mark, unit)
    except ValueError:
        if is_gap(cell):
            return None
        raise


def figure_of(cell: str, mark: DecimalMark | None, unit: str = "") -> int:
    if cell.isdecimal() and len(cell) < MAX_DIGITS:
        return int(cell) << PLACE_BITS
    try:
        number = number_in(cell, mark, unit)
    except ValueError:
        return NOT_A_NUMBER
    if number is None:
        return GAP if cell.strip() else EMPTY
    places = min(MAX_DIGITS - 1 - number.adjusted(), EMPTY - 1) if number else 0
    return int(number.scaleb(places, EXACT)) << PLACE_BITS | places if places >= 0 else NOT_A_NUMBER


def is_cut(column: Integers) -> bool:
    """Whether its last figure has fewer decimals than those above it, which all have as many."""
    *above, last = (column[-_ENOUGH_ALIKE - 1 :] & SPELLED).tolist()
    is_fixed = len(above) == _ENOUGH_ALIKE and len(set(above)) == 1
    return is_fixed and last < above[0] < EMPTY


@kernel
def _looked_up(figure: int, spellings: Integers) -> int:
    return spellings[figure >> PLACE_BITS] if figure & SPELLED == SPELLED else figure


@kernel
def _nano(figure: int, exponent: int) -> int:
    """The figure times 10 ** (9 + exponent), cut toward zero. MAX_NANO if it is too large."""
    digits, shift = figure >> PLACE_BITS, 9 + exponent - (figure & SPELLED)
    if figure & SPELLED >= EMPTY:
        return 0
    if shift < 0:
        size: int = abs(digits) // _POWERS[min(-shift, 18)]
        return -size if digits < 0 else size
    fits = not digits or (shift <= 16 and abs(digits) < _POWERS[16 - shift])
    return digits * _POWERS[min(shift, 16)] if fits else MAX_NANO


@kernel
def _differs(net: int, taken: int, sent: int, exponent: int) -> bool:
    balance = _nano(net, exponent) - _nano(taken, exponent) + abs(_nano(sent, exponent))
    is_stated = max(net & SPELLED, min(taken & SPELLED, sent & SPELLED)) < EMPTY
    return is_stated and abs(balance) > _NET_SLACK


@kernel
def convert(
    lines: Integers,
    when: NDArray[np.int32],
    who: NDArray[np.int32],
    figures: Integers,
    spellings: Integers,
    intervals: NDArray[np.int32],
    traits: Integers,
    flows: Integers,
    reads: Reads,
    matters: NDArray[np.int32],
) -> int:
    """Fill `reads`, with the entry in `who` for an account, and return their count.

    `intervals[when[row]]` has a start, minutes and flags, for every column or for each.
    `traits[who[row]]` has flags, a power of ten, and a multiplier's numerator and denominator.
    `flows` has each column's flags. Two more columns are delivered and received, as a check.
    """
    count, step = np.uint64(0), np.uint64(intervals.shape[1] > 1)
    for row in range(len(lines)):
        time, kind, first = np.uint64(when[row]), np.uint64(who[row]), count
        manner, exponent = traits[kind, 0], traits[kind, 1]
        times, over = traits[kind, 2], traits[kind, 3]
        matter = (manner | intervals[time, 0, 2]) & (WRONG | LEFT_OUT)
        for column in range(0 if matter else len(flows)):
            figure, slot = figures[row, column], np.uint64(column) * step
            flags = manner | intervals[time, slot, 2] | flows[column]
            digits, shift = figure >> PLACE_BITS, np.uint64(9 + exponent - (figure & SPELLED))
            # Most values are plain decimals that need only be scaled.
            is_plain = figure & SPELLED < EMPTY and times == over and not flags & _NO_VALUE
            if is_plain and shift <= 16 and abs(digits) < _POWERS[np.uint64(16) - shift]:
                nano = digits * _POWERS[shift]
            else:
                figure = _looked_up(figure, spellings)
                is_number, nano = figure & SPELLED < EMPTY, _nano(figure, exponent)
                if abs(nano) >= MAX_NANO // times or figure == NOT_A_NUMBER:
                    matter |= WRONG
                if flags & NO_SUCH_TIME:
                    matter |= WRONG if nano else NO_SUCH_TIME * is_number
                    continue
                # An empty cell is how a meter without generation is written; NaN is a lost read.
                if not is_number and not (figure == EMPTY and column and flows[column] & RECEIVED):
                    flags |= BLANK
                nano = 0 if flags & BLANK else nano * times // over
            read, count = reads[count], count + np.uint64(1)
            read["nano"], read["flags"] = nano, flags
            read["start"], read["minutes"] = intervals[time, slot, 0], intervals[time, slot, 1]
            read["line"], read["account"] = lines[row], kind
        if figures.shape[1] > len(flows) and not matter & (WRONG | LEFT_OUT):
            net = _looked_up(figures[row, 0], spellings)
            taken = _looked_up(figures[row, 1], spellings)
            sent = _looked_up(figures[row, 2], spellings)
            matter |= NET_DIFFERS * _differs(net, taken, sent, exponent)
        matters[row], count = matter, first if matter & WRONG else count
    return int(np.int64(count))


@kernel
def relabel(reads: Reads, accounts: NDArray[np.int32]) -> None:
    for read in reads:
        read["account"] = accounts[read["account"]]
