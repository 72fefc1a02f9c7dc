"""The numbered line (value, unit, formula, source) that the rate calculators share."""

from calculators.worksheet.expressions import (
    NOTHING,
    Expr,
    Line,
    Unit,
    Unworkable,
    larger,
    ratio,
    rounded,
    smaller,
    total,
)
from calculators.worksheet.sheet import Sheet, Worksheet

__all__ = [
    "NOTHING",
    "Expr",
    "Line",
    "Sheet",
    "Unit",
    "Unworkable",
    "Worksheet",
    "larger",
    "ratio",
    "rounded",
    "smaller",
    "total",
]
