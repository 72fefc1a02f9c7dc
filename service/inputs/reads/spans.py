"""Stretches of an account's time, in quarter hours since 1970, and masks over its days."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import UTC, date, datetime
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from calculators.intervals import CONTINUES
from calculators.jit import kernel
from service.base import pacific
from service.files.read_days import SLOTS, ReadDays
from service.inputs.reads.packing import for_each_day, quarters_of

Span = tuple[int, int]
"""From the first up to the second."""
Spans = list[Span]
"""In order, and none touching."""
ALWAYS: Span = 0, (1 << 31) - 1
Mask = NDArray[np.bool_]
"""A flag for each slot of each account-day."""


class Rows(NamedTuple):
    """Account-days, as `ReadDays` names them."""

    accounts: list[str]
    account_index: NDArray[np.int32]
    day: NDArray[np.int32]


def quarter_of(instant: datetime) -> int:
    return int(instant.timestamp()) // 900


def between(start: datetime, end: datetime) -> Span:
    return quarter_of(start), quarter_of(end)


def around(start: datetime, end: datetime) -> Span:
    """The quarter hours that this time touches."""
    return quarter_of(start), -(-int(end.timestamp()) // 900)


def instant_of(quarter: int) -> datetime:
    return datetime.fromtimestamp(900 * quarter, UTC)


def days_of(spans: Sequence[Span]) -> tuple[date, date]:
    return pacific.day_of(instant_of(spans[0][0])), pacific.day_of(instant_of(spans[-1][1] - 1))


def merged(spans: Iterable[Span]) -> Spans:
    found: Spans = []
    for start, end in sorted(spans):
        if found and start <= found[-1][1]:
            found[-1] = found[-1][0], max(end, found[-1][1])
        elif start < end:
            found.append((start, end))
    return found


def common(one: Spans, other: Spans) -> Spans:
    found, a, b = [], 0, 0
    while a < len(one) and b < len(other):
        start, end = max(one[a][0], other[b][0]), min(one[a][1], other[b][1])
        if start < end:
            found.append((start, end))
        a, b = a + (one[a][1] == end), b + (other[b][1] == end)
    return found


def without(one: Spans, other: Spans) -> Spans:
    edges = [0, *(edge for span in other for edge in span), 1 << 31]
    return common(one, list(zip(edges[::2], edges[1::2], strict=True)))


def clusters(spans: Spans, apart: int) -> Iterator[Spans]:
    """Cut wherever the next one is more than so many quarter hours away."""
    cuts = [n for n in range(1, len(spans)) if spans[n][0] - spans[n - 1][1] > apart]
    return (spans[a:b] for a, b in pairwise([0, *cuts, len(spans)]) if a < b)


@lru_cache(maxsize=4096)
def _origin(day: date) -> int:
    return quarter_of(pacific.midnight(day))


def origins(days: NDArray[np.int32]) -> NDArray[np.int64]:
    """Each day's first quarter hour."""
    return for_each_day(_origin, days)


def _keys(rows: ReadDays | Rows) -> NDArray[np.int64]:
    """Each row's start on one line, which has each account's time after the last one's."""
    return rows.account_index.astype(np.int64) << 32 | origins(rows.day)


@kernel
def _edges(mask: Mask, keys: NDArray[np.int64], quarters: NDArray[np.int64]) -> NDArray[np.int64]:
    edges = [np.int64(0)][:0]
    for row in range(len(keys)):
        count = 0
        for slot in range(quarters[row]):
            count += mask[row, slot]
        step = quarters[row] if count in (0, quarters[row]) else 1
        for slot in range(0, quarters[row], step):
            if mask[row, slot]:
                at = keys[row] + slot
                if len(edges) and edges[-1] == at:
                    edges[-1] = at + step
                else:
                    edges.append(at)
                    edges.append(at + step)
    return np.array(edges, np.int64)


def arrays_of(rows: ReadDays | Rows, mask: Mask) -> Iterator[tuple[str, NDArray[np.int32]]]:
    """Each account that has a flag, and its spans as rows of an array."""
    edges = _edges(mask, _keys(rows), quarters_of(rows.day)).reshape(-1, 2)
    indexes, firsts = np.unique(edges[:, 0] >> 32, return_index=True)
    quarters = (edges & 0xFFFFFFFF).astype(np.int32)
    bounds = pairwise([*firsts.tolist(), len(edges)])
    for index, (first, end) in zip(indexes.tolist(), bounds, strict=True):
        yield rows.accounts[index], quarters[first:end]


def of_mask(rows: ReadDays | Rows, mask: Mask) -> dict[str, Spans]:
    return {name: list(map(tuple, own.tolist())) for name, own in arrays_of(rows, mask)}


@kernel
def _paint(
    keys: NDArray[np.int64],
    quarters: NDArray[np.int64],
    starts: NDArray[np.int64],
    ends: NDArray[np.int64],
    nexts: NDArray[np.int64],
) -> Mask:
    mask = np.zeros((len(keys), SLOTS), np.bool_)
    for row in range(len(keys)):
        n = nexts[row]
        while n < len(starts) and starts[n] < keys[row] + quarters[row]:
            for slot in range(
                max(starts[n] - keys[row], 0), min(ends[n] - keys[row], quarters[row])
            ):
                mask[row, slot] = True
            n += 1
    return mask


def mask_of(rows: ReadDays | Rows, by_account: Mapping[str, Iterable[Span]]) -> Mask:
    placed = [
        ((index << 32) + start, (index << 32) + end)
        for index, account in enumerate(rows.accounts)
        if account in by_account
        for start, end in merged(by_account[account])
    ]
    if not placed:
        return np.zeros((len(rows.day), SLOTS), np.bool_)
    keys, (starts, ends) = _keys(rows), np.array(placed, np.int64).T.copy()
    return _paint(keys, quarters_of(rows.day), starts, ends, ends.searchsorted(keys, "right"))


def touched(mask: Mask) -> NDArray[np.bool_]:
    """For each day, whether it has a flag."""
    return np.asarray(mask.any(axis=1))


def whole_reads(mask: Mask, flags: NDArray[np.uint8]) -> Mask:
    """Widened to all of each 30- or 60-minute read that it touches."""
    continues, wide = (flags & CONTINUES > 0)[:, 1:], mask.copy()
    for _ in range(3 * bool(continues.any())):
        wide[:, 1:] |= wide[:, :-1] & continues
        wide[:, :-1] |= wide[:, 1:] & continues
    return wide
