"""The unit of parallel work: some accounts, summed hour by hour for each event.

A chunk holds neighbouring account ids, whichever participants they belong to, because those
lie together in the database. Sums are integers, so the cutting cannot change a cent.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from calculators.baseline import reductions
from calculators.jit import kernel
from service.base.arrays import sorted_unique
from service.base.errors import Unavailable
from service.baselines import measure
from service.baselines.calls import Call
from service.baselines.gaps import Gaps
from service.baselines.lookback import Lookback
from service.inputs.reads import hourly
from service.store.change import Snapshot
from service.store.database import Store

ACCOUNTS = measure.ACCOUNTS
_SPARE_DAYS = 1
_REDUCTION, _LOAD, _OF_THE_REST, _MEASURED, _CLAIMED = _FIGURES = range(5)


@dataclass(frozen=True)
class Chunk:
    """Each array has a value for each account."""

    revision: int
    lookbacks: Sequence[Lookback]
    groups: int
    accounts: Sequence[str]
    group: NDArray[np.int64]
    elected: NDArray[np.bool_]
    barred: measure.Masks
    set_aside: Sequence[NDArray[np.bool_]]
    """For each event."""
    claimed: Sequence[NDArray[np.bool_]]
    """For each event, and then for each settled hour too."""

    def take(self, rows: NDArray[np.intp]) -> "Chunk":
        return replace(
            self,
            accounts=[self.accounts[row] for row in rows.tolist()],
            group=self.group[rows],
            elected=self.elected[rows],
            barred={day: mask[rows] for day, mask in self.barred.items()},
            set_aside=[mask[rows] for mask in self.set_aside],
            claimed=[mask.take(rows, axis=0) for mask in self.claimed],
        )


@dataclass
class ChunkSums:
    """One event over a chunk's accounts."""

    figures: NDArray[np.int64]
    """By group, figure and settled hour."""
    gaps: Gaps


@dataclass(frozen=True)
class EventSums:
    """One event for one group: a value for each settled hour, over the accounts measured in it."""

    reduction_wh: NDArray[np.int64]
    load_wh: NDArray[np.int64]
    of_the_rest_wh: NDArray[np.int64]
    """The reduction of the accounts that are not set aside."""
    gaps: Gaps


@dataclass(frozen=True)
class Batch:
    """Groups of accounts that were called to the same events: for each, its call to each event.

    A group's calls share their accounts, elections and excluded days.
    """

    calls: Sequence[Sequence[Call]]

    @cached_property
    def groups(self) -> list[Call]:
        return [own[0] for own in self.calls]

    def cut(self, revision: int) -> Iterator[Chunk]:
        groups = self.groups
        accounts = list(chain.from_iterable(group.accounts for group in groups))
        bars = [measure.barred(group.excluded, shared=group.shares_exclusions) for group in groups]

        def flags(each: Iterable[Collection[str] | None]) -> NDArray[np.bool_]:
            pairs = zip(each, groups, strict=True)
            return np.concatenate([measure.mask(who, group.accounts) for who, group in pairs])

        def claimed(calls: Iterable[Call]) -> NDArray[np.bool_]:
            return np.concatenate([measure.claimed(call, call.accounts) for call in calls])

        by_event = list(zip(*self.calls, strict=True))
        whole = Chunk(
            revision,
            [call.lookback for call in self.calls[0]],
            len(groups),
            accounts,
            np.repeat(np.arange(len(groups)), [len(group.accounts) for group in groups]),
            np.concatenate([np.frombuffer(bytes(group.elected), np.bool_) for group in groups]),
            {day: flags(own.get(day, ()) for own in bars) for day in set(chain(*bars))},
            [flags(call.set_aside for call in event) for event in by_event],
            [claimed(event) for event in by_event],
        )
        order = np.array(sorted(range(len(accounts)), key=accounts.__getitem__))
        for start in range(0, len(order), ACCOUNTS):
            yield whole.take(order[start : start + ACCOUNTS])

    def by_group(self, parts: Iterable[list[ChunkSums]]) -> list[list[EventSums]]:
        """From every chunk's sums, each group's for each event."""
        events = [self._split(sums) for sums in _total(parts)]
        return [list(own) for own in zip(*events, strict=True)]

    @cached_property
    def _group_of(self) -> dict[str, int]:
        return {account: n for n, group in enumerate(self.groups) for account in group.accounts}

    def _split(self, sums: ChunkSums) -> list[EventSums]:
        split = []
        for group, own in zip(self.groups, sums.figures, strict=True):
            periods = len(group.accounts) * own.shape[1] - int(own[_CLAIMED].sum())
            gaps = Gaps(periods, int(own[_MEASURED].sum()))
            split.append(EventSums(own[_REDUCTION], own[_LOAD], own[_OF_THE_REST], gaps))
        sums.gaps.share_out(lambda account: split[self._group_of[account]].gaps)
        return split


