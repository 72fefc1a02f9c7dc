"""Make one account's reads regular: net energy, in time order, 15 minutes or longer, each once."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from calculators.intervals import ESTIMATED
from service.base.errors import Problem
from service.base.records import plain
from service.files import limits
from service.files.doubts import Doubt, DoubtKind
from service.files.meters import clock
from service.files.meters.findings import Finding, Findings
from service.files.meters.intake import Intake
from service.files.meters.lengths import settle_lengths
from service.files.meters.reads import (
    BLANK,
    ENDS,
    FAILED,
    POWER,
    RECEIVED,
    SUSPECT,
    TOO_LARGE,
    Reads,
    kwh_of,
)
from service.files.meters.repeated import BadRead, resolve_repeated
from service.files.read_days import MAX_MICRO_KWH

_PER_MICRO = 60_000
"""Here `nano` holds billionths of a kW-minute, so that kW convert without rounding."""


@dataclass(frozen=True)
class AsFiled:
    """An account's totals before its 5-minute reads were summed into quarters."""

    intervals: int
    micro_kwh: int
    first_start: int


def _micro(energy: NDArray[np.int64]) -> NDArray[np.int64]:
    micro: NDArray[np.int64] = (np.abs(energy) + _PER_MICRO // 2) // _PER_MICRO
    return np.negative(micro, out=micro, where=energy < 0)


def _pick(reads: Reads, which: NDArray[np.bool_] | NDArray[np.intp]) -> Reads:
    # take and compress copy whole records; indexing goes field by field, ten times slower.
    return reads.compress(which) if which.dtype == np.bool_ else reads.take(which)


def join(parts: list[Reads]) -> Reads:
    return np.concatenate([part.view(np.uint8) for part in parts]).view(parts[0].dtype)


class Tidier:
    """Collects the problems and findings of the accounts that one thread is given."""

    def __init__(self, intake: Intake) -> None:
        self._intake = intake
        self._bases = np.array([part.base for part in intake.parts], np.uint32)
        self.problems: list[Problem] = []
        self.findings = Findings()
        self.doubts: list[Doubt] = []
        self.as_filed: dict[int, AsFiled] = {}

    def tidy(self, reads: Reads) -> Reads:
        self._account = int(reads["account"][0])
        self._name = f"account {self._intake.accounts[self._account]}"
        try:
            return self._tidy(_pick(reads, np.argsort(reads["line"], kind="stable")))
        except BadRead as bad:
            self._refuse(*bad.args)
            return reads[:0]

    def _refuse(self, line: int, cause: str) -> None:
        self.problems.append(Problem(self._intake.place(line), f"{self._name}: {cause}"))

    def _note(self, finding: Finding, starts: NDArray[np.int32]) -> None:
        if len(starts):
            self.findings.note(finding, f"{self._name} at {clock.show(starts[0])}", len(starts))

    def _doubt(self, kind: DoubtKind, reads: Reads, evidence: str) -> None:
        """One for each unbroken run of these reads."""
        starts, firsts = np.unique(reads["start"], return_index=True)
        ends = starts + reads["minutes"][firsts]
        account = self._intake.accounts[self._account]
        for run in np.split(np.arange(len(starts)), np.flatnonzero(starts[1:] > ends[:-1]) + 1):
            if len(run):
                span = clock.instant(starts[run[0]]), clock.instant(ends[run[-1]])
                self.doubts.append(Doubt(kind, account, *span, evidence))

    def _tidy(self, reads: Reads) -> Reads:
        unstated = reads["minutes"] == 0
        self._place_in_time(reads)
        long = unstated & (reads["minutes"] == 30) & (reads["flags"] & POWER == 0)
        if not self._intake.options.minutes:
            evidence = "the reads state no length, and were taken as half hours"
            self._doubt("length", _pick(reads, long), evidence)
        for flag, mark in (FAILED, "failed"), (SUSPECT, "not actual"):
            marked = _pick(reads, reads["flags"] & flag != 0)
            self._doubt("quality", marked, f"the file marks the reads as {mark}")
        blank = reads["flags"] & BLANK != 0
        self._note(Finding.BLANK, np.sort(reads["start"][blank]))
        reads = _pick(reads, ~blank)
        reads["nano"] *= np.where(reads["flags"] & POWER, reads["minutes"], 60)
        received = reads["flags"] & RECEIVED != 0
        if received.any():
            reads = self._net(self._once(_pick(reads, ~received)), _pick(reads, received))
        else:
            reads = self._once(reads)
        if (reads["minutes"] == 5).any():
            reads = self._quarters(reads)
        micro = _micro(reads["nano"])
        for n in np.flatnonzero(
            np.abs(micro) > MAX_MICRO_KWH * (reads["minutes"] // 15).astype(int)
        )[:3]:
            size = f"{plain(kwh_of(int(micro[n])))} kWh in {reads['minutes'][n]} minutes"
            self._refuse(reads["line"][n], f"{size} {TOO_LARGE}")
        reads["nano"] = micro * 1000
        reads["flags"] &= ESTIMATED
        return reads

    def _place_in_time(self, reads: Reads) -> None:
        """Settle each read's start and length, by the evidence of its own file."""
        intake, options = self._intake, self._intake.options
        cuts = np.searchsorted(reads["line"], self._bases)
        for own in np.split(reads, np.unique(cuts[(cuts > 0) & (cuts < len(reads))])):
            resolve_repeated(own, options.repeated_hour)
            if noted := settle_lengths(own, intake.part_of(own["line"][0]).plain, options.minutes):
                self.findings.note(noted[0], self._name, noted[1])
        starts, minutes = reads["start"], reads["minutes"]
        starts -= np.where(reads["flags"] & ENDS, minutes, 0)
        first, end = clock.midnights()[[0, -1]]
        for n in np.flatnonzero((starts % minutes != 0) | (starts < first) | (starts >= end))[:1]:
            raise BadRead(
                reads["line"][n],
                f"a {minutes[n]}-minute read cannot start at {clock.show(starts[n])}",
            )

    def _once(self, reads: Reads) -> Reads:
        """In time order, without copies. Two values for one interval are a problem."""
        reads = _pick(reads, np.argsort(reads["start"], kind="stable"))
        starts, minutes = reads["start"], reads["minutes"]
        clashes = np.flatnonzero(starts[1:] < (starts + minutes)[:-1])
        if not len(clashes):
            return reads
        micro = _micro(reads["nano"])
        same_span = (starts[clashes] == starts[clashes + 1]) & (
            minutes[clashes] == minutes[clashes + 1]
        )
        copies = same_span & (micro[clashes] == micro[clashes + 1])
        for n in clashes[~copies][: limits.MAX_PROBLEMS]:
            self._refuse_pair(reads[n], reads[n + 1], micro[n], micro[n + 1])
        self._note(Finding.DUPLICATE, starts[clashes[copies]])
        kept = np.delete(np.arange(len(reads)), clashes + 1)
        flags = np.bitwise_or.reduceat(reads["flags"], kept)
        reads = _pick(reads, kept)
        reads["flags"] = flags
        return reads

    def _refuse_pair(self, one: np.void, other: np.void, *micro: int) -> None:
        part = self._intake.part_of(one["line"])
        one_file = part is self._intake.part_of(other["line"])
        places = [
            self._intake.place(read["line"]).removeprefix(f"{part.name}, " if one_file else "")
            for read in (one, other)
        ]
        if (one["start"], one["minutes"]) == (other["start"], other["minutes"]):
            what, sides = "two values", [f"{plain(kwh_of(int(size)))} kWh" for size in micro]
        else:
            what, sides = "overlapping reads", [f"{r['minutes']} minutes" for r in (one, other)]
        self._refuse(
            max(one["line"], other["line"]),
            f"{what} for {clock.show(other['start'])}: {sides[0]} on {places[0]} and "
            f"{sides[1]} on {places[1]}",
        )

    def _net(self, delivered: Reads, received: Reads) -> Reads:
        received = self._once(received)
        self._note(Finding.NEGATIVE_RECEIVED, received["start"][received["nano"] < 0])
        received["nano"] = -np.abs(received["nano"])
        if not len(delivered):  # a generator's meter
            return received
        _, ours, theirs = np.intersect1d(
            delivered["start"], received["start"], assume_unique=True, return_indices=True
        )
        for n in np.flatnonzero(delivered["minutes"][ours] != received["minutes"][theirs])[:1]:
            cause = "delivered and received energy are in reads of different lengths"
            raise BadRead(received["line"][theirs[n]], cause)
        self._note(Finding.NO_RECEIVED, np.delete(delivered["start"], ours))
        self._note(Finding.NO_DELIVERED, np.delete(received["start"], theirs))
        delivered["nano"][ours] += received["nano"][theirs]
        delivered["flags"][ours] |= received["flags"][theirs]
        return delivered

    def _quarters(self, reads: Reads) -> Reads:
        starts = reads["start"] // 15 * 15
        firsts = np.flatnonzero(np.diff(starts, prepend=-1))
        quarters = _pick(reads, firsts)
        quarters["start"] = starts[firsts]
        quarters["nano"] = np.add.reduceat(reads["nano"], firsts)
        quarters["minutes"] = np.add.reduceat(reads["minutes"], firsts)
        quarters["flags"] = np.bitwise_or.reduceat(reads["flags"], firsts)
        total = int(_micro(quarters["nano"]).sum())
        self.as_filed[self._account] = AsFiled(len(reads), total, int(reads["start"][0]))
        partial = quarters["minutes"] < 15
        self._note(Finding.PARTIAL, quarters["start"][partial])
        return _pick(quarters, ~partial)
