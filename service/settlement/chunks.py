"""The unit of parallel work: some of a group's accounts, summed hour by hour for each event.

Sums are integers, so how accounts are cut into chunks cannot change a cent.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from calculators.baseline import reductions
from service.meters import hourly
from service.settlement import measure
from service.settlement.gaps import Gaps
from service.settlement.layout import Layout
from service.settlement.portfolio import Group
from service.store.change import Snapshot
from service.store.database import Store

ACCOUNTS = 2_000
_SPARE_DAYS = 1


@dataclass(frozen=True)
class Chunk:
    revision: int
    accounts: Sequence[str]
    elected: Sequence[bool]
    barred: measure.Barred
    layouts: Sequence[Layout]
    on_cpp_d: Sequence[frozenset[str]]
    """For each event."""


@dataclass
class EventSums:
    """Each array has a value for each settled hour, over the accounts measured in it."""

    reduction_wh: NDArray[np.int64]
    load_wh: NDArray[np.int64]
    off_cpp_d_wh: NDArray[np.int64]
    """The reduction of the accounts not on CPP-D."""
    gaps: Gaps

    def add(self, other: "EventSums") -> None:
        self.reduction_wh += other.reduction_wh
        self.load_wh += other.load_wh
        self.off_cpp_d_wh += other.off_cpp_d_wh
        self.gaps.add(other.gaps)


def cut(group: Group, layouts: Sequence[Layout], revision: int, *, shared: bool) -> Iterator[Chunk]:
    barred = measure.barred(group.excluded, shared=shared)
    on_cpp_d = [frozenset(call.on_cpp_d or ()) for call in group.calls]
    for start in range(0, len(group.accounts) if layouts else 0, ACCOUNTS):
        accounts = group.accounts[start : start + ACCOUNTS]
        yield Chunk(
            revision,
            accounts,
            group.elected[start : start + ACCOUNTS],
            {day: who and who.intersection(accounts) for day, who in barred.items()},
            layouts,
            [who and who.intersection(accounts) for who in on_cpp_d],
        )


def total(parts: Sequence[list[EventSums]]) -> list[EventSums]:
    """Add the later parts into the first."""
    for part in parts[1:]:
        for sums, more in zip(parts[0], part, strict=True):
            sums.add(more)
    return parts[0] if parts else []


def sum_chunk(store: Store, chunk: Chunk) -> list[EventSums]:
    """Fetching is most of the cost, so only accounts with gaps get the whole look-back."""
    with store.read() as latest:
        snapshot = latest.as_of(chunk.revision)
        measurements = _measure(snapshot, chunk, whole=False)
        done = np.logical_and.reduce([each.result.established for each in measurements])
        parts = [_sums(chunk, measurements, done)]
        if rows := np.flatnonzero(~done).tolist():
            rest = replace(
                chunk,
                accounts=[chunk.accounts[row] for row in rows],
                elected=[chunk.elected[row] for row in rows],
            )
            everyone = np.ones(len(rows), np.bool_)
            parts.append(_sums(rest, _measure(snapshot, rest, whole=True), everyone))
    return total(parts)


def _usual_depth(layout: Layout, barred: measure.Barred) -> int | None:
    """How many of the layout's days an account with nearly complete reads needs."""
    open_days = [n for n, day in enumerate(layout.days) if n and barred.get(day, ()) is not None]
    wanted = layout.baseline_days.of + _SPARE_DAYS
    return open_days[wanted - 1] + 1 if len(open_days) >= wanted else None


def _measure(snapshot: Snapshot, chunk: Chunk, *, whole: bool) -> list[measure.Measurement]:
    spans = [
        layout.span(None if whole else _usual_depth(layout, chunk.barred))
        for layout in chunk.layouts
    ]
    first, last = min(span[0] for span in spans), max(span[1] for span in spans)
    hours = hourly.load(snapshot, chunk.accounts, first, last)
    return [
        measure.from_hours(layout, chunk.accounts, chunk.elected, chunk.barred, hours)
        for layout in chunk.layouts
    ]


def _sums(
    chunk: Chunk, measurements: Sequence[measure.Measurement], rows: NDArray[np.bool_]
) -> list[EventSums]:
    sums = []
    for measurement, on_cpp_d in zip(measurements, chunk.on_cpp_d, strict=True):
        load_wh = measurement.load_wh
        reduction_wh, measured = reductions(measurement.adjusted_wh, load_wh)
        off_cpp_d = rows & [name not in on_cpp_d for name in chunk.accounts] if on_cpp_d else rows
        sums.append(
            EventSums(
                rows @ reduction_wh,
                (load_wh * measured)[rows].sum(axis=0, dtype=np.int64),
                off_cpp_d @ reduction_wh,
                Gaps.of(measurement, measured, rows),
            )
        )
    return sums