def _total(parts: Iterable[list[ChunkSums]]) -> list[ChunkSums]:
    """Add the later parts into the first."""
    later = iter(parts)
    first = next(later)
    for part in later:
        for sums, more in zip(first, part, strict=True):
            sums.figures += more.figures
            sums.gaps.add(more.gaps)
    return first


def sum_chunk(store: Store, chunk: Chunk) -> list[ChunkSums]:
    """Fetching is most of the cost, so only accounts with gaps get the whole look-back."""
    with store.read() as latest:
        if latest.revision < chunk.revision:
            raise Unavailable(f"a worker sees {store.name} without revision {chunk.revision}")
        snapshot = latest.as_of(chunk.revision)
        measurements = _measure(snapshot, chunk, whole=False)
        done = np.logical_and.reduce([each.result.established for each in measurements])
        parts = [_sums(chunk, measurements, done)]
        if not done.all():
            rest = chunk.take(np.flatnonzero(~done))
            everyone = np.ones(len(rest.accounts), np.bool_)
            parts.append(_sums(rest, _measure(snapshot, rest, whole=True), everyone))
    return _total(parts)


def _usual_depth(lookback: Lookback, barred: measure.Masks) -> int | None:
    """How many of the lookback's days an account with nearly complete reads needs."""
    shut = {day for day, mask in barred.items() if mask.any()}
    open_days = [n for n, day in enumerate(lookback.days) if n and day not in shut]
    wanted = lookback.baseline_days.of + _SPARE_DAYS
    return open_days[wanted - 1] + 1 if len(open_days) >= wanted else None


def _measure(snapshot: Snapshot, chunk: Chunk, *, whole: bool) -> list[measure.Measurement]:
    depths = (None if whole else _usual_depth(each, chunk.barred) for each in chunk.lookbacks)
    since = min(each.earliest(depth) for each, depth in zip(chunk.lookbacks, depths, strict=True))
    # Every event gets all its hours since then, or its walk back would skip a day as incomplete.
    starts = sorted_unique(np.concatenate([each.starts.ravel() for each in chunk.lookbacks]))
    hours = hourly.load_at(snapshot, chunk.accounts, starts[starts >= since])
    return [
        measure.from_hours(lookback, chunk.accounts, chunk.elected, chunk.barred, hours)
        for lookback in chunk.lookbacks
    ]


@kernel
def _add_up(
    figures: NDArray[np.int64],
    group: NDArray[np.int64],
    counted: NDArray[np.bool_],
    set_aside: NDArray[np.bool_],
    claimed: NDArray[np.bool_],
    reduction_wh: NDArray[np.int64],
    load_wh: NDArray[np.int32],
    measured: NDArray[np.bool_],
) -> None:
    for row, own in enumerate(group):
        for hour in range(measured.shape[1]):
            if counted[row] and claimed[row, hour]:
                figures[own, _CLAIMED, hour] += 1
            elif counted[row] and measured[row, hour]:
                figures[own, _REDUCTION, hour] += reduction_wh[row, hour]
                figures[own, _LOAD, hour] += load_wh[row, hour]
                figures[own, _OF_THE_REST, hour] += 0 if set_aside[row] else reduction_wh[row, hour]
                figures[own, _MEASURED, hour] += 1


def _sums(
    chunk: Chunk, measurements: Sequence[measure.Measurement], rows: NDArray[np.bool_]
) -> list[ChunkSums]:
    sums = []
    for measurement, aside, claimed in zip(
        measurements, chunk.set_aside, chunk.claimed, strict=True
    ):
        load_wh = measurement.load_wh
        reduction_wh, measured = reductions(measurement.adjusted_wh, load_wh)
        figures = np.zeros((chunk.groups, len(_FIGURES), load_wh.shape[1]), np.int64)
        _add_up(figures, chunk.group, rows, aside, claimed, reduction_wh, load_wh, measured)
        needed = rows
        if claimed.any():
            measured, needed = measured | claimed, rows & ~claimed.all(axis=1)
        sums.append(ChunkSums(figures, Gaps.of(measurement, measured, needed)))
    return sums
