"""Recalculate workbooks with LibreOffice, to see what their formulas really give."""

import io
import shutil
import subprocess

import openpyxl
import pytest


def recalculate(workbooks, folder):
    """Take {name: xlsx bytes}; give {name: openpyxl workbook of recalculated values}.

    Starting LibreOffice takes seconds, so pass every workbook in one call.
    """
    if not (soffice := shutil.which("soffice")):
        pytest.skip("LibreOffice (soffice) is not installed")
    paths = {name: folder / f"{index}.xlsx" for index, name in enumerate(workbooks)}
    for name, path in paths.items():
        # openpyxl saves formulas without their cached values, so none can be shown instead.
        openpyxl.load_workbook(io.BytesIO(workbooks[name])).save(path)
    done = folder / "recalculated"
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [soffice, profile, "--headless", "--convert-to", "xlsx", "--outdir", done]
    subprocess.run([*command, *paths.values()], check=True, capture_output=True, timeout=300)
    return {
        name: openpyxl.load_workbook(done / path.name, data_only=True)
        for name, path in paths.items()
    }
