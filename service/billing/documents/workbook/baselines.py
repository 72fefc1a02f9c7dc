"""One account's rows for one event: its loads, baseline, factor and adjusted baseline."""

from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal

from service.base.pacific import clock_time
from service.baselines.account_working import AccountPeriod, AccountWorking, BaselineDay
from service.baselines.lookback import Period
from service.baselines.terms import Baselined
from service.billing.documents.workbook.sheet import Cell, Sheet, headings, letter, whole
from service.files.spreadsheets import Formula
from service.inputs.tariffs.book import Tariff

FIRST_PERIOD = 4
"""Columns A to D hold the account, the row's label, its one figure, and a day's ranking load."""


def widths(periods: int) -> list[float]:
    return [18, 26, 17, 14, *[13] * periods]


def columns(periods: Iterable[Period | AccountPeriod], *, ranked: bool) -> list[Cell]:
    times = (f">{clock_time(period.start)}-{clock_time(period.end)}" for period in periods)
    return headings("Account", "kWh", ">Weight or factor", ">Ranking load" * ranked, *times)


def add_terms(
    sheet: Sheet, tariff: Tariff, terms: Baselined, *own: tuple[str, object, str]
) -> None:
    """Name the factor's limits for formulas, and a program's own values, with their parameters."""
    limits = ("floor", terms.adjustment.floor), ("cap", terms.adjustment.cap)
    factor = [(f"{terms.group}_factor_{name}", value, "adjustment") for name, value in limits]
    for name, value, parameter in (*factor, *own):
        source = tariff.cite(f"{terms.group}.{parameter}")
        sheet.define(name, f"$B${sheet.add(name, Cell(value, given=True), None, None, source)}")


class Block:
    """Writes the rows down to the adjusted baseline. A program adds its own below them."""

    def __init__(
        self,
        sheet: Sheet,
        working: AccountWorking,
        terms: Baselined,
        factor_of: "Block | None" = None,
    ) -> None:
        self._sheet, self._working, self._program = sheet, working, terms.group
        self._periods = {letter(n): p for n, p in enumerate(working.periods, FIRST_PERIOD)}
        self.load = self.factor = self.adjusted = 0
        """Row numbers. An account with no baseline has no adjusted one."""
        if not working.has_baseline:
            self._add_load()
            self._note("No baseline", "Too few usable days, so the account counts as zero.")
            return
        days = [day for day in working.days if day.status in {"used", "not_highest"}]
        baseline = self._add_baseline(days)
        self._add_load()
        factor = self.factor = (
            self._share_factor(factor_of) if factor_of else self._add_factor(baseline)
        )
        self.adjusted = self.add(
            "Adjusted baseline",
            lambda column, period: Formula(
                f"=ROUND({whole(f'{column}{baseline}')}*{whole(f'$C{factor}', 6)}/10^6,0)/1000",
                period.adjusted_baseline_kwh or 0,
            ),
        )

    def add(
        self,
        label: str,
        formula: Callable[[str, AccountPeriod], Formula],
        figure: Cell | None = None,
        *,
        adjusting: bool = False,
        bold: bool = False,
    ) -> int:
        """A formula in each settled period's column and, if `adjusting`, the adjustment hours'."""
        cells = [
            Cell(formula(column, p), "kwh") if p.settled or (adjusting and p.adjusts) else None
            for column, p in self._periods.items()
        ]
        return self._sheet.add(self._working.account, label, figure, None, *cells, bold=bold)

    def across(self, row: int, which: Callable[[AccountPeriod], bool]) -> str:
        """The cells of a row under a run of periods, or 0 if there are none."""
        chosen = [column for column, period in self._periods.items() if which(period)]
        return f"{chosen[0]}{row}:{chosen[-1]}{row}" if chosen else "0"

    def finish(self) -> None:
        skipped = [day for day in self._working.days if day.status in {"excluded", "incomplete"}]
        if skipped:
            self._note("Days skipped", "; ".join(f"{day.date}: {day.reason}" for day in skipped))
        self._sheet.add()

    def _note(self, label: str, words: str) -> None:
        self._sheet.add(self._working.account, label, words)

    def _add_load(self) -> None:
        loads = [Cell(period.load_kwh, "kwh", given=True) for period in self._working.periods]
        self.load = self._sheet.add(self._working.account, "Load on the day", None, None, *loads)

    def _add_baseline(self, days: Sequence[BaselineDay]) -> int:
        first, last = self._sheet.row, self._sheet.row + len(days) - 1
        highest = sum(day.status == "used" for day in days)
        for row, day in enumerate(days, first):
            weight, rank = Cell(1, "count", given=True), None
            if highest < len(days):
                # Days are listed latest first, and of two equal days the later is taken.
                place = f"SUMPRODUCT(--(D{first}:D{last}>D{row}))"
                place += f"+SUMPRODUCT(--(D{first}:D{row}=D{row}))"
                used = int(day.status == "used")
                weight = Cell(Formula(f"=IF({place}<={highest},1,0)", used), "count")
                rank = self._ranking_load(row, day)
            loads = [Cell(load, "kwh", given=True) for load in day.load_kwh]
            self._sheet.add(self._working.account, f"{day.date:%a %Y-%m-%d}", weight, rank, *loads)

        weights = f"$C{first}:$C{last}"

        def mean(column: str, period: AccountPeriod) -> Formula:
            total = whole(f"SUMPRODUCT({weights},{column}{first}:{column}{last})")
            return Formula(f"=ROUND({total}/SUM({weights}),0)/1000", period.baseline_kwh or 0)

        return self.add("Baseline", mean, adjusting=self._working.factor.elected, bold=True)

    def _ranking_load(self, row: int, day: BaselineDay) -> Cell:
        loads = zip(day.load_kwh, self._working.periods, strict=True)
        total = sum((load or 0 for load, period in loads if period.ranks), Decimal(0))
        cells = self.across(row, lambda period: period.ranks)
        return Cell(Formula(f"=ROUND(SUM({cells}),3)", total), "kwh")

    def _share_factor(self, other: "Block") -> int:
        shared = Formula(
            f"=C{other.factor}" if other.factor else "=1", self._working.factor.applied
        )
        return self._sheet.add(self._working.account, "Factor, as before", Cell(shared, "ratio"))

    def _add_factor(self, baseline_row: int) -> int:
        account, factor = self._working.account, self._working.factor
        if not factor.elected:
            return self._sheet.add(account, "Factor (not elected)", Cell(1, "ratio", given=True))
        loads, baselines = (
            self.across(row, lambda period: period.adjusts) for row in (self.load, baseline_row)
        )
        load, baseline = whole(f"SUM({loads})"), whole(f"SUM({baselines})")
        known = f"AND(COUNT({loads})=COLUMNS({loads}),{baseline}>0)"
        ratio = Formula(
            f"=IF({known},ROUND({load}*10^6/{baseline},0)/10^6,1)",
            1 if factor.raw is None else factor.raw,
        )
        raw = self._sheet.add(account, "Raw factor", Cell(ratio, "ratio"))
        held = f"=MIN(MAX(C{raw},{self._program}_factor_floor),{self._program}_factor_cap)"
        return self._sheet.add(account, "Factor", Cell(Formula(held, factor.applied), "ratio"))
