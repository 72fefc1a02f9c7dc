"""The checks of new reads against their accounts. Most days pass on a few figures for each."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from calculators import screening
from calculators.intervals import CONTINUES, NO_READ
from service.base import pacific
from service.files.read_days import SLOTS, ReadDays
from service.inputs.enrollment.roster import Roster
from service.inputs.findings.records import Case, Kind
from service.inputs.findings.thresholds import Checks
from service.inputs.findings.usual import Compared
from service.inputs.reads import series, spans
from service.inputs.reads.operations import Merged
from service.inputs.reads.spans import Mask
from service.inputs.tariffs.book import Tariff
from service.store.change import Change

_SLOT = np.arange(SLOTS)
_WEEK = 7
_PER_UNIT = 1_000_000, 250_000, 1_000
"""Millionths of a kWh in a quarter hour's 1 kWh, 1 kW or 1 Wh."""


@dataclass(frozen=True)
class Suspicion:
    kind: Kind
    mask: Mask
    evidence: Callable[[int], str]
    """For a row that has a flag."""


def _kw(watts: float) -> str:
    return f"{watts / 1000:,.{0 if abs(watts) >= 100_000 else 1}f} kW"


def _kwh(micro_kwh: float) -> str:
    return f"{micro_kwh / 1e6:,.1f} kWh"


def _lengths(shape: screening.Shapes) -> NDArray[np.int64]:
    """The usual length of each day's reads, in quarter hours."""
    return np.rint(1 + shape.longer / np.maximum(shape.reads, 1)).astype(np.int64)


