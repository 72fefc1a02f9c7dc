"""Two runs of a calculator, matched line by line on their keys."""

from dataclasses import dataclass
from decimal import Decimal

from calculators.worksheet.expressions import Line, Unit, Unworkable, shortest
from calculators.worksheet.sheet import Worksheet


@dataclass(frozen=True)
class Change:
    """`before` or `after` is None for a line that only the other run has."""

    key: str
    label: str
    unit: Unit
    before: Decimal | None
    after: Decimal | None
    change: Decimal | None


@dataclass(frozen=True)
class Comparison:
    before: Worksheet
    after: Worksheet
    lines: tuple[Change, ...]

    @property
    def warnings(self) -> tuple[str, ...]:
        runs = {"before": self.before, "after": self.after}
        return tuple(f"{when}: {text}" for when, run in runs.items() for text in run.warnings)


def compare(before: Worksheet, after: Worksheet) -> Comparison:
    """The second run's lines in order, then those that it lacks."""
    old, new = ({line.key: line for line in run.lines} for run in (before, after))
    lines = [*after.lines, *(line for line in before.lines if line.key not in new)]
    changes = (_change(line, old.get(line.key), new.get(line.key)) for line in lines)
    return Comparison(before, after, tuple(changes))


def _change(line: Line, old: Line | None, new: Line | None) -> Change:
    if old and new and old.unit != new.unit:
        raise Unworkable(line.key, f"one run is in {old.unit} and the other in {new.unit}")
    return Change(
        line.key,
        line.label,
        line.unit,
        old.value if old else None,
        new.value if new else None,
        shortest(new.exact - old.exact) if old and new else None,
    )
