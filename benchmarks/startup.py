"""What a new process costs: importing modules, and compiling the kernels once."""

import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks import report, workload
from benchmarks.report import Row
from benchmarks.rig import NEGAWATT, Rig, environment, expect, timed

_ROUNDS = 5


def _seconds(command: list[str], env: dict[str, str] | None = None) -> float:
    return timed(lambda: subprocess.run(command, env=env, check=True, capture_output=True)).seconds


def commands(rig: Rig) -> Iterator[Row]:
    def settle() -> float:
        with rig.filled_sqlite() as url:
            return _seconds([*NEGAWATT, "settle", workload.MONTH], environment(url))

    usage, settling, pandas, duckdb = rig.medians(
        _ROUNDS,
        lambda: _seconds([*NEGAWATT, "--help"]),
        settle,
        lambda: _seconds([sys.executable, "-c", "import pandas"]),
        lambda: _seconds([sys.executable, "-c", "import duckdb"]),
    )
    yield Row("Start-up: the whole `negawatt settle` command", report.duration(settling))
    yield Row("Start-up: Python importing pandas", "", report.duration(pandas))
    yield Row("Start-up: Python importing DuckDB", "", report.duration(duckdb))
    yield Row("Start-up: `negawatt --help`", report.duration(usage))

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
