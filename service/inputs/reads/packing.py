"""Between arrays and the stored bytes. docs/storage.md gives the layouts."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calculators.intervals import NO_READ
from calculators.jit import kernel
from service.base import pacific
from service.base.arrays import sorted_unique
from service.files.read_days import SLOTS

_NARROW_NO_READ = np.iinfo(np.int32).min


def for_each_day(work: Callable[[date], int], days: NDArray[np.int32]) -> NDArray[Any]:
    """Worked out once for each distinct ordinal."""
    first = int(days.min()) if len(days) else 0
    counts = np.bincount(days - first)
    present = np.flatnonzero(counts)
    values = np.array([work(date.fromordinal(first + n)) for n in present.tolist()] or [0])
    place = np.cumsum(counts > 0) - 1
    found: NDArray[Any] = values[place[days - first]]
    return found


_quarters = lru_cache(maxsize=4096)(pacific.quarters_in)


def quarters_of(days: NDArray[np.int32]) -> NDArray[np.int64]:
    return for_each_day(_quarters, days)


@kernel
def _pack(
    micro_kwh: NDArray[np.int64], quarters: NDArray[np.int64]
) -> tuple[NDArray[np.int32], NDArray[np.int64]]:
    """The rows end to end as 32-bit words, and each row's offset in bytes."""
    words = np.empty(2 * quarters.sum(), np.int32)
    offsets = np.zeros(len(quarters) + 1, np.int64)
    at = 0
    for row in range(len(quarters)):
        reads = micro_kwh[row, : quarters[row]]
        narrow = True
        for read in reads:
            narrow &= read == NO_READ or abs(read) < -_NARROW_NO_READ
        for read in reads:
            if narrow:
                words[at] = _NARROW_NO_READ if read == NO_READ else read
                at += 1
            else:
                words[at], words[at + 1] = read & 0xFFFFFFFF, read >> 32
                at += 2
        offsets[row + 1] = 4 * at
    return words[:at], offsets


def pack_days(micro_kwh: NDArray[np.int64], days: NDArray[np.int32]) -> list[bytearray]:
    """Four bytes a read where the whole day fits in them (under 8.5 MW), else eight."""
    words, offsets = _pack(micro_kwh, quarters_of(days))
    packed = bytearray(words.astype("<i4", copy=False))  # SQLite's driver is slower with bytes
    return [packed[start:end] for start, end in pairwise(offsets.tolist())]


def pack_marks(marks: NDArray[np.uint8]) -> list[bytes | None]:
    """Each row's bytes without trailing zeros, or None for a row of zeros."""
    packed: list[bytes | None] = [None] * len(marks)
    for row in np.flatnonzero(marks.any(axis=1)).tolist():
        packed[row] = marks[row].tobytes().rstrip(b"\0")
    return packed


def unpack_marks(packed: Sequence[bytes | None], width: int) -> NDArray[np.uint8]:
    marks = np.zeros((len(packed), width), np.uint8)
    for row, blob in enumerate(packed):
        if blob:
            marks[row, : len(blob)] = np.frombuffer(blob, np.uint8)
    return marks


def unpack_days(packed: Sequence[bytes]) -> NDArray[np.int64]:
    """A row of SLOTS reads for each day. A blob's length tells its width."""
    micro_kwh = np.full((len(packed), SLOTS), NO_READ, np.int64)
    sizes = np.fromiter(map(len, packed), np.int64, len(packed))
    for size in sorted_unique(sizes).tolist():
        rows = np.flatnonzero(sizes == size)
        joined = b"".join([packed[row] for row in rows.tolist()])
        if size > 4 * SLOTS:
            reads = np.frombuffer(joined, "<i8")
        else:
            narrow = np.frombuffer(joined, "<i4")
            reads = np.where(narrow == _NARROW_NO_READ, np.int64(NO_READ), narrow)
        micro_kwh[rows, : len(reads) // len(rows)] = reads.reshape(len(rows), -1)
    return micro_kwh
