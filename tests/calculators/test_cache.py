"""An upgrade may leave compiled kernels behind. They must not outlive their sources."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import calculators

# One quarter hour of 1.5 Wh, flagged 1. The kernel rounds with a helper from another file.
PROGRAM = """
import numpy as np
from calculators import intervals
row, one = np.array([[1500]]), np.array([1])
load, estimated = intervals.period_loads(row, np.array([[1]], np.uint8), one - 1, one)
print(load[0, 0], estimated[0, 0], len(intervals.period_loads._compiled.stats.cache_hits))
"""


@pytest.fixture
def installed(tmp_path):
    source = Path(calculators.__file__).parent
    shutil.copytree(source, tmp_path / "calculators", ignore=shutil.ignore_patterns("__pycache__"))
    environment = os.environ | {"PYTHONPATH": str(tmp_path), "PYTHONDONTWRITEBYTECODE": "1"}
    environment["NUMBA_CACHE_DIR"] = str(tmp_path / "kernels")

    def run():
        command = [sys.executable, "-c", PROGRAM]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    return tmp_path / "calculators", run


def replace(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_a_changed_helper_or_constant_in_another_file_compiles_again(installed):
    package, run = installed
    (package / "marks.py").write_text("ESTIMATED = 1\n")
    replace(package / "intervals.py", "ESTIMATED = 1", "from calculators.marks import ESTIMATED")
    assert [run(), run()] == [["2", "True", "0"], ["2", "True", "1"]]
    replace(package / "rounding.py", "abs(numerator) + denominator", "abs(numerator)")
    assert run() == ["1", "True", "0"]
    (package / "marks.py").write_text("ESTIMATED = 4\n")
    assert run() == ["1", "False", "0"]
