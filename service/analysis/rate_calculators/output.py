"""A worksheet or a comparison as a file, and its figures as people read them."""

from dataclasses import astuple
from fractions import Fraction
from typing import Literal

from calculators.worksheet import Line, Worksheet
from calculators.worksheet.comparison import Change, Comparison
from calculators.worksheet.expressions import to_decimal
from service.analysis.rate_calculators.documents import document
from service.analysis.rate_calculators.workbooks import (
    COMPARISON_HEADINGS,
    HEADINGS,
    places_shown,
    row_of,
    xlsx,
)
from service.files.spreadsheets import CSV_MEDIA_TYPE, XLSX_MEDIA_TYPE, csv_bytes

Format = Literal["json", "csv", "xlsx"]
MEDIA_TYPES = {"json": "application/json", "csv": CSV_MEDIA_TYPE, "xlsx": XLSX_MEDIA_TYPE}


def render(result: Worksheet | Comparison, format: Format) -> bytes:
    if format == "json":
        return document(result).model_dump_json(indent=2).encode() + b"\n"
    if format == "xlsx":
        return xlsx(result)
    if isinstance(result, Worksheet):
        return csv_bytes([HEADINGS, *map(row_of, result.lines)])
    return csv_bytes([COMPARISON_HEADINGS, *map(astuple, result.lines)])


def shown(line: Line) -> str:
    """A line's value for a table: rounded for its unit, with thousands separators."""
    return f"{to_decimal(line.exact, places_shown(line)):,f}"


def shown_change(line: Change) -> list[str]:
    """Before, after and the change, for a table. What a run lacks is blank."""
    return [
        "" if figure is None else f"{to_decimal(Fraction(figure), line.unit.places):,f}"
        for figure in (line.before, line.after, line.change)
    ]
