"""Programs written against a release keep working."""

import copy
import inspect
from importlib import import_module

import pytest

from calculators.registry import CALCULATORS
from service.analysis.rate_calculators.operations import example
from service.base.yamlfile import parse_yaml
from tests.support import surface


@pytest.mark.parametrize("name", surface.SURFACES)
def test_nothing_released_has_broken(name):
    current, breaks = surface.SURFACES[name]
    assert list(breaks(surface.baseline(name), current())) == []


def test_what_is_added_is_in_the_baseline():
    hint = "run `python -m tests.support.surface`"
    assert surface.commands() == surface.baseline("commands.json"), hint
    assert surface.openapi()["paths"].keys() == surface.baseline("openapi.json")["paths"].keys(), (
        hint
    )


def schema(document, name):
    return document["components"]["schemas"][name]


def feed(document):
    return document["paths"]["/v1/invoices/feed"]["get"]


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda d: d["paths"].pop("/v1/runs"), "GET /v1/runs is gone"),
        (lambda d: schema(d, "Invoice")["properties"].pop("total"), "reply.items[].total is gone"),
        (
            lambda d: schema(d, "InvoiceLine")["properties"]["amount"].update(type="number"),
            "changed type",
        ),
        (lambda d: schema(d, "Feed")["required"].remove("has_more"), "no longer always there"),
        (lambda d: schema(d, "Event")["required"].append("test"), "request.test is now required"),
        (lambda d: schema(d, "Event")["properties"]["program"]["enum"].pop(), "takes fewer values"),
        (lambda d: schema(d, "Offers")["properties"]["nominations"].update(maxItems=9), "tighter"),
        (lambda d: feed(d)["parameters"].clear(), "parameters.cursor is gone"),
        (lambda d: feed(d)["responses"]["200"]["content"].pop("text/csv"), "reply lost text/csv"),
    ],
)
def test_each_kind_of_break_is_noticed(edit, message):
    old = surface.baseline("openapi.json")
    new = copy.deepcopy(old)
    edit(new)
    assert message in "\n".join(surface.api_breaks(old, new))


def test_a_lost_or_newly_required_flag_is_noticed():
    old, new = {"x": ["--a", "--b"], "y": []}, {"x": ["--a!", "--c"]}
    assert list(surface.command_breaks(old, new)) == [
        "x lost --b",
        "x now requires --a!",
        "y is gone",
    ]


def test_the_names_of_import_negawatt():
    """Each with its arguments in order. Those after a star are given by name."""
    promised = {
        "read_meter": "path * options",
        "baseline": "reads day * method hours exclude options",
        "backtest": "reads method hours * day since until exclude kw options",
        "settle": "month inputs * options",
        "calculate": "name inputs *",
    }
    package = import_module("negawatt")
    assert set(package.__all__) == {*promised, "NegawattError"}
    for name, arguments in promised.items():
        in_order, by_name = (part.split() for part in arguments.split("*"))
        found = list(inspect.signature(getattr(package, name)).parameters)
        assert (found[: len(in_order)], set(by_name) - set(found)) == (in_order, set()), name


@pytest.mark.parametrize(
    ("name", "module", "model"),
    [
        ("tac", "transmission.tac", "TacInput"),
        ("revenue-requirement", "transmission.revenue_requirement", "RevenueRequirementInput"),
        ("rate-design", "transmission.rate_design", "RateDesignInput"),
        ("true-up", "transmission.true_up", "TrueUpInput"),
        ("border-east", "transmission.border_east", "BorderEastInput"),
        ("crs", "crs.surcharge", "CrsInput"),
    ],
)
def test_the_public_python_names(name, module, model):
    public = import_module(f"calculators.{module}")
    given = getattr(public, model)(**parse_yaml(example(name), name))
    line = public.calculate(given).lines[-1]
    again = CALCULATORS[name].calculate(CALCULATORS[name].model(**dict(given)))
    assert (again[line.key].value, again.warnings) == (line.value, public.calculate(given).warnings)
    assert all(hasattr(line, part) for part in ("label", "value", "unit", "formula", "source"))
