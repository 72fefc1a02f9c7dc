"""What Statements BK-1 and BK-2 take, in $000 and with the signs that they print."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from calculators.worksheet.inputs import DISTINCT, ZERO, Amount, Input, Named, Share, Signed


class Plant(Input):
    """Transmission plant, and the transmission-related part of each other kind."""

    transmission: Amount = Field(title="Transmission plant")
    intangible: Amount = Field(title="Intangible plant")
    general: Amount = Field(title="General plant")
    common: Amount = Field(title="Common plant")


class VoltageSplit(Input):
    high_voltage: Amount = Field(title="High voltage")
    low_voltage: Amount = Field(title="Low voltage")


class TrueUps(Input):
    """An under-collection is positive."""

    adjustment: Signed = Field(default=ZERO, title="True-up adjustment")
    interest: Signed = Field(default=ZERO, title="Interest true-up adjustment")


class IncentiveProject(Named):
    """A project that earns an incentive return on equity."""

    gross_plant: Amount = Field(title="Gross plant")
    depreciation_reserve: Amount = Field(title="Depreciation reserve")
    deferred_income_taxes: Signed = Field(default=ZERO, title="Accumulated deferred income taxes")
    depreciation: Amount = Field(title="Depreciation expense")
    cost_of_capital_rate: Share = Field(title="Incentive cost of capital rate")
    weighted_forecast_additions: Amount = Field(
        default=ZERO, title="Weighted forecast plant additions"
    )

    @model_validator(mode="after")
    def _reserve_is_within_plant(self) -> Self:
        if self.depreciation_reserve > self.gross_plant:
            raise ValueError("depreciation_reserve is more than gross_plant")
        return self


class AbandonedProject(Named):
    """An abandoned project with incentive recovery."""

    cost: Amount = Field(title="Unamortized cost")
    deferred_income_taxes: Signed = Field(default=ZERO, title="Accumulated deferred income taxes")
    amortization: Amount = Field(title="Amortization expense")


class CwipProject(Named):
    """Construction work in progress (CWIP) allowed in rate base under FERC Order No. 679."""

    balance: Amount = Field(default=ZERO, title="Construction work in progress")
    forecast_before: Signed = Field(
        default=ZERO, title="Weighted forecast CWIP before the rate effective period"
    )
    forecast_during: Signed = Field(
        default=ZERO, title="Weighted forecast CWIP during the rate effective period"
    )


class RevenueRequirementInput(Input):
    """Thousands of dollars. Credits and deferred tax liabilities are negative, as printed."""

    om_expense: Amount = Field(title="Transmission O&M expense")
    ag_expense: Signed = Field(title="Transmission-related A&G expense")
    intervenor_funding: Amount = Field(default=ZERO, title="CPUC intervenor funding expense")
    depreciation: Amount = Field(title="Depreciation and amortization expense")
    valley_rainbow_amortization: Amount = Field(default=ZERO, title="Valley Rainbow amortization")
    abandoned_project_amortization: Amount = Field(
        default=ZERO, title="Abandoned project cost amortization"
    )
    property_taxes: Amount = Field(title="Property taxes")
    payroll_taxes: Amount = Field(title="Payroll taxes")
    cost_of_capital_rate: Share = Field(title="Cost of capital rate")
    south_georgia_adjustment: Signed = Field(
        default=ZERO, title="South Georgia income tax adjustment"
    )
    itc_amortization: Signed = Field(default=ZERO, title="Amortization of investment tax credits")
    excess_deferred_tax_amortization: Signed = Field(
        default=ZERO, title="Amortization of excess deferred tax liabilities"
    )
    revenue_credits: Signed = Field(default=ZERO, title="Revenue credits")
    regulatory_debits: Signed = Field(default=ZERO, title="Regulatory debits")
    plant_sale_losses: Signed = Field(
        default=ZERO, title="Losses (gains) on sale of plant held for future use"
    )
    gross_plant: Plant
    depreciation_reserve: Plant
    plant_held_for_future_use: Amount = Field(default=ZERO, title="Plant held for future use")
    abandoned_project_cost: Amount = Field(default=ZERO, title="Abandoned project cost")
    deferred_income_taxes: Signed = Field(title="Accumulated deferred income taxes")
    abandoned_deferred_income_taxes: Signed = Field(
        default=ZERO, title="Accumulated deferred income taxes on abandoned plant"
    )
    materials_and_supplies: Amount = Field(title="Materials and supplies")
    prepayments: Amount = Field(title="Prepayments")
    other_regulatory_assets: Signed = Field(
        default=ZERO, title="Other regulatory assets (liabilities)"
    )
    incentive_projects: Annotated[list[IncentiveProject], DISTINCT] = Field(
        default=[], max_length=50
    )
    incentive_abandoned: Annotated[list[AbandonedProject], DISTINCT] = Field(
        default=[], max_length=50
    )
    incentive_cwip: Annotated[list[CwipProject], DISTINCT] = Field(default=[], max_length=50)
    weighted_forecast_additions: Amount = Field(
        default=ZERO, title="Weighted forecast plant additions"
    )
    incentive_weighted_forecast_additions: Amount = Field(
        default=ZERO,
        title="Incentive weighted forecast plant additions",
        description="Those not given under a project, which earn all projects' combined rate.",
    )
    retail_true_up: TrueUps = TrueUps()
    wholesale_true_up: TrueUps = TrueUps()
    franchise_rate: Share = Field(title="Franchise fee rate")
    uncollectible_rate: Share = Field(title="Uncollectible rate")
    recorded_plant_split: VoltageSplit
    forecast_plant_split: VoltageSplit = VoltageSplit(high_voltage=ZERO, low_voltage=ZERO)

    @model_validator(mode="after")
    def _reserve_is_within_plant(self) -> Self:
        for kind, reserve in self.depreciation_reserve:
            if reserve > getattr(self.gross_plant, kind):
                raise ValueError(f"depreciation_reserve.{kind} is more than gross_plant.{kind}")
        return self
