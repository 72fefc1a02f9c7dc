import csv
import io
import json

import openpyxl
import pytest

from calculators.registry import CALCULATORS
from service.analysis.rate_calculators import operations
from service.analysis.rate_calculators.output import render
from tests.support.libreoffice import recalculate
from tests.support.worksheets import example_of, work

EDITS = {
    "tac": ("area_share", 0.9),
    "revenue-requirement": ("weighted_forecast_additions", 250000),
    "rate-design": ("revenue_requirement", 600000),
    "true-up": ("annual_interest_rate", 0.0755),
    "border-east": ("cost_of_capital_rate", 0.12),
    "crs": ("market_proxy_per_mwh", 49),
}
RUNS = {name: work(name, example_of(name)) for name in CALCULATORS}
RUNS["earlier"] = work("border-east", example_of("border-east", version="earlier"))
RUNS["retail"] = work("rate-design", example_of("rate-design", rates_at="meter"))
COMPARISON = operations.compare(RUNS["earlier"], RUNS["border-east"])


def rows_of(sheet):
    headings, *rows = sheet.values
    return [dict(zip(headings, row, strict=True)) for row in rows]


def with_cell_edited(name):
    key, value = EDITS[name]
    book, file = openpyxl.load_workbook(io.BytesIO(render(RUNS[name], "xlsx"))), io.BytesIO()
    book["Worksheet"][f"D{RUNS[name][key].number + 1}"] = value
    book.save(file)
    return file.getvalue()


@pytest.fixture(scope="module")
def recalculated(tmp_path_factory):
    books = {name: render(run, "xlsx") for name, run in (RUNS | {"both": COMPARISON}).items()}
    books |= {f"{name}, edited": with_cell_edited(name) for name in EDITS}
    return recalculate(books, tmp_path_factory.mktemp("workbooks"))


def assert_agrees(sheet, result, column="value"):
    lines = json.loads(render(result, "json"))["lines"]
    found = {row["key"]: row[column] for row in rows_of(sheet)}
    for line in lines:
        # A spreadsheet's doubles leave a few millionths of a dollar where a total should be zero.
        slack = 1e-5 if line["unit"] in ("$", "$000") else 1e-10
        expected = line[column] and pytest.approx(float(line[column]), rel=1e-12, abs=slack)
        assert found[line["key"]] == expected, line["key"]


@pytest.mark.parametrize("name", RUNS)
def test_libreoffice_agrees_with_the_json(recalculated, name):
    assert_agrees(recalculated[name]["Worksheet"], RUNS[name])


@pytest.mark.parametrize("name", EDITS)
def test_editing_a_cell_is_the_same_as_editing_the_input(recalculated, name):
    key, value = EDITS[name]
    changed = work(name, example_of(name, **{key: value}))
    assert sum(line.change != 0 for line in operations.compare(RUNS[name], changed).lines) > 5
    assert_agrees(recalculated[f"{name}, edited"]["Worksheet"], changed)


def test_a_comparison_is_live_too(recalculated):
    for column in ("before", "after", "change"):
        assert_agrees(recalculated["both"]["Comparison"], COMPARISON, column)


def test_every_worked_line_is_a_formula_with_its_value_cached():
    run = RUNS["tac"]
    formulas, cached = (
        rows_of(openpyxl.load_workbook(io.BytesIO(render(run, "xlsx")), data_only=flag).active)
        for flag in (False, True)
    )
    assert [str(row["value"]).startswith("=") for row in formulas] == [
        line.formula != "input" for line in run.lines
    ]
    assert [row["value"] for row in cached] == pytest.approx([float(x.value) for x in run.lines])


def test_a_name_is_never_a_formula():
    given = example_of("tac")
    given["owners"][0]["name"] = "=1+1"
    run = work("tac", given)
    label = openpyxl.load_workbook(io.BytesIO(render(run, "xlsx"))).active["C3"]
    assert (label.value[:5], label.data_type) == ("=1+1:", "s")
    row = list(csv.DictReader(io.StringIO(render(run, "csv").decode())))[1]
    assert (row["label"][:6], row["value"]) == ("'=1+1:", "138750780")
