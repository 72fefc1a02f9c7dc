"""Writing a sheet from the top down, and the pieces that its formulas share."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

from xlsxwriter.utility import xl_col_to_name

from service.files.spreadsheets import write_cell

Look = Literal["text", "kwh", "count", "ratio", "price", "dollars", "cents", "title", "heading"]
_LOOKS: dict[Look, dict[str, Any]] = {
    "text": {},
    "kwh": {"num_format": "#,##0.000"},
    "count": {"num_format": "0"},
    "ratio": {"num_format": "0.000000"},
    "price": {"num_format": "#,##0.00####"},
    "dollars": {"num_format": "#,##0.0000"},
    "cents": {"num_format": "$#,##0.00;-$#,##0.00"},
    "title": {"bold": True, "font_size": 14, "font_color": "#14537A"},
    "heading": {"bold": True, "bg_color": "#DCE6EE"},
}


@dataclass(frozen=True, slots=True)
class Cell:
    value: object
    look: Look = "text"
    given: bool = False
    """An input, shown in blue."""
    right: bool = False


def headings(*names: str) -> list[Cell]:
    """One that starts with ">" is over figures."""
    return [Cell(name.removeprefix(">"), "heading", right=name.startswith(">")) for name in names]


def letter(column: int) -> str:
    name: str = xl_col_to_name(column)
    return name


def whole(figure: str, places: int = 3) -> str:
    """A figure of so many decimal places as a whole number: kWh as Wh, by default."""
    return f"ROUND({figure}*{1000 if places == 3 else f'10^{places}'},0)"


def to_the_cent(dollars: str) -> str:
    return f"=ROUND({dollars}*100*tie_guard,0)/100"


class Sheets:
    def __init__(self, book: Any) -> None:
        self.book = book
        self.style = cache(self._style)

    def _style(self, look: Look, given: bool, right: bool, bold: bool) -> Any:
        extras = {"font_color": "#0000E0" * given, "align": "right" * right, "bold": bold}
        return self.book.add_format(_LOOKS[look] | {k: v for k, v in extras.items() if v})


class Sheet:
    def __init__(self, sheets: Sheets, name: str, widths: Sequence[float]) -> None:
        self._sheets, self._name = sheets, name
        self._sheet = sheets.book.add_worksheet(name)
        self._sheet.set_landscape()
        self._sheet.fit_to_pages(1, 0)
        for column, width in enumerate(widths):
            self._sheet.set_column(column, column, width)
        self.row = 1
        """The next row to be written, as formulas count them."""

    def add(self, *cells: Cell | str | None, bold: bool = False) -> int:
        """Write the next row, and return its number."""
        for column, item in enumerate(cells):
            if item is not None:
                cell = item if isinstance(item, Cell) else Cell(item)
                style = self._sheets.style(cell.look, cell.given, cell.right, bold)
                write_cell(self._sheet, self.row - 1, column, cell.value, style)
        self.row += 1
        return self.row - 1

    def freeze(self, columns: int = 0) -> None:
        """Keep the rows so far in view."""
        self._sheet.freeze_panes(self.row - 1, columns)

    def at(self, cells: str) -> str:
        """Some of its cells, as another sheet refers to them."""
        return f"'{self._name}'!{cells}"

    def define(self, name: str, cells: str) -> None:
        self._sheets.book.define_name(name, f"={self.at(cells)}")
