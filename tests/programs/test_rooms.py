"""A program's code stays in its own folder and in files named after it."""

import re
from pathlib import Path

import pytest

import service
from service.programs.registry import PROGRAMS

ROOT = Path(service.__file__).parent


@pytest.mark.parametrize("name", [program.terms.group for program in PROGRAMS])
def test_only_the_list_and_the_demo_import_a_program_from_outside(name):
    importers = {
        path.relative_to(ROOT).as_posix()
        for path in ROOT.rglob("*.py")
        if re.search(rf"^ *from service\.programs\.{name}\b", path.read_text(), re.MULTILINE)
    }
    outside = {path for path in importers if name not in path and "/demo/" not in path}
    assert outside == {"programs/registry.py"}
