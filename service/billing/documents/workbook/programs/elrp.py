"""ELRP: a sheet of accounts for each event, and one that sums their hours."""

from collections.abc import Iterator
from decimal import Decimal

from service.base import pacific
from service.baselines import account_working
from service.baselines.account_working import AccountPeriod
from service.baselines.calls import Call
from service.billing.documents.source import Source
from service.billing.documents.workbook import baselines
from service.billing.documents.workbook.sheet import (
    Cell,
    Sheet,
    Sheets,
    headings,
    letter,
    to_the_cent,
)
from service.files.spreadsheets import Formula
from service.inputs.tariffs.book import Tariff
from service.programs.elrp.results import KIND, ElrpEvent
from service.programs.elrp.terms import NAME, Elrp

_REDUCTION = "Reduction"


def add_tariff(sheet: Sheet, tariff: Tariff) -> None:
    if Elrp.is_in(tariff):
        elrp = Elrp.of(tariff)
        price = "elrp_usd_per_kwh", elrp.usd_per_kwh, "usd_per_kwh"
        baselines.add_terms(sheet, tariff, elrp, price)


def lines(sheets: Sheets, source: Source) -> Iterator[tuple[str, str, str]]:
    """Write each event, and give the line's kind, subject and cell."""
    for working in source.statement.elrp:
        sheet = Sheet(sheets, NAME, [26, *[16] * 3])
        sheet.add(*headings("Hour from", ">Reduction, kWh", ">Paid, kWh", ">Payment, $"))
        sheet.freeze()
        for event in working.events:
            call = source.portfolio.find_call(event.event)
            _add_sums(sheet, event, list(_add_accounts(sheets, source, call)))
        amount = next(line.amount for line in source.statement.lines if line.kind == KIND)
        dollars = f"ROUND(SUM(C2:C{sheet.row - 1}),3)*elrp_usd_per_kwh"
        payment = Cell(Formula(to_the_cent(dollars), amount), "cents")
        row = sheet.add("Payment for the month", None, None, payment, bold=True)
        yield KIND, NAME, sheet.at(f"D{row}")


def _add_sums(sheet: Sheet, event: ElrpEvent, sums: list[str]) -> None:
    first = sheet.row
    for hour, summed in zip(event.hours, sums, strict=True):
        reduction = Formula(f"=ROUND({summed},3)", hour.reduction_kwh)
        sheet.add(pacific.show(hour.start), Cell(reduction, "kwh"))
    n = sheet.row
    sheet.add(
        "The event, not below zero",
        Cell(Formula(f"=ROUND(SUM(B{first}:B{n - 1}),3)", event.reduction_kwh), "kwh"),
        Cell(Formula(f"=MAX(B{n},0)", event.paid_kwh), "kwh"),
        Cell(Formula(f"=C{n}*elrp_usd_per_kwh", event.payment_usd), "dollars"),
        bold=True,
    )
    sheet.add()


def _add_accounts(sheets: Sheets, source: Source, call: Call) -> Iterator[str]:
    """Write the event's sheet, and give a formula for each hour's summed reduction."""
    event, plan = call.event, call.lookback
    name = f"{NAME} {pacific.local(event.start):%b %d %H%M}"
    sheet = Sheet(sheets, name, baselines.widths(len(plan.periods)))
    when = f"{pacific.show(event.start)} to {pacific.clock_time(event.actual_end)}"
    sheet.add(Cell(f"{NAME}, {when}", "title"))
    days = plan.baseline_days
    sheet.add(*baselines.columns(plan.periods, ranked=days.highest < days.of))
    sheet.freeze(2)
    for found in account_working.workings(source.snapshot, source.basis.tariff, call):
        block = baselines.Block(sheet, found, plan.terms)
        if found.has_baseline:
            _add_reduction(sheet, block, found)
        block.finish()
    for index in plan.settled:
        columns = "B", letter(baselines.FIRST_PERIOD + index)
        labels, figures = (sheet.at(f"{each}3:{each}{sheet.row}") for each in columns)
        yield f'SUMIF({labels},"{_REDUCTION}",{figures})'


def _add_reduction(
    sheet: Sheet, block: baselines.Block, found: account_working.AccountWorking
) -> None:
    counts = [
        Cell(0 if period.left_out else 1, "count", given=True) if period.settled else None
        for period in found.periods
    ]
    counted = sheet.add(found.account, "Not another program's", None, None, *counts)

    def reduction(column: str, period: AccountPeriod) -> Formula:
        load, adjusted = f"{column}{block.load}", f"{column}{block.adjusted}"
        text = f"=IF(ISNUMBER({load}),ROUND({adjusted}-{load},3),0)*{column}{counted}"
        return Formula(text, period.reduction_kwh or Decimal(0))

    block.add(_REDUCTION, reduction, bold=True)
