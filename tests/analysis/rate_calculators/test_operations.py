import json
import subprocess
import sys
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from calculators.registry import CALCULATORS
from service.analysis.rate_calculators import operations
from service.analysis.rate_calculators.output import render
from service.base.errors import NotFound, Refused
from tests.support.worksheets import example_of

GONE = object()


def edited(name, edits):
    """The example as JSON, with the values at these dotted paths replaced."""
    document = example_of(name)
    for path, value in edits.items():
        *parents, last = (int(step) if step.isdigit() else step for step in path.split("."))
        node = document
        for step in parents:
            node = node[step]
        if value is GONE:
            del node[last]
        else:
            node[last] = value
    return json.dumps(document, default=str)


def refusal(name, content, place="in.yaml"):
    with pytest.raises(Refused) as caught:
        operations.run(name, content, place)
    return str(caught.value)


def test_every_acceptance_case_holds(cases):
    files = sorted((cases / "worksheets").glob("*.json"))
    assert files
    for file in files:
        case = json.loads(file.read_text())
        sheet = operations.run(case["calculator"], json.dumps(case["input"]))
        assert not sheet.warnings, file.name
        for key, (value, tolerance) in case["expected"].items():
            assert abs(sheet[key].value - Decimal(value)) <= Decimal(tolerance), (file.name, key)


@pytest.mark.parametrize("name", CALCULATORS)
def test_an_example_runs_and_every_line_is_explained(name):
    sheet = operations.run(name, operations.example(name))
    assert [line.number for line in sheet.lines] == list(range(1, len(sheet.lines) + 1))
    assert 3 <= len(sheet.results) <= 25
    assert all(line.label and line.formula and line.source and line.section for line in sheet.lines)
    assert not sheet.warnings


@pytest.mark.parametrize(
    ("name", "edits", "message"),
    [
        (
            "tac",
            {"owners.1.new_tr": 1},
            "owners.1.new_tr: there is no such field; did you mean new_trr?",
        ),
        ("tac", {"owners.0.gross_load_mwh": 0}, "gross_load_mwh of PGE is zero"),
        ("tac", {"owners.9.area": "W"}, "gross_load_mwh is zero in all of area W"),
        ("tac", {"owners.3.area": "ec"}, "owners.3.area: spell 'ec' and 'EC' alike"),
        ("tac", {"owners.3.area": "E/C"}, "owners.3.area: spell 'E/C' and 'EC' alike"),
        ("tac", {"owners.1.name": "PGE"}, "owners: the name 'PGE' is given 2 times"),
        ("tac", {"area_share": 30}, "area_share: Input should be less than or equal to 1"),
        ("tac", {"area_share": True}, "area_share: "),
        ("tac", {"area_share": "NaN"}, "area_share: "),
        ("tac", {"area_share": "1e-999999999"}, "area_share: give at most 24 decimal places"),
        ("tac", {"effective": 20070301}, "effective: write the date like"),
        ("tac", {"refunds.0.area": "W"}, "refunds.0.area: no owner is in area W"),
        ("revenue-requirement", {"om_expense": GONE}, "om_expense: Field required"),
        (
            "revenue-requirement",
            {"om_expense": "62,465"},
            "om_expense: write a plain number, not '62,465'",
        ),
        ("revenue-requirement", {"prepayments": None}, "prepayments: it is empty"),
        ("revenue-requirement", {"gross_plant.common": 1}, "depreciation_reserve.common is more"),
        (
            "revenue-requirement",
            {"weighted_forecast_additions": 1, "forecast_plant_split": GONE},
            "forecast_plant_split.high_voltage, forecast_plant_split.low_voltage: ",
        ),
        ("rate-design", {"classes.0.energy_mwh.secondary": 0}, "residential.energy_mwh.secondary"),
        ("rate-design", {"classes.4.demand_mw": {}}, "standby.demand_mw.secondary"),
        ("rate-design", {"classes.2.on_peak.winter_mw": {}}, "on_peak.winter_mw.secondary"),
        ("rate-design", {"classes.2.summer_share": GONE}, "classes.2: summer_share is needed"),
        ("rate-design", {"classes.4.summer_share": 1}, "classes.4: summer_share needs on_peak"),
        ("rate-design", {"classes.0.revenue": 1}, "classes.0: give either cp12 or revenue"),
        ("rate-design", {"revenue_requirement": GONE}, "revenue_requirement is needed"),
        ("true-up", {"recorded_revenue": [0]}, "month.2014-01.recorded_revenue: "),
        ("true-up", {"cost_of_service": [1, 2]}, "cost_of_service has 2 months"),
        ("true-up", {"annual_interest_rate": {"2014-Q1": "0.03"}}, "no rate for 2014-Q2"),
        ("true-up", {"annual_interest_rate": "3.25"}, "annual_interest_rate: Input should be less"),
        ("true-up", {"annual_interest_rate": {"2014Q1": 0}}, "write it like 2025-Q2, not '2014Q1'"),
        ("true-up", {"cost_of_service": [1, "x"]}, "cost_of_service.1: Input should be a valid"),
        ("true-up", {"first_month": "2014-1"}, "first_month: write it like 2014-01"),
        ("true-up", {"amortization.first_month": "2014-12"}, "amortization.first_month must be"),
        ("border-east", {"depreciation_reserve": GONE}, "depreciation_reserve is needed"),
        ("border-east", {"income_tax_rate": 1}, "income_tax_rate: "),
        ("border-east", {"true_up.first_month": "2018-02"}, "true_up ends in 2019-01"),
        ("crs", {"utilities.0.dwr_share": "0.44"}, "dwr_share sums to 0.99, and must sum to 1"),
        ("crs", {"utilities.0.hourly.da_mw": 0}, "utilities.0.hourly.da_mw: it is zero in every"),
        ("crs", {"utilities.0.da_mwh": 5}, "utilities.0.da_mwh does not go with hourly"),
        (
            "crs",
            {"hourly.dwr_contracts.1.available_mw": [1]},
            "dwr_contracts.1.available_mw has 1 hours",
        ),
        ("crs", {"hourly.sale_price": 30}, "sale_price is above purchase_price in hour 1"),
        ("crs", {"hourly": GONE}, "give either net_dwr_cost or hourly"),
        ("crs", {"customers.0.utility": "east"}, "customers.0.utility: there is no 'east'"),
    ],
)
def test_bad_input_names_the_field(name, edits, message):
    assert message in refusal(name, edited(name, edits))


