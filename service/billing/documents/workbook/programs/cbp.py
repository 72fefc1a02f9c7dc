"""CBP: a sheet of accounts for each event, and one of every product's hours."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import count

from calculators.units import unscaled
from service.base import pacific
from service.baselines import account_working
from service.baselines.calls import Call
from service.billing.documents.download import slug
from service.billing.documents.source import Source
from service.billing.documents.workbook import baselines
from service.billing.documents.workbook.sheet import (
    Cell,
    Look,
    Sheet,
    Sheets,
    headings,
    letter,
    to_the_cent,
    whole,
)
from service.files.spreadsheets import Formula
from service.inputs.tariffs.book import Tariff
from service.programs.cbp.products import NominatedProduct
from service.programs.cbp.results import EventHour, ProductEvent, ProductWorking
from service.programs.cbp.terms import Cbp

_REDUCTION, _ON_CPP_D = "Reduction", "Reduction on CPP-D"
_HOURS = headings(
    *("Hour from", ">Reduction, kWh", ">Delivered (r)", ">Band", ">Earned, kW", ">Capacity, $"),
    *(">Off CPP-D, kWh", ">Paid, kWh", ">Gas, $/MMBtu", ">Price, $/kWh", ">Energy, $"),
    *(">Market, $/MWh", ">Short, kWh", ">Shortfall, $"),
)
Sums = tuple[str, str | None]
"""Formulas for an hour's summed reduction and, on a CPP day, that of the accounts off CPP-D."""


def _live(text: str, value: Decimal | int, look: Look) -> Cell:
    return Cell(Formula(text, value), look)


def add_tariff(sheet: Sheet, tariff: Tariff) -> None:
    cbp = Cbp.of(tariff)
    baselines.add_terms(
        sheet,
        tariff,
        cbp,
        ("heat_rate", cbp.heat_rate_btu_per_kwh, "heat_rate_btu_per_kwh"),
        ("energy_cap", cbp.energy_cap, "energy_cap"),
        ("shortfall_charged", int(cbp.energy_shortfall), "energy_shortfall"),
    )
    sheet.add()
    names = "band_from", "band_slope", "band_constant"
    sheet.add(
        *headings("Band", *(f">{name}" for name in names), "  An hour earns slope x r + constant")
    )
    first = sheet.row
    for index, band in enumerate(cbp.capacity_bands):
        terms = (Cell(term, given=True) for term in (band.at_least or 0, *band.terms))
        sheet.add(f"{index + 1}: r {cbp.band_range(index)}", *terms, f"  pays {band.pays}")
    for name, column in zip(names, "BCD", strict=True):
        sheet.define(name, f"${column}${first}:${column}${sheet.row - 1}")
    sheet.add(None, None, None, None, tariff.cite("cbp.capacity_bands"))


def lines(sheets: Sheets, source: Source) -> Iterator[tuple[str, str, str]]:
    if source.statement.products:
        yield from _Products(sheets, source).lines()


