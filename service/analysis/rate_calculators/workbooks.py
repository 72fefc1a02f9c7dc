"""Workbooks whose cells are live: change an input, in blue, and the rest follows."""

import io
from collections.abc import Sequence
from functools import cache
from typing import Any

from calculators.worksheet import Line, Worksheet
from calculators.worksheet.comparison import Comparison
from service.files.spreadsheets import Formula, workbook, write_cell, write_row

HEADINGS = ("number", "key", "label", "value", "unit", "formula", "source", "section")
COMPARISON_HEADINGS = ("key", "label", "unit", "before", "after", "change")
_WIDTHS = {"key": 44, "label": 62, "formula": 48, "source": 60, "section": 36}
_WIDTHS |= {"number": 10, "unit": 12}
_VALUE = HEADINGS.index("value")


def row_of(line: Line) -> list[object]:
    return [getattr(line, heading) for heading in HEADINGS]


def places_shown(line: Line) -> int:
    """A given figure shows every digit it was given with."""
    typed = 0 if line.expression else -int(line.value.as_tuple().exponent)
    return max(line.unit.places, min(typed, 12))


def xlsx(result: Worksheet | Comparison) -> bytes:
    file = io.BytesIO()
    with workbook(file) as book:
        writer = _Writer(book)
        if isinstance(result, Worksheet):
            writer.lines("Worksheet", result)
            writer.notes([result.title], result.warnings)
        else:
            writer.comparison(result)
            writer.lines("Before", result.before)
            writer.lines("After", result.after)
            titles = [f"Before: {result.before.title}", f"After: {result.after.title}"]
            writer.notes(titles, result.warnings)
    return file.getvalue()


def _cell(number: int) -> str:
    return f"{chr(ord('A') + _VALUE)}{number + 1}"


class _Writer:
    def __init__(self, book: Any) -> None:
        self._book = book
        self._style = cache(lambda **properties: book.add_format(properties))

    def lines(self, name: str, worksheet: Worksheet) -> None:
        sheet, section = self._table(name, HEADINGS), None
        for line in worksheet.lines:
            rule, section = int(line.section != section), line.section
            look = {"top": rule, "bold": line in worksheet.results}
            write_row(sheet, line.number, row_of(line), self._style(indent=1, **look))
            value: object = line.value
            if line.expression:
                value = Formula(f"={line.expression.render(_cell)}", line.value)
            color = "black" if line.expression else "blue"
            style = self._figure(places_shown(line), font_color=color, **look)
            write_cell(sheet, line.number, _VALUE, value, style)

    def comparison(self, result: Comparison) -> None:
        sheet = self._table("Comparison", COMPARISON_HEADINGS)
        old, new = (
            {line.key: Formula(f"={name}!{_cell(line.number)}", line.value) for line in run.lines}
            for name, run in [("Before", result.before), ("After", result.after)]
        )
        for row, line in enumerate(result.lines, 1):
            change = None
            if line.change is not None:
                change = Formula(f"=E{row + 1}-D{row + 1}", line.change)
            cells = [line.key, line.label, line.unit, old.get(line.key), new.get(line.key), change]
            write_row(sheet, row, cells, self._figure(line.unit.places))

    def notes(self, titles: Sequence[str], warnings: Sequence[str]) -> None:
        sheet = self._book.add_worksheet("Notes")
        key = "Blue figures are given, black are formulas, bold are results. L7 is line number 7."
        for row, text in enumerate([*titles, key, *(f"Warning: {each}" for each in warnings)]):
            write_cell(sheet, row, 0, text)

    def _table(self, name: str, headings: Sequence[str]) -> Any:
        sheet = self._book.add_worksheet(name)
        write_row(sheet, 0, headings, self._style(bold=True, indent=1))
        for column, heading in enumerate(headings):
            sheet.set_column(column, column, _WIDTHS.get(heading, 20))
        sheet.freeze_panes(1, 0)
        sheet.repeat_rows(0)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        return sheet

    def _figure(self, places: int, **properties: object) -> Any:
        return self._style(num_format=f"#,##0.{'0' * places}", **properties)
