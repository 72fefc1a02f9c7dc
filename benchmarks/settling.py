"""Settling: against the peers and the floor, on PostgreSQL and Dask, and at ten times the size."""

import os
import sqlite3
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from itertools import pairwise

from benchmarks import peers, report, workload
from benchmarks.report import Row
from benchmarks.rig import Rig, expect, opened, peak_mib, timed
from calculators.units import scaled
from service.base import pacific
from service.programs.statement_table import statements, tariffs
from service.settlement.operations import Settled, settle_month
from service.settlement.runtime import Runtime
from service.settlement.statement import Statement

ROUNDS = 15


def reductions_of(settled: Iterable[Statement]) -> peers.Reductions:
    return {
        (statement.participant, pacific.day_of(event.start), step): scaled(hour.reduction_kwh, 3)
        for statement in settled
        for event in statement.products[0].events
        for step, hour in enumerate(event.hours)
    }


def settle(runtime: Runtime) -> Settled:
    settled = settle_month(runtime, workload.MONTH, workload.ACTOR)
    saved = len(settled.saved) == len(settled.statements) == workload.PARTICIPANTS
    expect(saved, f"a new statement for each participant, not {settled.failures}")
    return settled


def _forget(runtime: Runtime) -> None:
    """The store would not save a statement that it has already."""
    with runtime.store.write(workload.ACTOR, "forget") as change:
        change.connection.execute(statements.delete())
        change.connection.execute(tariffs.delete())


def settler(runtime: Runtime) -> tuple[Callable[[], float], list[Statement]]:
    """A timed settlement, and the result of a first one that loads the kernels."""

    def seconds() -> float:
        _forget(runtime)
        return timed(lambda: settle(runtime)).seconds

    _forget(runtime)
    return seconds, settle(runtime).statements


def _peer(work: Callable[[], peers.Reductions], ours: peers.Reductions) -> Callable[[], float]:
    def seconds() -> float:
        run = timed(work)
        expect(run.result == ours, "a peer's reductions to equal ours")
        return run.seconds

    seconds()
    return seconds


def _read_hours(path: str, accounts: int) -> float:
    """SQLite alone visits the two months' rows of hourly loads, and returns only their size."""
    query = """SELECT sum(length(substr(load_wh, 2)) + 1) FROM hourly_months
               WHERE month IN ('2010-07', '2010-08') AND account >= ? AND account < ?"""

    def read(bounds: tuple[str, str]) -> int:
        with closing(sqlite3.connect(path)) as connection:
            return int(connection.execute(query, bounds).fetchone()[0])

    cuts = (workload.name(accounts * n // peers.THREADS) for n in range(peers.THREADS + 1))
    with ThreadPoolExecutor(peers.THREADS) as pool:
        run = timed(lambda: sum(pool.map(read, pairwise(cuts))))
    expect(run.result == accounts * 62 * 24 * 4, "every hourly load to be read")
    return run.seconds


def against_peers(rig: Rig) -> Iterator[Row]:
    reads, query = peers.frame(rig.accounts), peers.duckdb_query()
    with (
        rig.filled_sqlite() as url,
        opened(url) as runtime,
        rig.folder() as folder,
        peers.connect(folder / "reads.duckdb") as duck,
    ):
        peers.store(duck, reads)
        settling, settled = settler(runtime)
        agreed = reductions_of(settled)
        ours, duckdb, pandas, numpy, floor = rig.medians(
            ROUNDS,
            settling,
            _peer(lambda: peers.duckdb_reductions(duck, query), agreed),
            _peer(lambda: peers.pandas_reductions(reads), agreed),
            _peer(lambda: peers.numpy_reductions(reads), agreed),
            lambda: _read_hours(runtime.store.url.database or "", rig.accounts),
        )
    yield report.times("Settle and save, against DuckDB's reductions", ours, duckdb)
    yield report.times("Settle and save, against pandas in memory", ours, pandas)
    yield report.times("Settle and save, against bare NumPy in memory", ours, numpy)
    yield report.times("Settle, against only reading the stored hours", ours, floor)


def on_postgresql(rig: Rig) -> Iterator[Row]:
    from distributed import LocalCluster

    if not rig.postgresql:
        yield Row("Settle on PostgreSQL", "not run")
        return
    with rig.filled_sqlite() as file, rig.empty_postgresql() as url:
        rig.fill(url, rig.accounts)
        os.sync()
        with opened(file) as lite, opened(url) as server:
            (on_file, expected), (on_server, found) = settler(lite), settler(server)
            expect(found == expected, "the same statements from both databases")
            postgresql, sqlite = rig.medians(ROUNDS, on_server, on_file)
            yield report.times("Settle on PostgreSQL, against SQLite", postgresql, sqlite)

            with LocalCluster(  # type: ignore[no-untyped-call]
                n_workers=peers.THREADS,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            ) as cluster:
                address = {"dask_scheduler": cluster.scheduler_address}
                settings = server.settings.model_copy(update=address)
                on_dask, found = settler(replace(server, settings=settings))
                expect(found == expected, "the same statements from Dask")
                dask, threads = rig.medians(ROUNDS // 3, on_dask, on_server)
            yield report.times("Settle on local Dask workers, against threads", dask, threads)


def ten_times(rig: Rig) -> Iterator[Row]:
    many = 10 * rig.accounts
    with rig.filled_sqlite() as file, rig.empty_sqlite() as url:
        rig.fill(url, many)
        os.sync()
        peak = peak_mib(url, "settle", workload.MONTH)
        with opened(file) as few, opened(url) as more:
            large, small = rig.medians(ROUNDS // 2, settler(more)[0], settler(few)[0])
    measure = f"Settle {many:,} accounts, against {rig.accounts:,}"
    yield report.times(measure, large, small)
    yield report.memory(f"Peak memory of `negawatt settle`, {many:,} accounts", peak)
