"""What a whole meter file's reads come to, and what that shows to be doubtful."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from service.base.pacific import PACIFIC
from service.base.records import plain
from service.files.doubts import Doubt, DoubtKind
from service.files.grid import quoted
from service.files.meters import clock
from service.files.meters.findings import Finding
from service.files.meters.intake import Intake
from service.files.meters.log import AsFiled
from service.files.meters.reads import EXACT, kwh_of, last_digit
from service.files.meters.regular import SUMMARY

_COUNTED = {
    "gaps": Finding.GAPS,
    "blank": Finding.BLANK,
    "estimated": Finding.ESTIMATED,
    "spikes": Finding.SPIKES,
    "flat": Finding.FLAT,
}


class Summary:
    def __init__(
        self, name: str, intake: Intake, found: list[NDArray[np.void]], as_filed: dict[int, AsFiled]
    ) -> None:
        self.name, self.accounts, self._intake = name, intake.accounts, intake
        self.rows = rows = np.zeros(len(intake.accounts), SUMMARY)
        """One for each account, of its reads as they are stored."""
        for some in found:
            rows[some["account"]] = some
        self.filed = filed = np.zeros(len(rows), [(each, np.int64) for each in AsFiled._fields])
        """The same of the file's own reads, which may be shorter than a quarter hour."""
        for column in AsFiled._fields:
            filed[column] = 15 if column == "shortest" else rows[column]
        filed[list(as_filed)] = list(as_filed.values())
        self.intervals = int(filed["intervals"].sum())
        self.kwh = kwh_of(sum(filed["micro_kwh"].tolist()))
        totals = [part.stated_kwh for part in intake.parts if part.stated_kwh is not None]
        self.stated_kwh = sum(totals, Decimal()) if len(totals) == len(intake.parts) else None
        self._note_findings()
        self._doubt_ends()
        sentences = intake.findings.sentences() if intake.accounts else ["holds no reads"]
        sentences[:0] = *self._doubt_total(), *self._doubt_notes()
        self.warnings = intake.warnings + [f"{name}: {sentence}" for sentence in sentences]

    @property
    def reconciled(self) -> bool | None:
        if (stated := self.stated_kwh) is None:
            return None
        # A total is only as exact as it is written, and each read is kept to a millionth.
        slack = last_digit(stated) + kwh_of(self.intervals)
        return 2 * abs(EXACT.subtract(self.kwh, stated)) <= slack

    @property
    def span(self) -> tuple[datetime, datetime] | None:
        if not len(rows := self.rows[self.rows["intervals"] > 0]):
            return None
        return clock.instant(rows["first_start"].min()), clock.instant(rows["last_end"].max())

    def _doubt(self, kind: DoubtKind, rows: NDArray[np.void], evidence: str) -> None:
        for row in rows[rows["intervals"] > 0]:
            span = clock.instant(row["first_start"]), clock.instant(row["last_end"])
            self._intake.doubts.append(Doubt(kind, self.accounts[row["account"]], *span, evidence))

    def _note(self, finding: Finding, counts: NDArray[np.generic]) -> None:
        if len(which := np.flatnonzero(counts)):
            self._intake.findings.note(finding, f"account {self.accounts[which[0]]}", len(which))

    def _note_findings(self) -> None:
        rows = self.rows
        for column, finding in _COUNTED.items():
            for n in np.flatnonzero(rows[column])[:1]:
                where = f"account {self.accounts[n]} at {clock.show(rows[column + '_at'][n])}"
                self._intake.findings.note(finding, where, rows[column].sum())
        self._note(Finding.RISING, rows["rising"])
        self._note(Finding.HOURLY, rows["hourly"])
        self._note(Finding.HALF_HOURLY, rows["half_hourly"])
        self._note(Finding.NO_VALUES, rows["intervals"] == 0)

    def _doubt_ends(self) -> None:
        rows, filed, parts = self.rows, self.filed, self._intake.parts
        if not (zones := {z for part in parts if "assumed" in part.stamps for z in part.zones}):
            return
        usual = rows["minutes"] // np.maximum(rows["intervals"], 1)
        length = np.where(filed["shortest"] < 15, filed["shortest"], usual)
        edges = np.array([filed["first_start"], filed["last_end"]])
        like_ends = np.zeros(len(rows), np.bool_)
        for zone in {PACIFIC, *zones}:
            as_ends, as_starts = (clock.are_midnights(edges - by, zone) for by in (length, 0))
            # A late start alone may be chance, so it counts only if no account's edge fits starts.
            is_enough = (rows["minutes"] >= clock.DAY_MINUTES) & ~as_starts.any()
            like_ends |= as_ends[0] & (as_ends[1] | is_enough)
        self._note(Finding.LIKE_ENDS, like_ends)
        evidence = "the times begin just after midnight, as interval ends would"
        self._doubt("stamps", rows[like_ends], evidence)

    def _doubt_total(self) -> Iterator[str]:
        if self.stated_kwh is not None and not self.reconciled:
            stated, found = plain(self.stated_kwh), plain(self.kwh)
            said = f"states a total of {stated} kWh, but its reads add up to {found}"
            self._doubt("total", self.rows, f"the file {said}")
            yield said

    def _doubt_notes(self) -> Iterator[str]:
        accounts = defaultdict[str, set[int]](set)
        for part in self._intake.parts:
            if notes := "; ".join(quoted(note, 200) for note in part.notes):
                accounts[f"says {notes}, which was not applied"] |= part.accounts
            if part.unclear:
                accounts[part.unclear] |= part.accounts
        for said, own in accounts.items():
            if self._intake.options.notes:
                yield said
            else:
                self._doubt("note", self.rows[sorted(own)], f"the file {said}")
                yield f"{said}. If the reads are right as they were taken, pass --notes ignore"
