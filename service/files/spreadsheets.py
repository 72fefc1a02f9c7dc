"""CSV and xlsx files in which text that a user typed stays text and is never run as a formula."""

import csv
import io
import re
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from datetime import UTC, datetime
from decimal import Decimal
from typing import IO, Any

CSV_MEDIA_TYPE = "text/csv; charset=utf-8"
XLSX_MEDIA_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_NEEDS_GUARD = re.compile(r"'*\s*[=+@-]")
"""Text that looks guarded is guarded again, so that `unguarded` gives back any text."""


@dataclass(frozen=True, slots=True)
class Formula:
    """A live cell, like "=D2*D3", and the value shown by a viewer that does not recalculate."""

    text: str
    value: Decimal | int | str


def csv_bytes(rows: Iterable[Sequence[object]]) -> bytes:
    """UTF-8 CSV. Pass numbers as int or Decimal: the string "-5" is text, and gets quoted."""
    text = io.StringIO()
    csv.writer(text).writerows([_csv_cell(value) for value in row] for row in rows)
    return text.getvalue().encode()


def _csv_cell(value: object) -> object:
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, str) and _NEEDS_GUARD.match(value):
        return f"'{value}"
    return value


def unguarded(cell: str) -> str:
    """The text that `csv_bytes` was given: without the apostrophe that it put before a formula."""
    return cell[1:] if cell.startswith("'") and _NEEDS_GUARD.match(cell) else cell


@contextmanager
def workbook(into: IO[bytes], *, row_by_row: bool = False) -> Iterator[Any]:
    """An XlsxWriter workbook whose bytes depend only on its content. Fill it with write_row.

    With `row_by_row` each sheet must be written from the top down, and only a row is in memory.
    """
    import xlsxwriter  # slow, and most commands need only CSV

    with tempfile.TemporaryDirectory() if row_by_row else nullcontext() as spill:
        options = {"constant_memory": True, "tmpdir": spill} if spill else {"in_memory": True}
        book = xlsxwriter.Workbook(into, options)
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
        shown = value.value if isinstance(value.value, str) else float(value.value)
        sheet.write_formula(row, column, value.text, style, shown)
    elif isinstance(value, int | Decimal):
        sheet.write_number(row, column, float(value), style)
    elif (text := str(value)).startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter takes such a string for its own markup, and would copy it in unescaped.
        sheet.write_rich_string(row, column, "<", "r", text[2:], *([style] if style else []))
    else:
        sheet.write_string(row, column, text, style)