def test_a_fault_names_its_line():
    text = operations.example("tac").replace("area: S, existing_trr", "area: S, exsting_trr")
    assert "in.yaml, line 7: owners.2.exsting_trr: there is no such field" in refusal("tac", text)


@pytest.mark.parametrize(
    ("content", "place", "message"),
    [
        ("", "in.yaml", "in.yaml: it must hold the fields of tac"),
        ("[1]", "in.json", "it must hold the fields of tac"),
        ('{"a": 1,\n"b"}', "in.json", "in.json, line 2: Expecting ':'"),
        ('{"a": 1, "a": 2}', "in.json", "'a' is given twice"),
        ("a: 1\na: 2", "in.yaml", "line 2: a is given twice"),
        ('{"a": 1e99999999999999999999}', "in.json", "exponent is too large"),
        ("[" * 100_000, "in.json", "nested too deeply"),
        ("owners: &all [" + "*all, " * 99 + "]", "in.yaml", "more than 1,500,000 values"),
        ("area_share: " + "9" * 5000, "in.yaml", "area_share: Input should be less than"),
        ('{"area_share": ' + "9" * 4000 + "}", "in.json", "area_share: Input should be less than"),
        ("owners: [{new_trr: 7,193,729}]", "in.yaml", "without thousands separators"),
        (b"PK\x03\x04\xff\xfe", "in.xlsx", "it is a table, but an input is JSON or YAML"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_file_that_cannot_be_read(content, place, message):
    assert message in refusal("tac", content, place)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_json_numbers_are_exact_however_the_file_was_saved(encoding):
    text = edited("true-up", {"cost_of_service": "X"}).replace('"X"', "\t623539.123456789012345678")
    sheet = operations.run("true-up", text.encode(encoding), "in.json")
    assert sheet["cost_of_service"].value == Decimal("623539.123456789012345678")


def with_revenue(figures):
    others = "first_month: 2014-01\ncost_of_service: 1\nannual_interest_rate: 0  # [1,000, 2]"
    return f"{others}\nrecorded_revenue: {figures}".encode("utf-16")


@pytest.mark.parametrize("figures", ["[42,549, 39,892]", "[980, 42,549]", "[\n 42,549,\n 1,000.5]"])
def test_thousands_separators_do_not_become_more_months(figures):
    assert "line 4: 42,549 could be one number" in refusal("true-up", with_revenue(figures))


@pytest.mark.parametrize("figures", ["[100,200,300,400]", "[100,200,\n 50,650.5,-0.5,0]"])
def test_a_list_without_spaces_is_read(figures):
    assert operations.run("true-up", with_revenue(figures))["recorded_revenue"].value == 1000


def test_an_unknown_calculator_lists_the_known():
    with pytest.raises(NotFound, match="choose from tac, revenue-requirement"):
        operations.example("tax")


def test_runs_in_different_units_are_not_compared():
    runs = [operations.run("true-up", edited("true-up", {"unit": unit})) for unit in ("$", "$000")]
    with pytest.raises(Refused, match=r"one run is in \$ and the other in \$000"):
        operations.compare(*runs)


def numbers_in(node, path=()):
    if isinstance(node, dict | list):
        for step, child in node.items() if isinstance(node, dict) else enumerate(node):
            yield from numbers_in(child, (*path, str(step)))
    elif type(node) in (int, Decimal):
        yield ".".join(path)


@pytest.mark.parametrize("name", CALCULATORS)
@settings(max_examples=40)
@given(data=st.data())
def test_extreme_figures_give_a_worksheet_or_a_refusal(name, data):
    paths = st.sampled_from(list(numbers_in(example_of(name))))
    edits = data.draw(
        st.dictionaries(paths, st.sampled_from([0, 1, "1e-24", "1e15", -1]), max_size=5)
    )
    try:
        lines = json.loads(render(operations.run(name, edited(name, edits)), "json"))["lines"]
    except Refused as error:
        problems = error.problems
        assert all(problem.message for problem in problems)
    else:
        assert all("e" not in line["value"].lower() for line in lines)


def test_the_calculators_load_without_numba():
    check = "import sys, service.api.routes.calculators; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0
