"""The benchmarks at a tiny scale. They check their own results; nothing here is timed."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks import peers, settling
from benchmarks.__main__ import MEASURES
from benchmarks.rig import Rig, Wrong


def test_every_measure_gives_its_rows():
    quick = [name for name in MEASURES if name != "compile"]  # compiling takes its time at any size
    command = [sys.executable, "-m", "benchmarks", "--accounts", "20", "--rounds", "1", *quick]
    output = subprocess.check_output(command, cwd=Path(__file__).parents[2], text=True)
    rows = [line.strip("| ").split(" | ") for line in output.splitlines()[4:]]
    ours = {measure: figure for measure, figure, *_ in rows}
    assert {"Settle 200 accounts, against 20", "Import 20 accounts, against 10"} <= set(ours)
    assert ours["Imports of numba or pandas by `negawatt --help`"] == "0"
    assert ours["Requests that fail"] == "0"
    assert ("not run" in ours.values()) == ("TEST_POSTGRESQL_URL" not in os.environ)


def test_a_peer_that_is_one_watt_hour_out_stops_the_run(tmp_path, monkeypatch):
    def almost(reads):
        reductions = peers.numpy_reductions(reads)
        reductions[max(reductions)] += 1
        return reductions

    monkeypatch.setattr(peers, "pandas_reductions", almost)
    with pytest.raises(Wrong, match="reductions to equal ours"):
        list(settling.against_peers(Rig(10, tmp_path, None, rounds=1)))
