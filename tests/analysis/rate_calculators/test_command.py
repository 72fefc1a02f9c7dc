import csv
import io
import json
import re
import shlex
from pathlib import Path

import openpyxl
import pytest

from service.analysis.rate_calculators.operations import example

DOCS = Path(__file__).parents[3] / "docs" / "calculators.md"


@pytest.fixture
def run(negawatt):
    """`negawatt calc`, in a folder that holds tac.yaml and changed.yaml."""
    Path("tac.yaml").write_text(example("tac"))
    Path("changed.yaml").write_text(example("tac").replace("2.9900", "3.0000"))
    return lambda *arguments: negawatt("calc", *arguments)


def test_json_has_decimal_strings(run):
    lines = {line["key"]: line for line in run("tac", "tac.yaml", "--json").json["lines"]}
    assert lines["area.N.access_rate"]["value"].startswith("2.919")
    assert lines["total_refund"]["value"] == "23595.00"


def test_the_table_shows_value_formula_and_source(run):
    table = run("tac", "--example").out
    assert "Step 1: rates (CAISO Access Charge filing of July 31, 2007)" in table
    assert re.search(r"72 +Area N: Access charge +2\.9196 +\$/MWh +L71 \+ L65 +column 19", table)
    assert re.search(r"\nResults\n.*\n.*\n +72 +Area N: Access charge +2\.9196", table)


def test_the_printed_example_can_be_piped_back(run, monkeypatch):
    text = run("crs", "--print-example").out
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
    assert run("crs", "-", "--json").json == run("crs", "--example", "--json").json


def test_the_output_files_name_gives_its_format(run):
    for name in ("a.json", "a.csv", "a.xlsx"):
        assert run("tac", "tac.yaml", "--to", name).out == ""
    count = len(json.loads(Path("a.json").read_text())["lines"])
    assert len(list(csv.DictReader(Path("a.csv").read_text().splitlines()))) == count
    assert openpyxl.load_workbook("a.xlsx").active.max_row == count + 1


def test_a_comparison_shows_what_differs(run):
    table = run("tac", "tac.yaml", "--compare", "changed.yaml").out
    assert re.search(r"Total refund \(surcharge\) +23,595\.00 +40,095\.00 +16,500\.00", table)
    assert re.search(r"\n3 of \d+ lines differ", table)
    rows = run("tac", "tac.yaml", "--compare", "changed.yaml", "--format", "csv").out.splitlines()
    assert rows[-1] == "total_refund,Total refund (surcharge),$,23595.00,40095.00,16500"


def test_warnings_stay_off_standard_output(run):
    Path("in.yaml").write_text(example("revenue-requirement").replace("-4019", "4019"))
    ran = run("revenue-requirement", "in.yaml", "--json")
    assert ran.err == f"warning: {ran.json['warnings'][0]}\n"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("tax tac.yaml", "there is no calculator 'tax'"),
        ("tac", "give one of FILE"),
        ("tac tac.yaml --example", "give one of FILE"),
        ("tac absent.yaml", "absent.yaml: cannot be read"),
        ("crs tac.yaml", "tac.yaml, line 3: area_share: there is no such field"),
        ("tac tac.yaml --format xlsx", "name the file with --to"),
        ("tac tac.yaml --json --format csv", "does not go with"),
        ("tac tac.yaml --to a.txt", "a file is json, csv or xlsx"),
        ("tac tac.yaml --to a.csv --format xlsx", "its name says csv"),
        ("tac tac.yaml --to tac.yaml --json", "would be overwritten"),
        ("tac tac.yaml --to absent/a.csv", "cannot be written"),
        ("tac --print-example --json", "takes no other option"),
    ],
)
def test_refusals(run, arguments, message):
    ran = run(*arguments.split())
    assert (ran.code, ran.out) == (1, "")
    assert message in ran.err


def test_the_manuals_examples_run(run, capsys):
    manual = DOCS.read_text()
    commands = re.findall(r"^negawatt calc ([^>#\n]+)", manual, re.MULTILINE)
    assert [run(*shlex.split(command)).code for command in commands] == [0] * 5
    exec(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1], {})
    assert capsys.readouterr().out.startswith("107723 L14 - L13")
