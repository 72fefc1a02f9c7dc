"""Formulas as trees. One tree gives the value, the printed formula and the spreadsheet cell.

Values are exact fractions, so nothing is rounded unless a formula says ROUND.
"""

import operator
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction

VALUE_PLACES = 12
"""A value that does not end sooner is reported to this many decimal places."""

Namer = Callable[[int], str]
"""Names a line by its number: "L7" in print, "D8" in a workbook."""

_SUM, _PRODUCT, _ATOM = range(3)
_OPERATORS: dict[str, tuple[int, Callable[[Fraction, Fraction], Fraction]]] = {
    "+": (_SUM, operator.add),
    "-": (_SUM, operator.sub),
    "*": (_PRODUCT, operator.mul),
    "/": (_PRODUCT, lambda part, whole: part / whole if whole else Fraction()),
}


class Unworkable(ValueError):
    """Each input is valid, but together they give no result. `fields` names those at fault."""

    def __init__(self, fields: str, cause: str) -> None:
        super().__init__(f"{fields}: {cause}")


class Unit(StrEnum):
    USD = "$"
    THOUSANDS = "$000"
    PER_MWH = "$/MWh"
    PER_KWH = "$/kWh"
    PER_KW = "$/kW"
    CENTS_PER_KWH = "cents/kWh"
    MW = "MW"
    MWH = "MWh"
    KWH = "kWh"
    RATIO = "ratio"
    NUMBER = "number"

    @property
    def places(self) -> int:
        """How many decimals a table shows."""
        return {"$/MWh": 4, "cents/kWh": 4, "$/kWh": 10, "$/kW": 10, "ratio": 6}.get(self, 2)


def to_decimal(number: Fraction, places: int) -> Decimal:
    """Round half away from zero, whatever the decimal context."""
    size = int(abs(number) * 10**places + Fraction(1, 2))
    return Decimal(f"{-size if number < 0 else size}e-{places}")


def shortest(number: Fraction, most_places: int = VALUE_PLACES) -> Decimal:
    text = f"{to_decimal(number, most_places):f}"
    return Decimal(text.rstrip("0").rstrip("."))


@dataclass(frozen=True, eq=False, repr=False)
class Expr:
    exact: Fraction
    pattern: str
    """The formula, with {0}, {1}... standing for the operands."""
    operands: tuple["Expr", ...] = ()
    binding: int = _ATOM
    places: int | None = None
    """Set when the value is rounded, so that $12.50 is not reported as 12.5."""

    def render(self, name: Namer) -> str:
        return self.pattern.format(*(operand.render(name) for operand in self.operands))

    def __add__(self, other: "Operand") -> "Expr":
        return _expr(other) if self is NOTHING else _combine(self, "+", other)

    def __radd__(self, other: int) -> "Expr":
        return _combine(other, "+", self)

    def __sub__(self, other: "Operand") -> "Expr":
        return _combine(self, "-", other)

    def __rsub__(self, other: int) -> "Expr":
        return _combine(other, "-", self)

    def __mul__(self, other: "Operand") -> "Expr":
        return _combine(self, "*", other)

    def __truediv__(self, other: "Operand") -> "Expr":
        if isinstance(other, Expr) and not other.exact:
            what = f'"{other.label}"' if isinstance(other, Line) else "a divisor"
            raise Unworkable(inputs_of(other), f"{what} comes to zero, and cannot be divided by")
        return _combine(self, "/", other)


Operand = Expr | int


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Line(Expr):
    """A numbered line. In a later formula it stands as its number."""

    number: int
    key: str
    section: str
    label: str
    value: Decimal
    unit: Unit
    source: str
    expression: Expr | None
    """None for a figure that was given."""
    origin: str
    """Where a given figure came from."""
    dates: Mapping[str, date]

    def render(self, name: Namer) -> str:
        return name(self.number)

    @property
    def formula(self) -> str:
        return self.expression.render("L{}".format) if self.expression else self.origin

    def __repr__(self) -> str:
        return f"<L{self.number} {self.key} = {self.value:f} {self.unit}>"


NOTHING = Expr(Fraction(), "0")
"""The empty sum. Adding to it leaves no "0 +" in a formula."""


def _expr(operand: Operand) -> Expr:
    return operand if isinstance(operand, Expr) else Expr(Fraction(operand), str(operand))


def _combine(first: Operand, symbol: str, second: Operand) -> Expr:
    left, right = _expr(first), _expr(second)
    binding, apply = _OPERATORS[symbol]
    before = "({0})" if left.binding < binding else "{0}"
    after = "({1})" if right.binding <= binding else "{1}"
    pattern = f"{before} {symbol} {after}"
    return Expr(apply(left.exact, right.exact), pattern, (left, right), binding)


def total(terms: Iterable[Expr]) -> Expr:
    """The sum, written as a range where the terms are a run of lines."""
    parts = tuple(terms)
    if len(parts) < 2:
        return parts[0] if parts else NOTHING
    exact = sum((part.exact for part in parts), Fraction())
    numbers = [part.number for part in parts if isinstance(part, Line)]
    if len(numbers) > 3 and numbers == list(range(numbers[0], numbers[0] + len(parts))):
        return Expr(exact, f"SUM({{0}}:{{{len(parts) - 1}}})", parts)
    return Expr(exact, " + ".join(f"{{{index}}}" for index in range(len(parts))), parts, _SUM)


def larger(first: Expr, second: Operand) -> Expr:
    other = _expr(second)
    return Expr(max(first.exact, other.exact), "MAX({0}, {1})", (first, other))


def smaller(first: Expr, second: Expr) -> Expr:
    return Expr(min(first.exact, second.exact), "MIN({0}, {1})", (first, second))


def rounded(number: Expr, places: int) -> Expr:
    exact = Fraction(to_decimal(number.exact, places))
    return Expr(exact, f"ROUND({{0}}, {places})", (number,), places=places)


def ratio(part: Expr, whole: Expr) -> Expr:
    """part / whole, or zero where there is rightly nothing to divide among."""
    quotient = _combine(part, "/", whole)
    return Expr(quotient.exact, "IF({0} = 0, 0, {1})", (whole, quotient))


def inputs_of(expression: Expr, most: int = 6) -> str:
    """The keys of the given figures that an expression rests on."""
    keys = [line.key for line in _given_lines(expression)]
    more = f" and {len(keys) - most} more" if len(keys) > most else ""
    return ", ".join(keys[:most]) + more


def _given_lines(expression: Expr) -> Iterator[Line]:
    waiting, seen = [expression], set()
    while waiting:
        if (node := waiting.pop()) in seen:
            continue
        seen.add(node)
        if not isinstance(node, Line):
            waiting.extend(reversed(node.operands))
        elif node.expression:
            waiting.append(node.expression)
        else:
            yield node
