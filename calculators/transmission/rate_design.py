"""SDG&E's transmission rate design: Statement BL (retail), Sections 3.2.1 and 3.3.2 (wholesale).

Revenue is in $000, so dividing by MW gives $/kW and dividing by MWh gives $/kWh.
"""

from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from calculators.worksheet import Expr, Line, Sheet, Unit, Worksheet, ratio, rounded, total
from calculators.worksheet.inputs import DISTINCT, ZERO, Amount, Input, LossFactor, Named, Share

_FILING = "SDG&E TO4 Cycle 3"
_RATE_PLACES = 10
_VOLTAGES = ("secondary", "primary", "transmission")
_ROUNDING_SLACK = Decimal("1.01")
_PEAKS = {
    "on_peak": ("on-peak", "pages 7-8", "pages 6-7"),
    "system_peak": ("system peak", "pages 9-10", "pages 8-9"),
}
"""Each peak charge's name, and its pages in the retail and in the wholesale statement."""

Level = Literal["meter", "transmission"]


class LossFactors(Input):
    secondary: LossFactor = Field(title="Secondary")
    primary: LossFactor = Field(title="Primary")
    transmission: LossFactor = Field(title="Transmission")


class ByVoltage(Input):
    """A year's billing determinants. Demand is the sum of the twelve monthly maximums."""

    secondary: Amount = Field(default=ZERO, title="Secondary")
    primary: Amount = Field(default=ZERO, title="Primary")
    transmission: Amount = Field(default=ZERO, title="Transmission")


class Peak(Input):
    """The customers who pay the reduced demand rate and a seasonal peak charge."""

    demand_mw: ByVoltage = Field(description="Their part of the class's non-coincident demand.")
    summer_mw: ByVoltage
    winter_mw: ByVoltage


class CustomerClass(Named):
    """Give `cp12` or `revenue`, and at most one of `energy_mwh` and `demand_mw`."""

    cp12: Amount | None = Field(default=None, title="12 coincident peaks at transmission level")
    revenue: Amount | None = Field(default=None, title="Revenue requirement")
    energy_mwh: ByVoltage | None = None
    demand_mw: ByVoltage | None = None
    non_coincident_share: Share | None = Field(
        default=None, title="Share of the demand rate that stays non-coincident"
    )
    summer_share: Share | None = Field(default=None, title="Summer's share of peak revenue")
    on_peak: Peak | None = None
    system_peak: Peak | None = None

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (self.cp12 is None) == (self.revenue is None):
            raise ValueError("give either cp12 or revenue")
        if self.energy_mwh and self.demand_mw:
            raise ValueError("give energy_mwh or demand_mw, not both: each recovers all revenue")
        if self.on_peak or self.system_peak:
            for name in ("demand_mw", "non_coincident_share", "summer_share"):
                if getattr(self, name) is None:
                    raise ValueError(f"{name} is needed with on_peak or system_peak")
        elif self.summer_share is not None:
            raise ValueError("summer_share needs on_peak or system_peak")
        elif self.non_coincident_share is not None and not self.demand_mw:
            raise ValueError("demand_mw is needed with non_coincident_share")
        return self


class RateDesignInput(Input):
    """Thousands of dollars, MW and MWh."""

    revenue_requirement: Amount | None = Field(default=None, title="Revenue requirement")
    loss_factors: LossFactors
    determinants_at: Level = Field(description="Where the MW and MWh given were measured.")
    rates_at: Level = Field(description="`meter` for retail rates, `transmission` for wholesale.")
    classes: Annotated[list[CustomerClass], Field(min_length=1, max_length=30), DISTINCT]

    @model_validator(mode="after")
    def _has_one_basis(self) -> Self:
        allocated = [each.cp12 is not None for each in self.classes]
        if any(allocated) and not all(allocated):
            raise ValueError("classes: give cp12 for every class, or revenue for every class")
        if any(allocated) and self.revenue_requirement is None:
            raise ValueError("revenue_requirement is needed, to allocate by cp12")
        return self


@dataclass(frozen=True)
class _Determinants:
    billed: dict[str, Line]
    """At the level where the rates apply."""
    with_losses: dict[str, Line]


