"""Reads go in as the file has them and come out by account, in bounded memory."""

from collections.abc import Iterator
from itertools import pairwise
from threading import Lock
from typing import IO

import numpy as np
from numpy.typing import NDArray

from calculators.jit import kernel
from service.base.errors import Refused
from service.files import limits
from service.files.meters.reads import READ, Reads

_GROUP_BITS = 4
"""Accounts are filed sixteen together, which keeps the index of a time-ordered file small."""
_LOAD_READS = 1 << 19

Extents = NDArray[np.uint32]
"""Rows of (group, position, count), the last two in reads."""


@kernel
def _range(accounts: NDArray[np.int32], bits: int) -> tuple[int, int, bool]:
    """The lowest and highest of `account >> bits`, and whether they are in order."""
    low = high = accounts[0] >> bits
    ordered = True
    for n in range(len(accounts)):
        key = accounts[n] >> bits
        ordered &= key >= high
        low, high = min(low, key), max(high, key)
    return low, high, ordered


@kernel
def _bounds(
    accounts: NDArray[np.int32], bits: int, low: int, high: int, ordered: bool
) -> NDArray[np.int64]:
    """Those of each `account >> bits`, once they are in order."""
    if ordered:
        return np.searchsorted(accounts, np.arange(low, high + 2) << bits)
    counts = np.zeros(high - low + 2, np.int64)
    for n in range(len(accounts)):
        counts[(accounts[n] >> bits) - low + 1] += 1
    return np.cumsum(counts)


@kernel
def _scatter(reads: Reads, bits: int, low: int, bounds: NDArray[np.int64], out: Reads) -> None:
    free = bounds.copy()
    for n in range(len(reads)):
        key = (reads[n]["account"] >> bits) - low
        out[free[key]] = reads[n]
        free[key] += 1


def _sorted(reads: Reads, bits: int) -> tuple[Reads, int, NDArray[np.int64]]:
    low, high, ordered = _range(reads["account"], bits)
    bounds = _bounds(reads["account"], bits, low, high, ordered)
    if ordered:
        return reads, low, bounds
    out = np.empty_like(reads)
    _scatter(reads, bits, low, bounds, out)
    return out, low, bounds


class Spool:
    def __init__(self, file: IO[bytes], name: str) -> None:
        self._file, self._name = file, name
        self._lock = Lock()
        self._extents: list[Extents] = []
        self.size = 0

    def add(self, reads: Reads) -> None:
        if not len(reads):
            return
        reads, low, bounds = _sorted(reads, _GROUP_BITS)
        counts = np.diff(bounds)
        groups = np.flatnonzero(counts)
        extents = np.column_stack((groups + low, bounds[groups] + self.size, counts[groups]))
        self._extents.append(extents.astype(np.uint32))
        self._file.write(reads.view(np.uint8).data)
        self.size += len(reads)
        if self.size > limits.MAX_METER_ROWS:
            raise Refused.at(self._name, f"has over {limits.MAX_METER_ROWS:,} reads")

    def loads(self) -> Iterator[Extents]:
        """Where to find the reads of one set of accounts after another. Ends the adding."""
        if not self._extents:
            return
        extents = np.concatenate(self._extents)
        self._extents.clear()
        extents = extents[np.argsort(extents[:, 0], kind="stable")]
        firsts = np.flatnonzero(np.r_[True, extents[1:, 0] != extents[:-1, 0]])
        sizes = np.add.reduceat(extents[:, 2], firsts, dtype=np.uint32).astype(np.int64)
        if sizes.max() > limits.MAX_GROUP_READS:
            cause = f"has over {limits.MAX_GROUP_READS:,} reads for 16 accounts; split it by date"
            raise Refused.at(self._name, cause)
        load = (np.cumsum(sizes) - sizes) // _LOAD_READS
        for first, end in pairwise([*firsts[np.diff(load, prepend=-1) > 0], len(extents)]):
            yield extents[first:end]

    def load(self, extents: Extents) -> tuple[Reads, NDArray[np.int64]]:
        """The reads by account, and the bounds of each account's. Safe on several threads."""
        _, positions, counts = extents[np.argsort(extents[:, 1])].astype(np.int64).T
        apart = np.flatnonzero(np.r_[True, positions[1:] != (positions + counts)[:-1]])
        starts = (positions[apart] * READ.itemsize).tolist()
        sizes = (np.add.reduceat(counts, apart) * READ.itemsize).tolist()
        reads = np.empty(counts.sum(), READ)
        space = reads.view(np.uint8).data
        with self._lock:
            for start, size in zip(starts, sizes, strict=True):
                self._file.seek(start)
                self._file.readinto(space[:size])  # type: ignore[attr-defined]
                space = space[size:]
        reads, _, bounds = _sorted(reads, 0)
        return reads, np.unique(bounds)
