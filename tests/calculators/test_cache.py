"""An upgrade may leave compiled kernels behind. They must not outlive their sources."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import calculators
from calculators.jit import machine_code
from calculators.rounding import divide

# One quarter hour of 1.5 Wh, flagged 1. The kernel rounds with a helper from another file.
PROGRAM = """
import sys
import numpy as np
from calculators import intervals
row, one = np.array([[1500]]), np.array([1])
load, estimated = intervals.period_loads(row, np.array([[1]], np.uint8), one - 1, one)
compiled = "numba" in sys.modules and intervals.period_loads._dispatcher.stats.cache_misses
print(load[0, 0], estimated[0, 0], "compiled" if compiled else "kept")
"""


@pytest.fixture
def installed(tmp_path):
    source = Path(calculators.__file__).parent
    shutil.copytree(source, tmp_path / "calculators", ignore=shutil.ignore_patterns("__pycache__"))
    environment = os.environ | {"PYTHONPATH": str(tmp_path), "PYTHONDONTWRITEBYTECODE": "1"}
    environment["NUMBA_CACHE_DIR"] = str(tmp_path / "kernels")

    def run(program=PROGRAM):
        command = [sys.executable, "-c", program]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    return tmp_path / "calculators", run


def replace(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


@pytest.mark.parametrize("platform", ["linux", "untested"])
def test_a_changed_helper_or_constant_in_another_file_compiles_again(installed, platform):
    package, run = installed
    replace(package / "jit" / "machine_code.py", '"linux"', f'"{platform}"')
    (package / "marks.py").write_text("ESTIMATED = 1\n")
    replace(package / "intervals.py", "ESTIMATED = 1", "from calculators.marks import ESTIMATED")
    assert [run(), run()] == [["2", "True", "compiled"], ["2", "True", "kept"]]
    replace(package / "rounding.py", " + (denominator >> 1)", "")
    assert run() == ["1", "True", "compiled"]
    (package / "marks.py").write_text("ESTIMATED = 4\n")
    assert run() == ["1", "False", "compiled"]


@pytest.mark.skipif(not machine_code.CAN_LINK, reason="numba loads its own cache here")
def test_kept_code_runs_without_numba_and_beside_it_and_is_not_run_when_damaged(installed):
    package, run = installed
    run()
    later = """
print("numba" in sys.modules)
import numba
print(numba.njit(lambda n: np.arange(n))(4).sum(), numba._helperlib.__name__, load.sum())
"""
    assert run(PROGRAM + later) == ["2", "True", "kept", "False", "6", "numba._helperlib", "2"]
    [kept] = (package.parent / "kernels").iterdir()
    content = bytearray(kept.read_bytes())
    content[len(content) // 2] ^= 1
    kept.write_bytes(content)
    assert [run(), run()] == [["2", "True", "compiled"], ["2", "True", "kept"]]


def test_a_named_folder_is_the_only_place_where_code_is_kept(installed):
    _, run = installed
    unnamed = 'import os; del os.environ["NUMBA_CACHE_DIR"]' + PROGRAM
    assert [run(program)[2] for program in (unnamed, unnamed, PROGRAM)] == [
        "compiled",
        "kept",
        "compiled",
    ]


def test_a_file_replaced_under_a_running_process_does_not_get_the_old_code(installed):
    _, run = installed
    upgrade = """
import pathlib
path = pathlib.Path("calculators/rounding.py")
path.write_text(path.read_text().replace(" + (denominator >> 1)", ""))
"""
    program = PROGRAM.replace("row, one =", upgrade + "row, one =")
    assert [run(program), run()] == [["2", "True", "compiled"], ["1", "True", "compiled"]]


def test_a_kernel_raises_as_python_would():
    assert divide(denominator=2, numerator=-3) == -2
    with pytest.raises(ZeroDivisionError):
        divide(1, 0)
    with pytest.raises(OverflowError):
        divide(1 << 63, 2)
    with pytest.raises(TypeError, match="not str"):
        divide("1", 2)
