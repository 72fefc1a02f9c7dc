"""Running the rate calculators. The command line, the API and the portal all come here."""

from collections.abc import Iterator
from contextlib import contextmanager

from calculators.registry import CALCULATORS, Calculator
from calculators.worksheet import Unworkable, Worksheet, comparison
from calculators.worksheet.inputs import Input
from service.analysis.rate_calculators.reading import read_input
from service.analysis.rate_calculators.series import SeriesFile
from service.base.errors import NotFound, Refused
from service.base.resources import CONFIG
from service.files.spreadsheets import csv_bytes


def find(name: str) -> Calculator:
    if name not in CALCULATORS:
        raise NotFound(f"there is no calculator {name!r}; choose from {', '.join(CALCULATORS)}")
    return CALCULATORS[name]


def example(name: str) -> str:
    """The calculator's example input, as commented YAML."""
    return (CONFIG / "examples" / f"{find(name).name}.yaml").read_text(encoding="utf-8")


def run(
    name: str, content: bytes | str, place: str = "input", table: SeriesFile | None = None
) -> Worksheet:
    """Run a calculator on JSON or YAML text. Faults are reported under `place`."""
    return calculate(name, read_input(find(name), content, place, table), place)


def calculate(name: str, given: Input, place: str = "") -> Worksheet:
    with _refusing(place):
        return find(name).calculate(given)


def dispatch_csv(name: str, given: Input, place: str = "") -> bytes:
    if not (hours := find(name).dispatch):
        raise Refused.at(name, "it has no hourly dispatch")
    with _refusing(place):
        return csv_bytes(hours(given))


def compare(before: Worksheet, after: Worksheet) -> comparison.Comparison:
    with _refusing(""):
        return comparison.compare(before, after)


@contextmanager
def _refusing(place: str) -> Iterator[None]:
    try:
        yield
    except Unworkable as error:
        raise Refused.at(place, str(error)) from None