def calculate(given: RateDesignInput) -> Worksheet:
    return _Design(given).work()


class _Design:
    def __init__(self, given: RateDesignInput) -> None:
        self.given, self.sheet = given, Sheet(Unit.THOUSANDS)

    def work(self) -> Worksheet:
        self._section("Loss factors", "page 15", "page 14")
        for voltage in _VOLTAGES:
            factors = self.sheet.within("loss_factors", "Loss factor")
            factors.read(self.given.loss_factors, voltage, Unit.RATIO)
        self._allocate()
        for each in self.given.classes:
            if each.energy_mwh:
                self._energy(each, each.energy_mwh)
            if each.demand_mw:
                self._demand(each, each.demand_mw)
            if each.non_coincident_share is not None:
                self._reduced_demand(each)
            for name in _PEAKS:
                if peak := getattr(each, name):
                    self._peak(each, name, peak)
            self._check_peak_demand(each)
        title = f"Transmission rate design, at {self.given.rates_at} level"
        return self.sheet.finish(title, "class.*.energy_rate", "class.*_rate.*")

    def _section(self, name: str, retail: str, wholesale: str) -> None:
        """Cite the page of whichever statement is being followed."""
        if self.given.rates_at == "meter":
            self.sheet.section(name, f"{_FILING}, Statement BL, {retail}")
        else:
            self.sheet.section(name, f"{_FILING}, Sections 3.2.1 and 3.3.2, {wholesale}")

    def _of(self, each: CustomerClass) -> Sheet:
        return self.sheet.within(f"class.{each.name}", each.name)

    def _allocate(self) -> None:
        self._section("Allocation to classes", "page 2", "page 1")
        sheet, classes = self.sheet, self.given.classes
        if self.given.revenue_requirement is not None:
            sheet.read(self.given, "revenue_requirement")
        if classes[0].cp12 is None:
            revenues = [self._of(each).read(each, "revenue") for each in classes]
        else:
            peaks = total([self._of(each).read(each, "cp12", Unit.NUMBER) for each in classes])
            peaks = sheet.line("cp12", "Total of 12 coincident peaks", peaks, Unit.NUMBER)
            revenues = []
            for its in map(self._of, classes):
                share = its.line("share", "Share of peaks", its["cp12"] / peaks, Unit.RATIO)
                revenue = sheet["revenue_requirement"] * share
                revenues.append(its.line("revenue", "Revenue requirement", revenue))
        allocated = sheet.line("revenue", "Revenue of all classes", total(revenues))
        if self.given.revenue_requirement is not None:
            left = sheet["revenue_requirement"] - allocated
            sheet.line("unallocated", "Revenue requirement not allocated", left)

    def _determinants(
        self, within: Sheet, key: str, label: str, figures: ByVoltage, unit: Unit = Unit.MW
    ) -> _Determinants:
        level = self.given.determinants_at
        its = within.within(key, f"{label} at {level} level")
        at = {level: {voltage: its.read(figures, voltage, unit) for voltage in _VOLTAGES}}
        for other in {self.given.rates_at, "transmission"} - {level}:
            moved = within.within(f"{key}_at_{other}", f"{label} at {other} level")
            at[other] = {}
            for voltage, figure in at[level].items():
                factor = self.sheet[f"loss_factors.{voltage}"]
                formula = figure * factor if level == "meter" else figure / factor
                at[other][voltage] = moved.line(voltage, voltage.capitalize(), formula, unit)
        return _Determinants(at[self.given.rates_at], at["transmission"])

    def _energy(self, each: CustomerClass, mwh: ByVoltage) -> None:
        self.sheet.section(f"{each.name}: energy rate", f"{_FILING}, Section 3.2.1, pages 2-3")
        its = self._of(each)
        billed = total(
            self._determinants(its, "energy_mwh", "energy", mwh, Unit.MWH).billed.values()
        )
        billed = its.line("billed_mwh", "Energy billed", billed, Unit.MWH)
        rate = rounded(its["revenue"] / billed, _RATE_PLACES)
        _prove(its, its.line("energy_rate", "Energy rate", rate, Unit.PER_KWH) * billed)

    def _demand(self, each: CustomerClass, mw: ByVoltage) -> None:
        self._section(f"{each.name}: demand rates", "pages 5 and 12", "pages 4 and 11")
        its = self._of(each)
        demand = self._determinants(its, "demand_mw", "demand", mw)
        _prove(its, total(_voltage_rates(its, "demand", its["revenue"], demand)))

    def _reduced_demand(self, each: CustomerClass) -> None:
        self._section(f"{each.name}: reduced demand rates", "page 6", "page 5")
        its = self._of(each)
        share = its.read(each, "non_coincident_share", Unit.RATIO)
        for voltage in _VOLTAGES:
            rate = rounded(its[f"demand_rate.{voltage}"] * share, _RATE_PLACES)
            label = f"Reduced demand rate, {voltage}"
            its.line(f"reduced_demand_rate.{voltage}", label, rate, Unit.PER_KW)
        if each.summer_share is not None:
            its.read(each, "summer_share", Unit.RATIO)

    def _peak(self, each: CustomerClass, name: str, peak: Peak) -> None:
        """What the reduced rate gives up is recovered from summer and winter peak demand."""
        words, retail, wholesale = _PEAKS[name]
        self._section(f"{each.name}: revenue moved to {words} rates", "page 6", "page 5")
        whole = self._of(each)
        its = whole.within(name, words)
        demand = self._determinants(its, "demand_mw", "demand", peak.demand_mw).billed
        full = total(demand[v] * whole[f"demand_rate.{v}"] for v in _VOLTAGES)
        full = its.line("full_rate_revenue", "Revenue at the full demand rate", full)
        less = total(demand[v] * whole[f"reduced_demand_rate.{v}"] for v in _VOLTAGES)
        less = its.line("reduced_rate_revenue", "Revenue at the reduced demand rate", less)
        revenue = its.line("revenue", "Revenue to recover", full - less)
        self._section(f"{each.name}: {words} rates", retail, wholesale)
        summer, collected = whole["summer_share"], []
        for season, share in [("summer", summer), ("winter", 1 - summer)]:
            part = its.line(f"{season}_revenue", f"Revenue in {season}", revenue * share)
            figures = getattr(peak, f"{season}_mw")
            mw = self._determinants(its, f"{season}_mw", f"{season} demand", figures)
            collected += _voltage_rates(its, season, part, mw)
        _prove(its, total(collected))

    def _check_peak_demand(self, each: CustomerClass) -> None:
        peaks = [peak.demand_mw for peak in (each.on_peak, each.system_peak) if peak]
        for voltage, whole in each.demand_mw or ():
            if sum(getattr(mw, voltage) for mw in peaks) > whole * _ROUNDING_SLACK:
                self.sheet.warn(
                    f"{each.name}: on_peak and system_peak have more demand_mw.{voltage} than "
                    "the class they are part of, so the rates collect too much"
                )


def _voltage_rates(its: Sheet, key: str, revenue: Line, mw: _Determinants) -> list[Expr]:
    """Share revenue among voltages by demand with losses. Returns what each rate collects."""
    words = key.capitalize()
    label = f"{words} MW with losses, all voltages"
    whole = its.line(f"{key}_total_mw", label, total(mw.with_losses.values()), Unit.MW)
    collected = []
    for voltage in _VOLTAGES:
        own, billed = mw.with_losses[voltage], mw.billed[voltage]
        share = own / whole if revenue.exact else ratio(own, whole)
        share = its.line(f"{key}_share.{voltage}", f"{words} share, {voltage}", share, Unit.RATIO)
        part = its.line(f"{key}_revenue.{voltage}", f"{words} revenue, {voltage}", revenue * share)
        rate = rounded(ratio(part, billed), _RATE_PLACES)
        rate = its.line(f"{key}_rate.{voltage}", f"{words} rate, {voltage}", rate, Unit.PER_KW)
        collected.append(rate * billed)
    return collected


def _prove(its: Sheet, collected: Expr) -> None:
    proof = its.line("proof", "Proof of revenues", collected)
    its.line("proof_difference", "Difference", its["revenue"] - proof)
