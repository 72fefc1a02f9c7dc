"""Running the rate calculators on plain data."""

from decimal import Decimal

import pytest

from calculators.registry import CALCULATORS
from service.analysis.rate_calculators.operations import example
from service.base.yamlfile import parse_yaml


def example_of(name, **changes):
    return parse_yaml(example(name), name) | changes


def work(name, given):
    calculator = CALCULATORS[name]
    return calculator.calculate(calculator.model.model_validate(given))


def assert_lines(sheet, expected, within="0", prefix=""):
    """Every expected figure is on the worksheet, to within an absolute tolerance."""
    found = {key: sheet[prefix + key].value for key in expected}
    wanted = {key: Decimal(str(figure)) for key, figure in expected.items()}
    assert found == pytest.approx(wanted, abs=Decimal(within), rel=Decimal(0))
