"""What Appendix X takes, in dollars for the base period."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from calculators.transmission.interest import Month
from calculators.transmission.true_up import MAX_MONTHS, Period
from calculators.worksheet.inputs import (
    DISTINCT,
    ZERO,
    Amount,
    Input,
    Named,
    Positive,
    Share,
    Signed,
)

_RECORDED = "Its recorded_revenue leaves out earlier true-ups and their interest (III.D)."


class Wages(Input):
    """Direct wages and salaries."""

    transmission: Amount = Field(title="Transmission")
    excluded: Amount = Field(title="Of which substation, overhead and underground maintenance")
    total: Positive = Field(title="All functions but A&G, the excluded wages included")

    @model_validator(mode="after")
    def _are_nested(self) -> Self:
        if not self.excluded <= self.transmission <= self.total:
            raise ValueError("excluded must be within transmission, and transmission within total")
        return self


class GrossPlant(Input):
    """SDG&E's whole electric balances, before allocation to transmission."""

    transmission: Amount = Field(title="Transmission, without the leased line or incentive plant")
    incentive: Amount = Field(default=ZERO, title="Incentive transmission")
    general: Amount = Field(title="General")
    common: Amount = Field(title="Common")
    intangible: Amount = Field(title="Intangible")
    songs: Amount = Field(default=ZERO, title="Share of San Onofre (SONGS)")
    in_service: Positive = Field(title="Total in service, Accounts 301-399")

    @model_validator(mode="after")
    def _parts_are_within_total(self) -> Self:
        if self.transmission + self.incentive + self.songs > self.in_service:
            raise ValueError("transmission, incentive and songs come to more than in_service")
        return self


class Reserves(Input):
    transmission: Amount = Field(title="Transmission, with the leased line")
    general: Amount = Field(title="General")
    common: Amount = Field(title="Common")
    intangible: Amount = Field(title="Intangible")


class Expense(Input):
    recorded: Amount = Field(title="Recorded in SDG&E's accounts")
    excluded: Amount = Field(default=ZERO, title="Excluded by the tariff")
    charged_to_citizens: Amount = Field(default=ZERO, title="Charged to Citizens")

    @model_validator(mode="after")
    def _excludes_what_was_recorded(self) -> Self:
        if self.excluded > self.recorded:
            raise ValueError("excluded is more than recorded")
        return self


class Expenses(Input):
    operation: Expense = Field(title="Transmission operation")
    maintenance: Expense = Field(title="Transmission maintenance")
    ag: Expense = Field(title="A&G without property insurance")
    property_insurance: Expense = Field(title="Property insurance")
    payroll_taxes: Expense = Field(title="Payroll taxes")
    property_taxes: Expense = Field(title="Property taxes")


class DeferredTaxes(Input):
    """The line's incremental deferred tax from bonus depreciation. A liability is negative."""

    beginning: Signed = Field(default=ZERO, title="Start of the year")
    ending: Signed = Field(default=ZERO, title="End of the year")


class Removal(Named):
    """FERC Account 354 or 356."""

    leased_amount: Amount = Field(title="Leased amount in the account")
    rate: Share = Field(title="Cost of removal rate")


class Adjustment(Named):
    amount: Signed = Field(title="Other adjustment")


class Correction(Named):
    """An earlier year's true-up that had an error. The corrected rates run to the new rate."""

    filed: Period = Field(description=_RECORDED)
    corrected: Period = Field(description=_RECORDED)

    @model_validator(mode="after")
    def _of_the_same_months(self) -> Self:
        if self.filed.months != self.corrected.months:
            raise ValueError("filed and corrected must cover the same months")
        return self


class BorderEastInput(Input):
    """Dollars. Deferred tax liabilities are negative."""

    version: Literal["earlier", "revised"] = Field(
        description="`earlier`: gross plant, June to May. `revised`: net plant, calendar year."
    )
    rate_year: int = Field(
        ge=2012, le=2099, strict=True, description="The year the rate effective period starts in."
    )
    leased_amount: Positive = Field(title="Leased amount")
    transfer_share: Share = Field(title="Citizens' share of transfer capability")
    cost_of_capital_rate: Share = Field(title="Cost of capital rate, with income taxes")
    franchise_rate: Share = Field(title="Municipal franchise tax rate")
    income_tax_rate: Share = Field(title="Combined federal and state income tax rate")
    direct_maintenance: Amount = Field(title="Maintenance tracked to the line")
    wages: Wages
    gross_plant: GrossPlant
    depreciation_reserve: Reserves | None = Field(default=None, description="For `revised`.")
    expenses: Expenses
    intervenor_funding: Amount = Field(default=ZERO, title="CPUC intervenor funding expense")
    general_common_depreciation: Amount = Field(title="General and common plant depreciation")
    general_common_deferred_taxes: Signed = Field(title="General and common deferred income taxes")
    materials_and_supplies: Amount = Field(title="Electric materials and supplies")
    prepayments: Amount = Field(title="Electric prepayments")
    deferred_taxes: DeferredTaxes = DeferredTaxes()
    equity_afudc_depreciation: Amount = Field(default=ZERO, title="Depreciation of equity AFUDC")
    removal: Annotated[list[Removal], DISTINCT] = Field(default=[], max_length=20)
    true_up: Period | None = Field(default=None, description=_RECORDED)
    corrections: Annotated[list[Correction], DISTINCT] = Field(default=[], max_length=10)
    other_adjustments: Annotated[list[Adjustment], DISTINCT] = Field(default=[], max_length=50)

    @property
    def revised(self) -> bool:
        return self.version == "revised"

    @property
    def first_month(self) -> Month:
        return Month(self.rate_year, 1 if self.revised else 6)

    @model_validator(mode="after")
    def _suits_its_version(self) -> Self:
        if self.revised and not self.depreciation_reserve:
            raise ValueError("depreciation_reserve is needed: the revised version uses net plant")
        for kind, reserve in self.depreciation_reserve or ():
            leased = self.leased_amount if kind == "transmission" else ZERO
            if reserve > getattr(self.gross_plant, kind) + leased:
                raise ValueError(f"depreciation_reserve.{kind} is more than gross_plant.{kind}")
        return self

    @model_validator(mode="after")
    def _trues_up_each_month_once(self) -> Self:
        periods = {f"corrections.{n}": each.corrected for n, each in enumerate(self.corrections)}
        periods |= {"true_up": self.true_up} if self.true_up else {}
        covered: dict[Month, str] = {}
        for name, period in periods.items():
            last = period.months[-1]
            if last.month != 12 or not 0 < self.first_month - last <= MAX_MONTHS:
                raise ValueError(
                    f"{name} ends in {last}; it must end in a December of the "
                    f"{MAX_MONTHS} months before {self.first_month}"
                )
            for month in period.months:
                if covered.setdefault(month, name) != name:
                    raise ValueError(f"{name} and {covered[month]} both cover {month}")
        return self
