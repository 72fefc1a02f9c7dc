"""The workbook as a whole: its size, its first sheet of lines, and its tariff."""

from collections.abc import Iterator
from decimal import Decimal
from typing import IO

from service.base.errors import Conflict
from service.base.resources import modules_in
from service.billing.documents.source import Source
from service.billing.documents.workbook import baselines, programs
from service.billing.documents.workbook.sheet import Cell, Sheet, Sheets, headings
from service.files.spreadsheets import Formula, workbook
from service.inputs.tariffs.book import Tariff
from service.programs.registry import TITLES, LineKind

MOST_CELLS = 2_000_000
_ROWS_BELOW_THE_DAYS = 6
_NOTES = (
    "A positive amount is paid to the participant, and a negative one is owed by it.",
    "Blue cells are inputs, and formulas follow from them: change a load, and the amounts move.",
    "Which days are usable for a baseline is as settled. To change that, use the export.",
    "Loads are in kWh and times are Pacific. An empty load is a missing read.",
)
Key = tuple[LineKind, str]


def _cells(source: Source) -> Iterator[int]:
    for _, subject in source.portfolio.subjects():
        yield len(subject.accounts) * baselines.FIRST_PERIOD
    for call in source.portfolio.calls:
        rows = call.lookback.baseline_days.of + _ROWS_BELOW_THE_DAYS
        yield len(call.accounts) * rows * (baselines.FIRST_PERIOD + len(call.lookback.periods))


def _add_tariff(sheet: Sheet, tariff: Tariff) -> None:
    sheet.add(*headings("Name in formulas", ">Value", "", "", "Source"))
    guard = Cell(Formula("=1+2^-48", Decimal(1 + 2**-48)))
    why = (
        "Not a tariff term: it lifts a half cent that floats hold a hair too low, so it rounds up."
    )
    sheet.define("tie_guard", f"$B${sheet.add('tie_guard', guard, None, None, why)}")

    for module in modules_in(programs):
        sheet.add()
        module.add_tariff(sheet, tariff)


def _add_lines(sheet: Sheet, source: Source, cells: dict[Key, str]) -> None:
    """Every line of the month, so that a changed load shows even where nothing was billed."""
    invoice, zero = source.invoice, Decimal(0)
    settled = {(line.kind, line.subject): line.amount for line in source.statement.lines}
    stated = (
        {(line.kind, line.subject): line.amount for line in invoice.lines} if invoice else settled
    )
    adjusts = bool(invoice and invoice.adjusts)
    sheet.add(Cell(source.title, "title"))
    aside = " Manual adjustments are left out." if invoice and invoice.manual_total else ""
    sheet.add(f"It adjusts invoice {invoice.adjusts}.{aside}" if invoice and adjusts else None)
    figures = [">Now settles to", ">Billed before", ">Difference"] if adjusts else [">Amount"]
    against = ">As issued" if invoice else ">As settled"
    sheet.add(*headings("Line", "Subject", *figures, against, ">Agrees"))
    due, original = "EF" if adjusts else "CD"

    def agrees() -> Cell:
        text = f'=IF(ROUND({due}{sheet.row}-{original}{sheet.row},2)=0,"yes","NO")'
        return Cell(Formula(text, "yes"), right=True)

    first, totals = sheet.row, [zero] * (len(figures) + 1)
    for key in dict.fromkeys([*cells, *stated]):
        now, amount = settled.get(key, zero), stated.get(key, zero)
        row: list[Formula | Decimal] = [Formula(f"={cells[key]}", now) if key in cells else now]
        if adjusts:
            row += [now - amount, Formula(f"=ROUND(C{sheet.row}-D{sheet.row},2)", amount)]
        values = [now, now - amount, amount, amount] if adjusts else [now, amount]
        totals = [total + value for total, value in zip(totals, values, strict=True)]
        sheet.add(TITLES[key[0]], key[1], *(Cell(v, "cents") for v in [*row, amount]), agrees())
    # From the heading, so that the range is whole with no lines too.
    sums = (
        Cell(Formula(f"=ROUND(SUM({column}{first - 1}:{column}{sheet.row - 1}),2)", total), "cents")
        for column, total in zip("CDEF", totals, strict=False)
    )
    sheet.add("Total", None, *sums, agrees(), bold=True)
    sheet.add()
    for note in _NOTES:
        sheet.add(note)


def write(source: Source, into: IO[bytes]) -> None:
    if (size := sum(_cells(source))) > MOST_CELLS:
        raise Conflict(
            f"this workbook would have about {size:,} cells, and the limit is {MOST_CELLS:,}; "
            "use the export, which has no limit"
        )
    with workbook(into, row_by_row=True) as book:
        sheets = Sheets(book)
        lines = Sheet(sheets, source.name.split()[0], [18, 24, *[15] * 5])
        _add_tariff(Sheet(sheets, "Tariff", [26, 14, 14, 16, 130]), source.basis.tariff)
        found = [line for module in modules_in(programs) for line in module.lines(sheets, source)]
        _add_lines(lines, source, {(kind, subject): cell for kind, subject, cell in found})
