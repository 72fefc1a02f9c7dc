"""A read as every meter format yields it, before it is checked against its neighbours."""

from decimal import Context, Decimal
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from calculators.limits import MAX_ACCOUNT_KW

READ = np.dtype(
    [
        ("nano", np.int64),
        ("start", np.int32),
        ("line", np.uint32),
        ("account", np.int32),
        ("minutes", np.uint16),
        ("flags", np.uint16),
    ]
)
"""`nano` is billionths of a kWh, cut toward zero: every tie that rounding to millionths can
meet falls on a whole billionth, so the cut changes no result. `start` is minutes since 1970 in
UTC. `minutes` is 0 if the file states no length."""
Reads = NDArray[np.void]

# Flags. Bit 0 is calculators.intervals.ESTIMATED.
BLANK = 2
"""No value, but its stamp still shows how long the reads are."""
RECEIVED = 4
"""Energy sent to the grid, to be taken from the energy delivered."""
POWER = 8
"""`nano` is of a kW."""
ENDS = 16
"""`start` is still the interval's end."""
REPEATED = 32
"""The clock shows this time twice; `start` is the first."""
FIRST_IF_ALONE = 64
SECOND_IF_ALONE = 128
FAILED = 256
"""The file marks it as bad. It is BLANK too."""
SUSPECT = 512
"""The file marks it as questionable, or as not what the meter measured."""
NET = 1024
"""Said to be delivered less received."""
SERIES = 2048
"""One of several series that may cover the same time, of which the best is to be used."""
SHORT = 4096
"""Its row lacks cells that others have, so it may be cut off or in the wrong column."""

EXACT = Context(prec=200)
TOO_LARGE = f"is beyond the limit of {MAX_ACCOUNT_KW:,} kW; check the unit"
MAX_NANO = 10**16
_PER_MICRO = 60_000


class Measure(NamedTuple):
    """A unit of reads."""

    label: str
    exponent: int
    """The power of ten that makes it kWh or kW."""
    flags: int = 0

    def check(self, value: Decimal) -> None:
        if abs(value.scaleb(9 + self.exponent, EXACT)) >= MAX_NANO:
            raise ValueError(f"{value} {self.label} {TOO_LARGE}")


MEASURES = {
    "kwh": Measure("kWh", 0),
    "wh": Measure("Wh", -3),
    "mwh": Measure("MWh", 3),
    "kw": Measure("kW", 0, POWER),
    "w": Measure("W", -3, POWER),
    "mw": Measure("MW", 3, POWER),
}


def kwh_of(micro_kwh: int) -> Decimal:
    return Decimal(micro_kwh).scaleb(-6, EXACT)


def last_digit(number: Decimal) -> Decimal:
    """What one is worth in its last place, or in its units if it is whole."""
    return Decimal(1).scaleb(min(0, int(number.as_tuple().exponent)))


def micro_kwh(energy: NDArray[np.int64]) -> NDArray[np.int64]:
    """From billionths of a kW-minute, rounded half away from zero."""
    micro: NDArray[np.int64] = (np.abs(energy) + _PER_MICRO // 2) // _PER_MICRO
    return np.negative(micro, out=micro, where=energy < 0)


def pick(reads: Reads, which: NDArray[np.bool_] | NDArray[np.intp]) -> Reads:
    # take and compress copy whole records; indexing goes field by field, ten times slower.
    return reads.compress(which) if which.dtype == np.bool_ else reads.take(which)


def having(reads: Reads, flag: int, wanted: bool = True) -> Reads:
    return pick(reads, (reads["flags"] & flag != 0) == wanted)


def overlapped(reads: Reads, others: Reads) -> NDArray[np.bool_]:
    """Which reads share some time with the others, which are in order and apart."""
    after = np.searchsorted(others["start"] + others["minutes"], reads["start"], side="right")
    starts = np.append(others["start"], np.iinfo(np.int32).max)
    shared: NDArray[np.bool_] = starts[after] < reads["start"] + reads["minutes"]
    return shared


def join(parts: list[Reads]) -> Reads:
    return np.concatenate([part.view(np.uint8) for part in parts]).view(parts[0].dtype)
