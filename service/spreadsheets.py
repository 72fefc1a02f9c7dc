"""CSV and xlsx files in which text that a user typed stays text and is never run as a formula."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from decimal import Decimal
from typing import Any

import xlsxwriter

CSV_MEDIA_TYPE = "text/csv; charset=utf-8"
XLSX_MEDIA_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


@dataclass(frozen=True, slots=True)
class Formula:
    """A live cell, like "=D2*D3", and the value shown by a viewer that does not recalculate."""

    text: str
    value: Decimal


def csv_bytes(rows: Iterable[Sequence[object]]) -> bytes:
    """UTF-8 CSV. Pass numbers as int or Decimal: the string "-5" is text, and gets quoted."""
    text = io.StringIO()
    csv.writer(text).writerows([_csv_cell(value) for value in row] for row in rows)
    return text.getvalue().encode()


def _csv_cell(value: object) -> object:
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return value


@contextmanager
def workbook(into: io.BytesIO) -> Iterator[Any]:
    """An XlsxWriter workbook whose bytes depend only on its content. Fill it with write_row."""
    book = xlsxwriter.Workbook(into, {"in_memory": True})
    book.set_properties({"created": datetime(2000, 1, 1, tzinfo=UTC)})
    yield book
    book.close()


def write_row(sheet: Any, row: int, values: Sequence[object], style: Any = None) -> None:
    for column, value in enumerate(values):
        write_cell(sheet, row, column, value, style)


def write_cell(sheet: Any, row: int, column: int, value: object, style: Any = None) -> None:
    """Only a Formula becomes a formula. XlsxWriter's own `write` guesses from the text."""
    if value is None:
        sheet.write_blank(row, column, None, style)
    elif isinstance(value, Formula):
        sheet.write_formula(row, column, value.text, style, float(value.value))
    elif isinstance(value, int | Decimal):
        sheet.write_number(row, column, float(value), style)
    elif (text := str(value)).startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter takes such a string for its own markup, and would copy it in unescaped.
        sheet.write_rich_string(row, column, "<", "r", text[2:], *([style] if style else []))
    else:
        sheet.write_string(row, column, text, style)
