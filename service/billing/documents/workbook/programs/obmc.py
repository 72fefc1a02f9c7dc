"""OBMC: one sheet with each circuit's events and its penalty."""

from collections.abc import Iterator

from service.base import pacific
from service.baselines import account_working
from service.baselines.calls import Call
from service.billing.documents.source import Source
from service.billing.documents.workbook import baselines
from service.billing.documents.workbook.sheet import Cell, Sheet, Sheets, to_the_cent, whole
from service.files.spreadsheets import Formula
from service.inputs.events.records import Event
from service.inputs.tariffs.book import Tariff
from service.programs.obmc.results import CircuitEvent
from service.programs.obmc.terms import Obmc

_EXCESS = "Above the MLL"


def add_tariff(sheet: Sheet, tariff: Tariff) -> None:
    obmc = Obmc.of(tariff)
    baselines.add_terms(sheet, tariff, obmc, ("obmc_usd_per_kwh", obmc.usd_per_kwh, "usd_per_kwh"))


def lines(sheets: Sheets, source: Source) -> Iterator[tuple[str, str, str]]:
    """Write each circuit, and give its line's kind, subject and cell."""
    if not source.statement.circuits:
        return
    sheet = Sheet(sheets, "OBMC", baselines.widths(130))
    amounts = {(line.kind, line.subject): line.amount for line in source.statement.lines}
    for circuit in source.statement.circuits:
        first = sheet.row
        blocks: dict[Event, baselines.Block] = {}
        for event in circuit.events:
            call = source.portfolio.find_call(event.event, event.account)
            if (opening := call.factor_from) and opening.event not in blocks:
                _add_baseline(sheet, source, opening, blocks, ", for its factor only")
                blocks[opening.event].finish()
            found = _add_baseline(sheet, source, call, blocks)
            _add_compliance(sheet, blocks[call.event], event, found)
        labels, figures = (f"{column}{first}:{column}{sheet.row - 1}" for column in "BC")
        penalty = Formula(
            to_the_cent(f'-ROUND(SUMIF({labels},"{_EXCESS}",{figures}),3)*obmc_usd_per_kwh'),
            amounts["obmc_penalty", circuit.circuit],
        )
        row = sheet.add(circuit.circuit, "Penalty for the month", Cell(penalty, "cents"), bold=True)
        sheet.add()
        yield "obmc_penalty", circuit.circuit, sheet.at(f"C{row}")


def _add_baseline(
    sheet: Sheet, source: Source, call: Call, blocks: dict[Event, baselines.Block], note: str = ""
) -> account_working.AccountWorking:
    """Write the event's block, and add it to `blocks`."""
    tariff, event = source.basis.tariff, call.event
    found = next(account_working.workings(source.snapshot, tariff, call))
    when = f"{pacific.show(event.start)} to {pacific.clock_time(event.actual_end)}"
    sheet.add(Cell(f"{found.subject}, {when}{note}", "title"))
    ranked = any(day.status == "not_highest" for day in found.days)
    sheet.add(*baselines.columns(found.periods, ranked=ranked))
    opening = blocks[call.factor_from.event] if call.factor_from else None
    blocks[event] = baselines.Block(sheet, found, Obmc.of(tariff), opening)
    return found


def _add_compliance(
    sheet: Sheet, block: baselines.Block, event: CircuitEvent, found: account_working.AccountWorking
) -> None:
    if found.has_baseline:
        settled = {period.start: period for period in event.periods}
        level = sheet.add(found.account, "Reduction called, %", Cell(event.level, given=True))

        def limit(column: str, period: account_working.AccountPeriod) -> Formula:
            adjusted, kept = whole(f"{column}{block.adjusted}"), whole(f"(100-$C{level})", 2)
            text = f"=ROUND({adjusted}*{kept}/10^4,0)/1000"
            return Formula(text, settled[period.start].mll_kwh or 0)

        mll = block.add("Maximum load level (MLL)", limit)

        def excess(column: str, period: account_working.AccountPeriod) -> Formula:
            load = f"{column}{block.load}"
            text = f"=IF(ISNUMBER({load}),MAX(ROUND({load}-{column}{mll},3),0),0)"
            return Formula(text, settled[period.start].excess_kwh)

        total = Formula(
            f"=SUM({block.across(sheet.row, lambda period: period.settled)})",
            event.excess_kwh,
        )
        block.add(_EXCESS, excess, Cell(total, "kwh"), bold=True)
    block.finish()
