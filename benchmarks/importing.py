"""Importing reads.csv: against DuckDB and the floor, in time order, on PostgreSQL, and by size."""

import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from decimal import Decimal
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import peers, report, settling, workload
from benchmarks.report import Row
from benchmarks.rig import Rig, expect, opened, peak_mib, timed
from calculators.units import unscaled
from service.files.meters import open_meter_file
from service.files.options import ReadOptions
from service.settlement.folder import Folder, import_folder
from service.settlement.statement import Statement

Database = Callable[[], AbstractContextManager[str]]
_ROUNDS = 3


def _totals(accounts: int) -> tuple[int, Decimal]:
    """The count and kWh of the reads."""
    wh = sum(int(block.sum(dtype=np.int64)) for _, _, block in workload.blocks(accounts))
    return accounts * len(workload.DAYS) * workload.QUARTERS, unscaled(wh, 3)


@contextmanager
def _csv(rig: Rig, accounts: int, *, by_time: bool = False) -> Iterator[Path]:
    with rig.folder() as folder:
        workload.write_reads(folder / "reads.csv", accounts, by_time=by_time)
        yield folder / "reads.csv"


def _import(
    rig: Rig, database: Database, path: Path, accounts: int, expected: list[Statement] | None = None
) -> float:
    """Into a new database, timed until it is closed. It must then settle as `expected`."""
    with database() as url:
        with opened(url) as runtime:
            rig.enroll(runtime, accounts)
            os.sync()
            folder = Folder(path.parent)
            run = timed(lambda: import_folder(runtime, folder, ReadOptions(), workload.ACTOR))
            closing = timed(runtime.store.close)
        reads = accounts * len(workload.DAYS) * workload.QUARTERS
        expect(run.result.counts["reads"].added == reads, "every read to be added")
        if expected:
            with opened(url) as runtime:
                expect(settling.settle(runtime).statements == expected, "the same statements")
    return run.seconds + closing.seconds


def _warm_up(rig: Rig) -> None:
    """Load the kernels: start-up has rows of its own."""
    for by_time in (False, True):
        with _csv(rig, 40, by_time=by_time) as path:
            _import(rig, rig.empty_sqlite, path, 40)


def _duckdb_load(rig: Rig, path: Path, totals: tuple[int, Decimal]) -> float:
    with rig.folder() as folder:
        os.sync()
        run = timed(lambda: peers.duckdb_load(folder / "reads.duckdb", path))
        expect(peers.duckdb_totals(folder / "reads.duckdb") == totals, "DuckDB to load every read")
    return run.seconds


def _parsing(parse: Callable[[], object], totals: tuple[int, Decimal]) -> float:
    run = timed(parse)
    expect(run.result == totals, "every read to be parsed")
    return run.seconds


def _check(path: Path) -> tuple[int, Decimal]:
    with open_meter_file(path, ReadOptions()) as file:
        return file.report.intervals, file.report.kwh


def against_duckdb(rig: Rig) -> Iterator[Row]:
    _warm_up(rig)
    totals = _totals(rig.accounts)
    with rig.filled_sqlite() as url, opened(url) as runtime:
        expected = settling.settle(runtime).statements
    into = partial(_import, rig, accounts=rig.accounts, expected=expected)
    with _csv(rig, rig.accounts) as path, _csv(rig, rig.accounts, by_time=True) as in_time_order:
        ours, duckdb, parsed, checked, by_time, *postgresql = rig.medians(
            _ROUNDS,
            lambda: into(rig.empty_sqlite, path),
            lambda: _duckdb_load(rig, path, totals),
            lambda: _parsing(lambda: peers.duckdb_totals(path), totals),
            lambda: _parsing(lambda: _check(path), totals),
            lambda: into(rig.empty_sqlite, in_time_order),
            *([lambda: into(rig.empty_postgresql, path)] if rig.postgresql else []),
        )
    yield report.faster("Import, against DuckDB's unchecked load", ours, duckdb, 1, 2)
    yield report.times("Import, against DuckDB only parsing the CSV", ours, parsed)
    yield report.times("Import, against only parsing and checking it ourselves", ours, checked)
    yield report.times("Import in time order, against account order", by_time, ours)
    if postgresql:
        yield report.times("Import on PostgreSQL, against SQLite", postgresql[0], ours, (2, 1))
    else:
        yield Row("Import on PostgreSQL", "not run")


def ten_times(rig: Rig) -> Iterator[Row]:
    """From a tenth of the accounts: ten times the usual workload is a 25 GB file."""
    _warm_up(rig)
    many, few = rig.accounts, max(rig.accounts // 10, workload.PARTICIPANTS)
    with _csv(rig, many) as large_file, _csv(rig, few) as small_file:
        large, small = rig.medians(
            _ROUNDS,
            lambda: _import(rig, rig.empty_sqlite, large_file, many),
            lambda: _import(rig, rig.empty_sqlite, small_file, few),
        )
        with rig.empty_sqlite() as url:
            with opened(url) as runtime:
                rig.enroll(runtime, many)
            peak = peak_mib(url, "import", large_file.parent)
    yield report.times(f"Import {many:,} accounts, against {few:,}", large, small, (12, 10))
    yield report.memory(f"Peak memory of `negawatt import`, {many:,} accounts", peak)