class _Products:
    def __init__(self, sheets: Sheets, source: Source) -> None:
        self._sheets, self._source, self._tariff = sheets, source, source.basis.tariff
        self._hours = Sheet(sheets, "CBP hours", [24, *[16] * 13])
        self._nominations = Sheet(sheets, "Nominations", [24, 14, 12, 18])
        self._nominations.add(*headings("Account", "Product", ">kW", ">Day-of adjustment"))
        self._nominations.freeze()
        self._numbers = count(1)

    def lines(self) -> Iterator[tuple[str, str, str]]:
        """Write each product, and give each line's kind, subject and cell."""
        groups = (
            each
            for _, each in self._source.portfolio.subjects()
            if isinstance(each, NominatedProduct)
        )
        pairs = zip(groups, self._source.statement.products, strict=True)
        for group, product in pairs:
            for kind, cell in self._add_product(group, product).items():
                yield kind, group.name, self._hours.at(cell)
            self._hours.add()

    def _add_nominations(self, group: NominatedProduct) -> str:
        sheet, first = self._nominations, self._nominations.row
        for name, watts, elected in zip(
            group.accounts, group.nominated_w, group.elected, strict=True
        ):
            kw = Cell(unscaled(watts, 3), "kwh", given=True)
            sheet.add(name, group.name, kw, Cell("yes" if elected else "no", right=True))
        return sheet.at(f"C{first}:C{sheet.row - 1}")

    def _add_product(self, group: NominatedProduct, product: ProductWorking) -> dict[str, str]:
        sheet, lines = self._hours, self._source.statement.lines
        amounts = {line.kind: line.amount for line in lines if line.subject == group.name}
        sheet.add(Cell(group.name, "title"))
        total = _live(f"=ROUND(SUM({self._add_nominations(group)}),3)", product.nominated_kw, "kwh")
        kw = f"$B${sheet.add('Nominated, kW', total)}"
        rate = sheet.add("Rate, $/kW", Cell(product.usd_per_kw_month, "price", given=True))
        share = sheet.add("Share of the rate", Cell(product.share, "price", given=True))
        per_kw = f"$B${rate}*$B${share}"
        if not group.events:
            paid = _live(to_the_cent(f"{kw}*{per_kw}"), amounts["capacity"], "cents")
            return {"capacity": f"B{sheet.add('Capacity, with no events', paid, bold=True)}"}

        first, last = sheet.row + 2, sheet.row + 1 + product.event_hours
        hours = _live(f"=ROWS(B{first}:B{last})", product.event_hours, "count")
        per_kw += f"/$B${sheet.add('Event hours', hours)}"
        sheet.add(*_HOURS)
        for call, event in zip(group.calls(self._tariff), product.events, strict=True):
            limited = event.hours[0].off_cpp_d_kwh is not None
            for hour, sums in zip(event.hours, self._add_event(call, limited=limited), strict=True):
                self._add_hour(event, hour, sums, kw, per_kw)

        # Hours of either sign are summed in kW, whose seven places can be restored exactly.
        totals: dict[str, tuple[int, str]] = {
            "capacity": (5, f"ROUND(SUM(E{first}:E{last}),7)*{per_kw}"),
            "energy": (10, f"SUM(K{first}:K{last})"),
            "energy_shortfall": (13, f"SUM(N{first}:N{last})"),
        }
        cells: list[Cell | str | None] = ["Lines", *[None] * 13]
        for kind, (column, dollars) in totals.items():
            cells[column] = _live(to_the_cent(dollars), amounts.get(kind, 0), "cents")
        row = sheet.add(*cells, bold=True)
        return {kind: f"{letter(column)}{row}" for kind, (column, _) in totals.items()}

    def _add_hour(
        self, event: ProductEvent, hour: EventHour, sums: Sums, kw: str, per_kw: str
    ) -> None:
        n, cbp, (reduction, off_cpp_d) = self._hours.row, Cbp.of(self._tariff), sums
        band = [cbp.band_range(index) for index in range(len(cbp.capacity_bands))].index(hour.band)
        below = f"{whole(f'B{n}')}*10^4<{whole('band_from', 4)}*{whole(kw)}"
        earned = f"INDEX(band_slope,D{n})*B{n}+INDEX(band_constant,D{n})*{kw}"
        premium = f"MAX(ROUND(L{n}/1000-J{n},12),0)"
        self._hours.add(
            pacific.show(hour.start),
            _live(f"=MAX(ROUND({reduction},3),0)", hour.reduction_kwh, "kwh"),
            _live(f"=B{n}/{kw}", hour.ratio, "ratio"),
            _live(f"=1+SUMPRODUCT(--({below}))", band + 1, "count"),
            _live(f"=ROUND({earned},7)", hour.earned_kw, "kwh"),
            _live(f"=E{n}*{per_kw}", hour.capacity_usd, "dollars"),
            off_cpp_d and _live(f"=MAX(ROUND({off_cpp_d},3),0)", hour.off_cpp_d_kwh or 0, "kwh"),
            _live(f"=MIN(B{n},G{n},ROUND(energy_cap*{kw},7))", hour.paid_kwh, "kwh"),
            Cell(event.usd_per_mmbtu, "price", given=True),
            _live(f"=ROUND(I{n}*heat_rate/10^6,12)", event.usd_per_kwh, "price"),
            _live(f"=H{n}*J{n}", hour.energy_usd, "dollars"),
            Cell(hour.market_usd_per_mwh, "price", given=True),
            _live(f"=MAX(ROUND({kw}-B{n},3),0)", hour.short_kwh, "kwh"),
            _live(f"=-shortfall_charged*M{n}*{premium}", hour.shortfall_usd, "dollars"),
        )

    def _add_event(self, call: Call, *, limited: bool) -> Iterator[Sums]:
        source, event = self._source, call.event
        plan = call.lookback
        name = f"{next(self._numbers)} {slug(call.subject)[:18]} {event.day:%b %d}"
        sheet = Sheet(self._sheets, name, baselines.widths(len(plan.periods)))
        when = f"{pacific.show(event.start)} to {pacific.clock_time(event.actual_end)}"
        sheet.add(Cell(f"{call.subject}, {when}", "title"))
        days = plan.baseline_days
        sheet.add(*baselines.columns(plan.periods, ranked=days.highest < days.of))
        sheet.freeze(2)
        on_cpp_d = set(call.set_aside)
        for found in account_working.workings(source.snapshot, self._tariff, call):
            block = baselines.Block(sheet, found, plan.terms)
            if found.has_baseline:
                _add_reduction(block, _ON_CPP_D if found.account in on_cpp_d else _REDUCTION)
            block.finish()

        def summed(label: str, column: str) -> str:
            labels, figures = (sheet.at(f"{c}3:{c}{sheet.row}") for c in ("B", column))
            return f'SUMIF({labels},"{label}",{figures})'

        for index in plan.settled:
            column = letter(baselines.FIRST_PERIOD + index)
            off = summed(_REDUCTION, column)
            every = f"{off}+{summed(_ON_CPP_D, column)}" if on_cpp_d else off
            yield every, off if limited else None


def _add_reduction(block: baselines.Block, label: str) -> None:
    def reduction(column: str, period: account_working.AccountPeriod) -> Formula:
        load, adjusted = f"{column}{block.load}", f"{column}{block.adjusted}"
        text = f"=IF(ISNUMBER({load}),ROUND({adjusted}-{load},3),0)"
        return Formula(text, period.reduction_kwh or 0)

    block.add(label, reduction, bold=True)
