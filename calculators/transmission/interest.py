"""Interest on an under- or over-collection, under 18 CFR 35.19a."""

import calendar
from dataclasses import dataclass
from decimal import Decimal
from itertools import groupby
from typing import Annotated

from pydantic import Field

from calculators.worksheet import NOTHING, Expr, Line, Sheet, Unit, Unworkable, rounded, total
from calculators.worksheet.inputs import Share, one_or_each, written_like

SOURCE = "18 CFR 35.19a(a)(2)(iii)"
_FACTOR_PLACES = 4

_MONTH = r"^(19|20)[0-9]{2}-(0[1-9]|1[0-2])$"
_QUARTER = r"^(19|20|21)[0-9]{2}-Q[1-4]$"

MonthText = Annotated[str, Field(pattern=_MONTH), written_like("2014-01", _MONTH)]
_Quarter = Annotated[str, Field(pattern=_QUARTER), written_like("2025-Q2", _QUARTER)]
_ByQuarter = Annotated[dict[_Quarter, Share], Field(max_length=400)]
AnnualRates = Annotated[
    Share | _ByQuarter,
    one_or_each(Share, _ByQuarter),
    Field(description="One annual rate, or one for each calendar quarter, keyed like `2025-Q2`."),
]


@dataclass(frozen=True, order=True)
class Month:
    year: int
    month: int

    @classmethod
    def parse(cls, text: str) -> "Month":
        return cls(int(text[:4]), int(text[5:]))

    def __str__(self) -> str:
        return f"{self.year}-{self.month:02}"

    def __add__(self, months: int) -> "Month":
        year, index = divmod(self.year * 12 + self.month - 1 + months, 12)
        return Month(year, index + 1)

    def __sub__(self, other: "Month") -> int:
        return (self.year - other.year) * 12 + self.month - other.month

    def onward(self, count: int) -> list["Month"]:
        return [self + offset for offset in range(count)]

    @property
    def days(self) -> int:
        return calendar.monthrange(self.year, self.month)[1]

    @property
    def quarter(self) -> str:
        return f"{self.year}-Q{(self.month + 2) // 3}"


def lines_of(sheet: Sheet, month: Month) -> Sheet:
    return sheet.within(f"month.{month}", str(month))


class Account:
    """A balance kept month by month. Interest joins what earns interest at each quarter's end."""

    def __init__(self, sheet: Sheet, rates: Decimal | dict[str, Decimal]) -> None:
        self._sheet, self._rates = sheet, rates
        self._rate_lines: dict[str, Line] = {}
        self._factors: dict[Month, Line] = {}
        self._uncompounded: list[Line] = []
        self.balance: Expr = NOTHING

    def factor(self, month: Month) -> Line:
        """The annual rate / 365 x the month's days, to four places, as FERC prints it."""
        if month not in self._factors:
            factor = rounded(self._rate(month) / 365 * month.days, _FACTOR_PLACES)
            self._factors[month] = lines_of(self._sheet, month).line(
                "interest_factor", "Monthly interest factor", factor, Unit.RATIO, SOURCE
            )
        return self._factors[month]

    def post(self, month: Month, change: Line | None = None) -> Line:
        """Add a month, whose own change earns half a month's interest. Returns its interest."""
        its, factor = lines_of(self._sheet, month), self.factor(month)
        earning = self._earning() + change / 2 if change else self._earning()
        earning = its.line("interest_base", "Balance earning interest", earning, at=SOURCE)
        interest = its.line("interest", "Interest", earning * factor, at=SOURCE)
        closing = self.balance + change + interest if change else self.balance + interest
        self.balance = its.line("balance", "Closing balance", closing, at=SOURCE)
        self._uncompounded = [*self._uncompounded, interest] if month.month % 3 else []
        return interest

    def level_payment(self, months: list[Month]) -> Expr:
        """The equal monthly amount which, posted over `months`, leaves nothing.

        It is what the balance would grow to, divided by what $1 a month would grow to.
        """
        quarters = [list(group) for _, group in groupby(months, lambda month: month.quarter)]
        factors = [[self.factor(month) for month in quarter] for quarter in quarters]
        growth = self._sheet.within("amortization")
        grown, dollar = self.balance, NOTHING
        for index, (quarter, rates) in enumerate(zip(quarters, factors, strict=True)):
            name = quarter[0].quarter
            its, earning = growth.within(name, name), grown if index else self._earning()
            grown += earning * total(rates)
            grown = its.line("unpaid", "Balance if nothing were paid", grown, at=SOURCE)
            paid = [1 + total([rate / 2, *rates[n + 1 :]]) for n, rate in enumerate(rates)]
            dollar = total([dollar * (1 + total(rates)), *paid] if index else paid)
            dollar = its.line("annuity", "Worth of 1 paid each month", dollar, Unit.RATIO, SOURCE)
        return grown / dollar

    def _earning(self) -> Expr:
        return self.balance - total(self._uncompounded) if self._uncompounded else self.balance

    def _rate(self, month: Month) -> Line:
        key, label = "annual_interest_rate", "Annual interest rate"
        if not isinstance(self._rates, dict):
            rate = self._rates
        elif month.quarter in self._rates:
            rate = self._rates[month.quarter]
            key, label = f"{key}.{month.quarter}", f"{label}, {month.quarter}"
        else:
            raise Unworkable(key, f"there is no rate for {month.quarter}")
        if key not in self._rate_lines:
            self._rate_lines[key] = self._sheet.given(key, label, rate, Unit.RATIO, SOURCE)
        return self._rate_lines[key]
