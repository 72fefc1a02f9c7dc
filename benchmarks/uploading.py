"""What the checks add to an import, and how long an import makes a nomination wait."""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from subprocess import run
from typing import Any
from unittest.mock import patch

from benchmarks import report, workload
from benchmarks.layouts import OWN, Reads
from benchmarks.report import Row
from benchmarks.rig import NEGAWATT, Rig, environment, expect, opened, timed
from service.base.records import Placed
from service.files.options import ReadOptions
from service.inputs.findings.raising import Review
from service.programs.cbp.records import Nomination
from service.settlement.folder import Folder, import_folder
from service.settlement.input_tables import store_tables
from service.settlement.runtime import Runtime

_ACCOUNTS = 4_000
_PAUSE_SECONDS = 0.05


def _checking(rig: Rig, folder: Path, accounts: int) -> tuple[float, float]:
    """The seconds spent in the checks, and in the rest of the same import."""
    spent, check = [], Review.check

    def measured(*arguments: Any) -> None:
        spent.append(timed(lambda: check(*arguments)).seconds)

    with rig.empty_sqlite() as url, opened(url) as runtime:
        rig.enroll(runtime, accounts)
        with patch.object(Review, "check", measured):
            whole = timed(lambda: import_folder(runtime, Folder(folder), ReadOptions(), "bench"))
    return sum(spent), whole.seconds - sum(spent)


def _nominate(runtime: Runtime, kw: int) -> None:
    offer = {"product": "DA-1-4", "kw": kw, "day_of_adjustment": True}
    row = Nomination.model_validate({"month": "2010-10", "account": workload.name(0), **offer})
    with runtime.store.write(workload.ACTOR, "nominate") as change:
        store_tables(change, runtime.tariffs, nominations=[Placed("", row)])


def _waiting(rig: Rig, folder: Path, accounts: int) -> tuple[float, float]:
    """The slowest of a stream of nominations, and the `negawatt import` that ran beside them."""
    with rig.empty_postgresql() as url, opened(url) as runtime, ThreadPoolExecutor(1) as pool:
        rig.enroll(runtime, accounts)
        _nominate(runtime, 1)
        command = [*NEGAWATT, "import", str(folder)]
        importing = pool.submit(
            timed, lambda: run(command, env=environment(url), capture_output=True)
        )
        waits: list[float] = []
        while not importing.done():
            waits.append(timed(lambda: _nominate(runtime, 2 + len(waits) % 20)).seconds)
            time.sleep(_PAUSE_SECONDS)
    expect(not importing.result().result.returncode, "the import to succeed")
    return max(waits), importing.result().seconds


def checks_and_waits(rig: Rig) -> Iterator[Row]:
    accounts = min(rig.accounts, _ACCOUNTS)
    with rig.folder() as folder:
        OWN.write(folder / "reads.csv", Reads(workload.PARTICIPANTS))
        _checking(rig, folder, workload.PARTICIPANTS)  # loads the kernels
        OWN.write(folder / "reads.csv", Reads(accounts))
        checks, rest = _checking(rig, folder, accounts)
        yield report.share("The checks of reads, against the rest of an import", checks, rest)
        measure = (
            f"A nomination's longest wait on PostgreSQL, against importing {accounts:,} accounts"
        )
        if rig.postgresql:
            yield report.share(measure, *_waiting(rig, folder, accounts))
        else:
            yield Row(measure, "not run")
