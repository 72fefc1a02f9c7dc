"""Read and check a meter file whole, then give it out in batches of account-days."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cached_property, partial
from pathlib import Path
from threading import Lock
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from service.base.arrays import sorted_unique
from service.base.errors import Refused, Unavailable, refuse_if_any
from service.base.progress import Progress, silent
from service.base.threads import in_order
from service.files.formats import open_grid
from service.files.meters import clock, regular
from service.files.meters.header import find_header
from service.files.meters.intake import Intake, NotElectricity
from service.files.meters.log import AsFiled, Log
from service.files.meters.merging import RECEIVED_ONLY
from service.files.meters.naming import Setting
from service.files.meters.reads import join
from service.files.meters.report import MeterReport, report_of
from service.files.meters.spool import Load, Spool
from service.files.meters.summary import Summary
from service.files.meters.table import TableReader
from service.files.meters.tidy import tidy
from service.files.options import ReadOptions
from service.files.read_days import ReadDays
from service.files.sources import Source, unpack

_BATCH_DAYS = 20_000
_SHORTEST_DAY = clock.DAY_MINUTES - 60
_LARGE = 4_000_000
"""Reads from which checking is slow enough to report progress."""


class _Lot(NamedTuple):
    """Of regular reads."""

    loads: list[Load]
    most_days: list[int]
    """How many account-days each may have."""


def _most_days(summary: NDArray[np.void]) -> int:
    spanned = (summary["last_end"] - summary["first_start"]) // _SHORTEST_DAY + 2
    return int(np.minimum(spanned, summary["intervals"]).sum())


class MeterFile:
    """A meter file that has passed every check."""

    def __init__(self, name: str, intake: Intake) -> None:
        self._intake = intake
        self._lots: list[_Lot] = []
        self._tidying = Lock()
        """Its many short steps go slower on two threads, which pass the GIL back and forth."""
        self.summary = self._check(name)
        self.doubts = intake.doubts

    @cached_property
    def report(self) -> MeterReport:
        return report_of(self.summary, self._intake)

    def batches(self) -> Iterator[ReadDays]:
        """Each account-day once, with accounts in the order that the file first names them."""
        for lot in self._lots:
            yield from self._packed(lot) if any(lot.most_days) else ()

    def _check(self, name: str) -> Summary:
        intake = self._intake
        lots, summaries = intake.spool.loads(), []
        unloaded: list[int] = []
        as_filed: dict[int, AsFiled] = {}
        for loads, log, summary in in_order(self._regular, lots):
            self._lots.append(_Lot(loads, list(map(_most_days, summary))))
            for problem in log.problems:
                intake.fault(problem)
            intake.findings.merge(log.findings)
            intake.doubts += log.doubts
            unloaded += log.received_only
            as_filed |= log.as_filed
            summaries += summary
            if intake.spool.size > _LARGE:
                intake.progress(f"Checking {name}", len(self._lots), len(lots))
        refuse_if_any(intake.problems)
        if unloaded and len(unloaded) == len(intake.accounts):
            raise Refused.at(
                name, f"{RECEIVED_ONLY}; put it in one file or zip with the energy delivered"
            )
        return Summary(name, intake, summaries, as_filed)

    def _regular(self, loads: list[Load]) -> tuple[list[Load], Log, list[NDArray[np.void]]]:
        """Their reads made regular, what that showed, and a summary of each account."""
        intake, log = self._intake, Log(self._intake)
        kept, summaries, minutes = [], [], intake.options.minutes or 0
        for load, (reads, bounds) in zip(loads, intake.spool.fetch(loads), strict=True):
            ready = regular.are_regular(reads, bounds, clock.midnights(), minutes)
            # Each file of an archive has its own length of read, which only `tidy` looks into.
            ready &= len(intake.parts) == 1 and intake.options.values != "register"
            restated = regular.restate(reads, bounds, ready)
            if not ready.all():
                accounts = zip(np.split(reads, bounds[1:-1]), ready, strict=True)
                with self._tidying:
                    parts = [own if is_ready else tidy(log, own) for own, is_ready in accounts]
                reads, bounds = join(parts), sorted_unique(np.cumsum([0, *map(len, parts)]))
            if len(reads):
                is_changed = restated or not ready.all()
                kept.append(intake.spool.replace(load, reads) if is_changed else load)
                summaries.append(np.zeros(len(bounds) - 1, regular.SUMMARY))
                regular.summarise(reads, bounds, summaries[-1])
        return kept, log, summaries

    def _packed(self, lot: _Lot) -> Iterator[ReadDays]:
        """A load is cut only if its days are sparse, as the checks want an account's together."""
        room = min(sum(lot.most_days), _BATCH_DAYS)
        days, rows = regular.Days.empty(room), 0
        for (reads, _), most in zip(
            self._intake.spool.fetch(lot.loads), lot.most_days, strict=True
        ):
            while most and len(reads):
                if rows and rows + most > room:
                    yield self._batch(days, rows)
                    days, rows = regular.Days.empty(room), 0
                taken, rows = regular.pack(reads, clock.midnights(), days, rows)
                reads = reads[taken:]
        yield self._batch(days, rows)

    def _batch(self, days: regular.Days, rows: int) -> ReadDays:
        indexes, index = np.unique(days.account[:rows], return_inverse=True)
        accounts = [self._intake.accounts[n] for n in indexes.tolist()]
        columns = days.day[:rows], days.micro_kwh[:rows], days.flags[:rows]
        return ReadDays(accounts, index.astype(np.int32), *columns)


@contextmanager
def open_meter_file(
    path: Path,
    options: ReadOptions,
    *,
    name: str | None = None,
    progress: Progress = silent,
    setting: Setting | None = None,
) -> Iterator[MeterFile]:
    """Recognise, read and check a meter file of any format, or raise Refused.

    `name` is what messages call it.
    """
    name = name or path.name
    with closing(Spool(name)) as spool:
        intake = Intake(spool, options, setting or Setting(), progress)
        try:
            with unpack(path, name, intake.warnings) as sources:
                _read_all(sources, intake)
            intake.finish(name)
            meter_file = MeterFile(name, intake)
        except Refused as refusal:
            raise Refused(dict.fromkeys((*intake.problems, *refusal.problems))) from None
        except OSError as error:
            raise Unavailable(
                f"{name}: reading failed: {error.strerror}. A large file needs room in the "
                "temporary folder (TMPDIR)"
            ) from None
        yield meter_file


def _read_all(sources: list[Source], intake: Intake) -> None:
    skipped: list[NotElectricity] = []
    for source in sources:
        parts, size = len(intake.parts), intake.spool.size
        try:
            if source.kind == "xml":
                from service.files.meters.espi import read_espi

                read_espi(source, intake)
            else:
                _read_table(source, intake)
        except NotElectricity as other:
            skipped.append(other)
            if len(skipped) == len(sources) or intake.spool.size > size:
                raise
            del intake.parts[parts:]
            intake.warnings.append(f"{other}; skipped")


def _read_table(source: Source, intake: Intake) -> None:
    recognise = partial(find_header, options=intake.options)
    with open_grid(source, intake.options, intake.warnings, recognise) as (grid, (header, heading)):
        TableReader(grid, header, heading, intake).read()
