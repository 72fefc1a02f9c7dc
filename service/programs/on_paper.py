"""A described page as plain words and tables, for the terminal and the PDF."""

from collections.abc import Iterable, Iterator, Mapping
from decimal import ROUND_DOWN, ROUND_HALF_UP, Decimal
from typing import NamedTuple

from service.base.pacific import clock_time
from service.base.wording import usd
from service.programs import report
from service.programs.report import Accounts, Baseline, Cell, Section, Table, Text


class PlainTable(NamedTuple):
    headings: list[str]
    rows: list[list[str]]
    total: list[str]


class Paper(NamedTuple):
    places: int
    """Of a ratio, and of an hour's dollars."""
    separator: str
    """Between thousands."""

    def _figure(self, number: Decimal, rounding: str | None = None) -> str:
        if rounding:
            number = number.quantize(Decimal(1).scaleb(-self.places), rounding) + 0
        return f"{number:{self.separator}f}"

    def cell(self, value: Cell) -> str:
        match value:
            case None:
                return "no data"
            case Decimal():
                return self._figure(value)
            case report.Money(cents, exact):
                return usd(cents) if exact is None else self._figure(exact, ROUND_HALF_UP)
            case report.Ratio(ratio):
                # Cut off, so that a ratio just under a band's edge never shows as the edge.
                return self._figure(ratio, ROUND_DOWN)
            case report.Span(start, end):
                return f"{clock_time(start)} to {clock_time(end)}"
            case report.Link(text) | report.Status(_, text):
                return text
        return value

    def table(self, table: Table) -> PlainTable:
        def row(cells: Mapping[str, Cell]) -> list[str]:
            return [self.cell(cells.get(name.lstrip(">"), "")) for name in table.on_paper]

        rows = [row(each.cells) for each in table.rows if each.look != "aside"]
        total = ["Total", *row(table.total)[1:]] if table.total else []
        dollars = {
            name
            for each in table.rows
            for name, cell in each.cells.items()
            if isinstance(cell, report.Money) and cell.exact is not None
        }
        headings = [name + ", $" * (name.lstrip(">") in dollars) for name in table.on_paper]
        return PlainTable(headings, rows, total)

    def blocks(
        self, described: Iterable[report.Block]
    ) -> Iterator[str | Text | PlainTable | Baseline]:
        """A string is a heading."""
        for block in described:
            match block:
                case Section(title, inner, folded=False) if shown := list(self.blocks(inner)):
                    yield title
                    yield from shown
                case Accounts():
                    yield self.table(block.table(sorted(block.names)))
                case report.PaymentChart():
                    yield self.table(block.table)
                case Table() if block.on_paper:
                    yield self.table(block)
                case Text() if block.look != "hint":
                    yield block._replace(words=block.words.replace("\N{MINUS SIGN}", "-"))
                case Baseline():
                    yield block
