"""What a new process costs: importing modules, and compiling the kernels once."""

import re
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from benchmarks import peers, report, workload
from benchmarks.report import Row
from benchmarks.rig import NEGAWATT, Rig, environment, expect, timed

_ROUNDS = 7
_DUCKDB = """
import sys, duckdb
result = duckdb.connect(sys.argv[1], read_only=True).execute(sys.argv[2]).{fetch}()
assert len(result)
"""


def _seconds(command: list[str], env: dict[str, str] | None = None) -> float:
    return timed(lambda: subprocess.run(command, env=env, check=True, capture_output=True)).seconds


def commands(rig: Rig) -> Iterator[Row]:
    """Whole processes, at four tenths of the workload: a size at which starting is most of it."""
    with rig.folder() as folder:
        small = replace(
            rig, accounts=max(rig.accounts * 2 // 5, workload.PARTICIPANTS), scratch=folder
        )
        with peers.connect(path := folder / "reads.duckdb") as duck:
            peers.store(duck, peers.frame(small.accounts))

        def settle() -> float:
            with small.filled_sqlite() as url:
                return _seconds([*NEGAWATT, "settle", workload.MONTH], environment(url))

        def query(fetch: str) -> float:
            program = _DUCKDB.format(fetch=fetch)
            return _seconds([sys.executable, "-c", program, str(path), peers.duckdb_query()])

        settle()  # to compile
        usage, settling, rows, frame = rig.medians(
            _ROUNDS,
            lambda: _seconds([*NEGAWATT, "--help"]),
            settle,
            lambda: query("fetchall"),
            lambda: query("df"),
        )
    measure = f"`negawatt settle`, {small.accounts:,} accounts, against a process of DuckDB's query"
    yield report.times(measure, settling, rows)
    yield report.times("The same, with DuckDB's result in a DataFrame", settling, frame)
    yield Row("`negawatt --help`", report.duration(usage))

    traced = [sys.executable, "-X", "importtime", *NEGAWATT[1:], "--help"]
    imports = subprocess.run(traced, check=True, capture_output=True, text=True).stderr
    heavy = re.findall(r"\| +(numba|pandas)$", imports, re.MULTILINE)
    yield report.none("Imports of numba or pandas by `negawatt --help`", len(heavy))


def compiling(rig: Rig) -> Iterator[Row]:
    """The demo imports and settles. Each run has a new database, and they share a new cache."""

    def demo(cache: Path) -> tuple[float, set[tuple[Path, int]]]:
        with rig.empty_sqlite() as url:
            seconds = _seconds([*NEGAWATT, "demo"], environment(url, NUMBA_CACHE_DIR=str(cache)))
        return seconds, {(path, path.stat().st_mtime_ns) for path in cache.rglob("*.nbc")}

    with rig.folder() as cache:
        (first, compiled), (second, after) = demo(cache), demo(cache)
    expect(compiled, "the first run to cache its kernels")
    yield report.times("`negawatt demo` compiling the kernels, against its next run", first, second)
    yield report.none("Kernels that the next run compiles again", len(after - compiled))