@dataclass
class Screen:
    change: Change
    merged: Merged
    tariff: Tariff
    roster: Roster
    doubts: Sequence[Case]
    """The open findings on these accounts, up to and around these days."""
    vouched: ReadDays | None
    """The reads that are replaced, less any that were in doubt."""
    length_is_given: bool

    def __post_init__(self) -> None:
        self._days, self._given = self.merged.days, self.merged.given
        self._limits = Checks.of(self.tariff)
        self._shape = shape = screening.shapes(self._days.micro_kwh, self._days.flags)
        self._top_w = np.maximum(shape.highest, -shape.lowest) // 250
        if len(mixed := np.flatnonzero(shape.longer)):
            self._top_w[mixed] = self._watts(mixed).max(axis=1)

    def suspicions(self) -> Iterator[Suspicion]:
        """The most telling first, as a read is put under one finding only."""
        yield from self._future()
        yield from self._running_totals()
        yield from self._sentinels()
        yield from self._corrections()
        yield from self._scale()
        yield from self._stated_peak()
        yield from self._spikes()
        yield from self._read_lengths()
        yield from self._zeros()
        yield from self._enrollment()

    def _whole(
        self, kind: Kind, rows: NDArray[np.bool_], evidence: Callable[[int], str]
    ) -> Iterator[Suspicion]:
        if rows.any():
            yield Suspicion(kind, self._given & rows[:, None], evidence)

    def _above(
        self, kind: Kind, limit_w: NDArray[np.float64], evidence: Callable[[int], str]
    ) -> Iterator[Suspicion]:
        if len(rows := np.flatnonzero(self._top_w > limit_w)):
            mask = np.zeros_like(self._given)
            mask[rows] = self._watts(rows) > limit_w[rows, None]
            yield Suspicion(kind, mask & self._given, evidence)

    def _watts(self, rows: NDArray[np.intp]) -> NDArray[np.int64]:
        """Each read's mean power, either way, in its first slot."""
        reads = self._days.micro_kwh[rows]
        continues = np.pad(self._days.flags[rows] & CONTINUES > 0, ((0, 0), (0, 3)))
        quarters, running = np.ones(reads.shape, np.int64), np.ones(reads.shape, np.bool_)
        for later in 1, 2, 3:
            running &= continues[:, later : later + SLOTS]
            quarters += running
        return np.abs(np.where(reads == NO_READ, 0, reads)) // (250 * quarters)

    def _day(self, row: int) -> date:
        return date.fromordinal(self._days.day[row])

    @cached_property
    def _latest(self) -> int:
        """The last quarter hour that can have ended."""
        return spans.quarter_of(self.change.now) + self._limits.future_minutes // 15 - 1

    @cached_property
    def _origins(self) -> NDArray[np.int64]:
        return spans.origins(self._days.day)

    def _future(self) -> Iterator[Suspicion]:
        if self._origins.max() + SLOTS > self._latest:
            mask = self._given & (self._latest - self._origins[:, None] < _SLOT)
            when = pacific.show(self.change.now)
            yield Suspicion("future", mask, lambda _: f"they were uploaded at {when}")

    @cached_property
    def _rising(self) -> NDArray[np.bool_]:
        shape, limits = self._shape, self._limits.running_total
        rises = shape.rises >= np.maximum(limits.least_rises, shape.reads // 2)
        return rises & (shape.falls <= limits.most_falls) & (shape.falls * 8 < shape.rises)

    def _running_totals(self) -> Iterator[Suspicion]:
        shape = self._shape
        return self._whole(
            "running_total",
            self._rising,
            lambda row: (
                f"{shape.rises[row]} of the {shape.reads[row]} reads of {self._day(row)} are above "
                f"the one before, up to {_kwh(shape.highest[row])}, as a meter's register would be"
            ),
        )

    def _sentinels(self) -> Iterator[Suspicion]:
        written = {n * unit: n for n in self._limits.sentinels for unit in _PER_UNIT}
        # In Wh, three or four nines are a likely load.
        written = {value: n for value, n in written.items() if n < 0 or value > 10**9}
        values, shape = list(written), self._shape
        rows = np.flatnonzero(np.isin(shape.lowest, values) | np.isin(shape.highest, values))
        mask, found = np.zeros_like(self._given), {}
        for row in rows.tolist():
            reads = self._days.micro_kwh[row]
            others = reads[(reads != NO_READ) & ~np.isin(reads, values)]
            for value in written.keys() & {int(shape.lowest[row]), int(shape.highest[row])}:
                if not (np.abs(others - value) < max(abs(value) // 10, 10**6)).any():
                    mask[row] |= reads == value
                    found[row] = written[value]
        if found:
            yield Suspicion(
                "sentinel",
                mask & self._given,
                lambda row: f"a read of {found[row]} is what some systems write for none",
            )

    def _corrections(self) -> Iterator[Suspicion]:
        if self.vouched is None:
            return
        had = self.vouched.micro_kwh != NO_READ
        old, new = (np.where(had, each.micro_kwh, 0) for each in (self.vouched, self._days))
        # By the hour, so that the same energy in reads of another length has not moved.
        by_hour = (new - old).reshape(len(old), -1, 4).sum(axis=2)
        moved, energy = np.abs(by_hour).sum(axis=1), np.abs(old).sum(axis=1)
        limits = self._limits.correction
        large = moved > np.maximum(float(limits.share) * energy, limits.least_kwh * 10**6)
        if large.any():
            yield Suspicion(
                "correction",
                large[:, None] & (old != new) & self._given,
                lambda row: (
                    f"it moves {_kwh(moved[row])} on {self._day(row)}, whose total goes from "
                    f"{_kwh(old[row].sum())} to {_kwh(new[row].sum())}"
                ),
            )

    @cached_property
    def _compared(self) -> Compared:
        suspect = self._rising | (self._origins > self._latest)
        return Compared(self.change, self.merged, self.tariff, self.doubts, self._top_w, suspect)

    def _scale(self) -> Iterator[Suspicion]:
        found = self._compared

        def evidence(row: int) -> str:
            what = "exports" if found.verdict[row] == screening.REVERSED else "averages"
            return (
                f"{self._day(row)} {what} {_kw(found.level.mean[row])}, where like days "
                f"average {_kw(found.usual_mean_w[row])}"
            )

        changed = np.isin(found.verdict, [screening.HIGH, screening.LOW, screening.REVERSED])
        return self._whole("scale", changed, evidence)

    def _stated_peak(self) -> Iterator[Suspicion]:
        days, limits = self._days, self._limits.stated_peak
        peak_w = self.roster.peaks_w(days.accounts, days.account_index, days.day)
        yield from self._above(
            "over_peak",
            np.where(peak_w > 0, peak_w * float(limits.over_times), np.inf),
            lambda row: f"they reach {_kw(self._top_w[row])}, against {_kw(peak_w[row])} stated",
        )
        firsts = np.searchsorted(days.account_index, np.arange(len(days.accounts)))
        top_w = np.maximum.reduceat(self._top_w, firsts)[days.account_index]
        is_week = np.bincount(days.account_index)[days.account_index] >= _WEEK
        under = (top_w > 0) & (top_w * float(limits.under_times) < peak_w)
        yield from self._whole(
            "scale",
            under & is_week & ~self._compared.has_history,
            lambda row: (
                f"no read is above {_kw(top_w[row])}; its stated peak is {_kw(peak_w[row])}"
            ),
        )

    def _spikes(self) -> Iterator[Suspicion]:
        found, times = self._compared, float(self._limits.scale.spike_times)
        # One high day among the usual ones can lift their mean above what most of them allow.
        limit_w = np.minimum(times * found.usual_peak_w, self._top_w - 1)
        return self._above(
            "spike",
            np.where(found.verdict == screening.SPIKED, limit_w, np.inf),
            lambda row: (
                f"it reaches {_kw(self._top_w[row])}, where like days peak at "
                f"{_kw(found.usual_peak_w[row])}"
            ),
        )

    def _read_lengths(self) -> Iterator[Suspicion]:
        days, shape, stored = self._days, self._shape, self.merged.stored
        if (sparse := shape.lone >= self._limits.lone_reads).any():
            yield Suspicion(
                "length",
                np.repeat(sparse[:, None], SLOTS, axis=1),
                lambda row: (
                    f"{shape.lone[row]} quarter hours of {self._day(row)} have a gap on both "
                    "sides, as longer reads taken for 15 minutes would"
                ),
            )
        if self.length_is_given or not shape.longer.any():
            return
        length, shortest = _lengths(shape), np.full(len(days.accounts), SLOTS)
        kept = series.only(stored, series.rows_in(days, stored) < 0)
        for each, its in (days, shape), (kept, screening.shapes(kept.micro_kwh, kept.flags)):
            np.minimum.at(shortest, each.account_index[its.reads > 0], _lengths(its)[its.reads > 0])
        usual = shortest[days.account_index]
        yield from self._whole(
            "length",
            length > usual,
            lambda row: f"they last {15 * length[row]} minutes, and its others {15 * usual[row]}",
        )

    def _zeros(self) -> Iterator[Suspicion]:
        days, found = self._days, self._compared
        if not found.unusual_zeros.any():
            return

        def slots(bits: NDArray[np.int32]) -> Mask:
            return np.repeat(
                bits[:, None] >> np.arange(SLOTS // 4, dtype=np.int32) & 1 > 0, 4, axis=1
            )

        is_zero = (days.micro_kwh == 0) & ((days.flags & CONTINUES == 0) | slots(found.level.zeros))
        unusual = spans.of_mask(days, slots(found.unusual_zeros))
        runs = spans.of_mask(days, is_zero & (found.level.zeros > 0)[:, None])
        least = 4 * self._limits.zeros.hours
        flagged = {
            account: [
                run
                for run in runs.get(account, ())
                if sum(end - start for start, end in spans.common([run], own)) >= least
            ]
            for account, own in unusual.items()
        }
        evidence = "every read is zero, at hours when the account is not usually idle"
        yield Suspicion("zeros", spans.mask_of(days, flagged) & self._given, lambda _: evidence)

    def _enrollment(self) -> Iterator[Suspicion]:
        days = self._days
        ends = np.array([self.roster.last_day(name).toordinal() for name in days.accounts])
        last = ends[days.account_index]
        return self._whole(
            "enrollment",
            days.day > last,
            lambda row: f"the account was enrolled only through {date.fromordinal(last[row])}",
        )
