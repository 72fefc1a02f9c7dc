"""Make one account's reads regular: net energy, in time order, 15 minutes or longer, each once."""

from dataclasses import dataclass

import numpy as np

from calculators.intervals import ESTIMATED
from service.base.records import plain
from service.files.meters import clock
from service.files.meters.findings import Finding
from service.files.meters.intake import Intake
from service.files.meters.lengths import follow_changes, settle_lengths
from service.files.meters.log import Log
from service.files.meters.merging import merged
from service.files.meters.reads import (
    BLANK,
    ENDS,
    FAILED,
    POWER,
    SUSPECT,
    TOO_LARGE,
    Reads,
    having,
    kwh_of,
    micro_kwh,
    overlapped,
    pick,
)
from service.files.meters.repeated import BadRead, resolve_repeated
from service.files.read_days import MAX_MICRO_KWH


@dataclass(frozen=True)
class AsFiled:
    """An account's totals before its 5-minute reads were summed into quarters."""

    intervals: int
    micro_kwh: int
    first_start: int


class Tidier:
    def __init__(self, intake: Intake) -> None:
        self.log = Log(intake)
        self.as_filed: dict[int, AsFiled] = {}

    def tidy(self, reads: Reads) -> Reads:
        self.log.account = int(reads["account"][0])
        try:
            return self._tidy(pick(reads, np.argsort(reads["line"], kind="stable")))
        except BadRead as bad:
            self.log.refuse(*bad.args)
            return reads[:0]

    def _tidy(self, reads: Reads) -> Reads:
        self._place_in_time(reads)
        blank = reads["flags"] & (BLANK | FAILED) == BLANK
        self.log.note(Finding.BLANK, np.sort(reads["start"][blank]))
        # From here `nano` is of a kW-minute, so that kW convert without rounding.
        reads["nano"] *= np.where(reads["flags"] & POWER, reads["minutes"], 60)
        failed = having(reads, FAILED)
        reads = merged(self.log, reads)
        failed = pick(failed, ~overlapped(failed, reads))
        for marked, finding, mark in (
            (failed, Finding.FAILED, "failed"),
            (having(reads, SUSPECT), Finding.SUSPECT, "questionable or not actual"),
        ):
            self.log.note(finding, np.sort(marked["start"]))
            self.log.doubt("quality", marked, f"the file marks the reads as {mark}")
        if (reads["minutes"] == 5).any():
            reads = self._quarters(reads)
        micro = micro_kwh(reads["nano"])
        for n in np.flatnonzero(
            np.abs(micro) > MAX_MICRO_KWH * (reads["minutes"] // 15).astype(int)
        )[:3]:
            size = f"{plain(kwh_of(int(micro[n])))} kWh in {reads['minutes'][n]} minutes"
            self.log.refuse(reads["line"][n], f"{size} {TOO_LARGE}")
        reads["nano"] = micro * 1000
        reads["flags"] &= ESTIMATED
        return reads

    def _place_in_time(self, reads: Reads) -> None:
        """Settle each read's start and length, by the evidence of its own file."""
        intake, options = self.log.intake, self.log.intake.options
        cuts = np.searchsorted(
            reads["line"], np.array([part.base for part in intake.parts], np.uint32)
        )
        for own in np.split(reads, np.unique(cuts[(cuts > 0) & (cuts < len(reads))])):
            resolve_repeated(own, options.repeated_hour)
            stated = bool(own["minutes"].all())
            if noted := settle_lengths(own, intake.part_of(own["line"][0]).plain, options.minutes):
                self.log.findings.note(noted[0], self.log.name, noted[1])
            changes = [] if options.minutes else list(follow_changes(own, stated=stated))
            own["start"] -= np.where(own["flags"] & ENDS, own["minutes"], 0).astype(np.int32)
            for stretch, evidence in changes:
                self.log.note(Finding.LENGTH_CHANGES, np.sort(own["start"][stretch])[:1])
                self.log.doubt("length", pick(own, stretch), evidence, whole=True)
            if not (stated or options.minutes or changes or own["flags"][0] & POWER):
                evidence = "the reads state no length, and were taken as half hours"
                self.log.doubt("length", pick(own, own["minutes"] == 30), evidence, whole=True)
        starts, minutes = reads["start"], reads["minutes"]
        first, end = clock.midnights()[[0, -1]]
        for n in np.flatnonzero((starts % minutes != 0) | (starts < first) | (starts >= end))[:1]:
            raise BadRead(
                reads["line"][n],
                f"a {minutes[n]}-minute read cannot start at {clock.show(starts[n])}",
            )

    def _quarters(self, reads: Reads) -> Reads:
        starts = reads["start"] // 15 * 15
        firsts = np.flatnonzero(np.diff(starts, prepend=-1))
        quarters = pick(reads, firsts)
        quarters["start"] = starts[firsts]
        quarters["nano"] = np.add.reduceat(reads["nano"], firsts)
        quarters["minutes"] = np.add.reduceat(reads["minutes"], firsts)
        quarters["flags"] = np.bitwise_or.reduceat(reads["flags"], firsts)
        total = int(micro_kwh(quarters["nano"]).sum())
        self.as_filed[self.log.account] = AsFiled(len(reads), total, int(reads["start"][0]))
        partial = quarters["minutes"] < 15
        self.log.note(Finding.PARTIAL, quarters["start"][partial])
        return pick(quarters, ~partial)
