"""A worksheet, and the builder that numbers its lines."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fnmatch import fnmatchcase
from fractions import Fraction

from pydantic import BaseModel

from calculators.worksheet.expressions import (
    Expr,
    Line,
    Unit,
    Unworkable,
    inputs_of,
    shortest,
    to_decimal,
)
from calculators.worksheet.inputs import MAX_PLACES

_MAX_RESULT = 10**30


@dataclass(frozen=True)
class Worksheet:
    title: str
    lines: tuple[Line, ...]
    results: tuple[Line, ...]
    """The few lines that the rest lead up to."""
    warnings: tuple[str, ...]

    def __getitem__(self, key: str) -> Line:
        for line in self.lines:
            if line.key == key:
                return line
        raise KeyError(key)


@dataclass
class _Draft:
    unit: Unit
    section: str = ""
    source: str = ""
    lines: dict[str, Line] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


class Sheet:
    """Adds lines in order. `at` is the line's place within the current section's source."""

    def __init__(self, money: Unit) -> None:
        self._draft = _Draft(money)
        self._key = self._label = ""

    def section(self, name: str, source: str) -> None:
        self._draft.section, self._draft.source = name, source

    def within(self, key: str, label: str = "") -> "Sheet":
        """A view of this sheet whose keys and labels start with the given ones."""
        view = copy(self)
        view._key = f"{self._key}{key}."
        view._label = ", ".join(filter(None, [self._label, label]))
        return view

    def __getitem__(self, key: str) -> Line:
        return self._draft.lines[self._key + key]

    def read(self, model: BaseModel, name: str, unit: Unit | None = None, at: str = "") -> Line:
        """Add an input field. Its title, which the API's schema also shows, is the label."""
        label = type(model).model_fields[name].title or name
        return self.given(name, label, getattr(model, name), unit, at)

    def given(
        self,
        key: str,
        label: str,
        value: Decimal,
        unit: Unit | None = None,
        at: str = "",
        origin: str = "input",
    ) -> Line:
        exact = Fraction(value)
        return self._add(key, label, exact, shortest(exact, MAX_PLACES), unit, at, origin, {})

    def line(
        self,
        key: str,
        label: str,
        formula: Expr,
        unit: Unit | None = None,
        at: str = "",
        dates: Mapping[str, date] | None = None,
    ) -> Line:
        exact = formula.exact
        if abs(exact) > _MAX_RESULT:
            raise Unworkable(inputs_of(formula), f'"{label}" comes to more than 10^30')
        value = shortest(exact) if formula.places is None else to_decimal(exact, formula.places)
        return self._add(key, label, exact, value, unit, at, formula, dates or {})

    def warn(self, message: str) -> None:
        self._draft.warnings.append(message)

    def finish(self, title: str, *results: str) -> Worksheet:
        """`results` are the keys of the main results, in which * matches anything."""
        lines = tuple(self._draft.lines.values())
        main = (line for line in lines if any(fnmatchcase(line.key, key) for key in results))
        return Worksheet(title, lines, tuple(main), tuple(self._draft.warnings))

    def _add(
        self,
        key: str,
        label: str,
        exact: Fraction,
        value: Decimal,
        unit: Unit | None,
        at: str,
        origin: Expr | str,
        dates: Mapping[str, date],
    ) -> Line:
        draft, key = self._draft, self._key + key
        if key in draft.lines:
            raise Unworkable("name", f"two lines would have the key {key}; change one name")
        draft.lines[key] = line = Line(
            exact,
            "",
            places=origin.places if isinstance(origin, Expr) else None,
            number=len(draft.lines) + 1,
            key=key,
            section=draft.section,
            label=f"{self._label}: {label}" if self._label else label,
            value=value,
            unit=unit or draft.unit,
            source=f"{draft.source}, {at}" if at else draft.source,
            expression=origin if isinstance(origin, Expr) else None,
            origin=origin if isinstance(origin, str) else "",
            dates=dates,
        )
        return line
