"""The report as an xlsx."""

from decimal import Decimal
from functools import partial
from typing import IO

from service.analysis.monthly_report import tables
from service.analysis.monthly_report.figures import MonthlyReport
from service.base import formats
from service.billing.documents.download import Download
from service.billing.documents.workbook.sheet import Cell, Look, Sheet, Sheets, headings, letter
from service.files.spreadsheets import Formula, workbook
from service.programs import report
from service.programs.report import Money, Table

_WIDTHS = [27, *[16] * 9]


def _cell(heading: str, value: report.Cell) -> Cell:
    if isinstance(value, Money):
        return Cell(value.cents, "cents")
    look: Look = "price" if "$" in heading else "kwh" if "kW" in heading else "text"
    return Cell(value, look)


def _add_table(sheet: Sheet, table: Table) -> None:
    names = [heading.removeprefix(">") for heading in table.on_screen]
    above = sheet.add(*headings(*table.on_screen))
    for row in table.rows:
        sheet.add(*(_cell(name, row.cells.get(name)) for name in names))
    total: list[Cell | str] = ["Total"]
    for column, name in enumerate(names[1:], 1):
        cell = _cell(name, (table.total or {}).get(name))
        if name in tables.ADDITIVE and isinstance(cell.value, Decimal):
            # From the heading, so that the range is whole with no rows too.
            cells = f"{letter(column)}{above}:{letter(column)}{sheet.row - 1}"
            cell = Cell(Formula(f"=ROUND(SUM({cells}),3)", cell.value), cell.look)
        total.append(cell)
    sheet.add(*total, bold=True)
    sheet.add()


def _write(found: MonthlyReport, into: IO[bytes]) -> None:
    with workbook(into) as book:
        sheets, summary = Sheets(book), tables.programs(found)
        first = Sheet(sheets, "Programs", _WIDTHS)
        first.add(Cell(f"Demand-response report for {formats.month(found.month)}", "title"))
        first.add(f"As of {formats.moment(found.as_of)} Pacific.")
        for caveat in found.caveats:
            first.add(caveat, bold=True)
        first.add()
        for table in summary:
            _add_table(first, table)
        for definition in tables.DEFINITIONS:
            first.add(definition)
        for table in tables.every(found)[len(summary) :]:
            _add_table(Sheet(sheets, table.label, _WIDTHS), table)


def download(found: MonthlyReport) -> Download:
    return Download.of(f"report {found.month}", "xlsx", partial(_write, found))
