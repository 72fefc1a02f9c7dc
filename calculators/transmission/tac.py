"""CAISO's Transmission Access Charge, after its informational filing of July 31, 2007.

Column numbers are those of Attachment B. TRR is transmission revenue requirement.
"""

import unicodedata
from collections import defaultdict
from typing import Annotated, Self

from pydantic import Field, model_validator

from calculators.worksheet import (
    NOTHING,
    Line,
    Sheet,
    Unit,
    Worksheet,
    larger,
    ratio,
    rounded,
    smaller,
    total,
)
from calculators.worksheet.inputs import DISTINCT, Amount, Day, Input, Name, Named, Share

_FILING = "CAISO Access Charge filing of July 31, 2007"
_RATE = Unit.PER_MWH
_PUBLISHED_PLACES = 4


class Owner(Named):
    """A participating transmission owner."""

    area: Name
    existing_trr: Amount = Field(title="TRR of existing high-voltage facilities")
    new_trr: Amount = Field(title="TRR of new high-voltage facilities")
    gross_load_mwh: Amount = Field(title="Annual gross load")
    burden_cap: Amount | None = Field(default=None, title="Annual cap on burden")

    @model_validator(mode="after")
    def _has_load(self) -> Self:
        if not self.gross_load_mwh and (self.existing_trr or self.burden_cap):
            raise ValueError(
                f"gross_load_mwh of {self.name} is zero, which only an owner with no "
                "existing_trr and no burden_cap may have"
            )
        return self


class Refund(Named):
    """Load that was billed at a rate which this worksheet revises."""

    area: Name
    load_mwh: Amount = Field(title="Load billed")
    billed_rate: Amount = Field(title="Rate billed")


class TacPeriod(Input):
    """A run of days under one set of rates."""

    effective: Day | None = None
    area_share: Share = Field(title="Share of existing TRR still recovered by area")
    owners: Annotated[list[Owner], Field(min_length=1, max_length=60), DISTINCT]
    refunds: Annotated[list[Refund], DISTINCT] = Field(default=[], max_length=200)

    @model_validator(mode="after")
    def _areas_are_spelt_one_way(self) -> Self:
        """A slip would make an area of its own, and change every rate in the real one."""
        spellings: dict[str, str] = {}
        for index, owner in enumerate(self.owners):
            folded = unicodedata.normalize("NFKC", owner.area).casefold()
            first = spellings.setdefault("".join(filter(str.isalnum, folded)), owner.area)
            if first != owner.area:
                raise ValueError(f"owners.{index}.area: spell {owner.area!r} and {first!r} alike")
        return self

    @model_validator(mode="after")
    def _areas_have_load(self) -> Self:
        loaded = {owner.area for owner in self.owners if owner.gross_load_mwh}
        for owner in self.owners:
            if owner.area not in loaded:
                raise ValueError(f"owners: gross_load_mwh is zero in all of area {owner.area}")
        for index, refund in enumerate(self.refunds):
            if refund.area not in loaded:
                raise ValueError(f"refunds.{index}.area: no owner is in area {refund.area}")
        return self


class TacInput(TacPeriod):
    """Dollars and MWh a year."""

    earlier_periods: list[TacPeriod] = Field(
        default=[], max_length=40, description="Periods that the same revision reaches back over."
    )

    @model_validator(mode="after")
    def _periods_are_in_order(self) -> Self:
        days = [*(period.effective for period in self.earlier_periods), self.effective]
        if self.earlier_periods and days != sorted({day for day in days if day}):
            raise ValueError(
                "earlier_periods: each period needs its effective date, and they run from the "
                "earliest up to the one at the top"
            )
        return self


def calculate(given: TacInput) -> Worksheet:
    sheet = Sheet(Unit.USD)
    periods = [
        (each, sheet.within(f"period.{each.effective}", f"From {each.effective}"))
        for each in given.earlier_periods
    ]
    periods.append((given, sheet))
    for period, its in periods:
        _period(its, period)
    if given.earlier_periods:
        _all_refunds(sheet, periods)
    effective = f", effective {given.effective}" if given.effective else ""
    results = ("*area.*.access_rate", "owner.*.total_burden", "total_refund", "all_periods.*")
    return sheet.finish(f"Transmission Access Charge{effective}", *results)


def _period(sheet: Sheet, given: TacPeriod) -> None:
    _components(sheet, given)
    _rates(sheet, given)
    serving = [owner for owner in given.owners if owner.gross_load_mwh]
    _burdens(sheet, serving)
    _mitigation(sheet, serving)
    _transition(sheet, serving)
    _new_facilities(sheet, given)
    if given.refunds:
        _refunds(sheet, given.refunds)


def _of(sheet: Sheet, owner: Owner) -> Sheet:
    return sheet.within(f"owner.{owner.name}", owner.name)


def _area(sheet: Sheet, name: str) -> Sheet:
    return sheet.within(f"area.{name}", f"Area {name}")


def _add_up(
    sheet: Sheet, owners: list[Owner], key: str, label: str, at: str, unit: Unit | None = None
) -> None:
    figures = (_of(sheet, owner)[key] for owner in owners)
    sheet.within("iso", "ISO").line(key, label, total(figures), unit, at)


def _components(sheet: Sheet, given: TacPeriod) -> None:
    sheet.section("Components", _FILING)
    sheet.read(given, "area_share", Unit.RATIO, "step 1")
    for owner in given.owners:
        its = _of(sheet, owner)
        existing = its.read(owner, "existing_trr", at="column 1")
        new = its.read(owner, "new_trr", at="column 2")
        load = its.read(owner, "gross_load_mwh", Unit.MWH, "column 3")
        trr = its.line("total_trr", "Total TRR", existing + new, at="column 5")
        if owner.gross_load_mwh:
            label = "Utility-specific rate, existing facilities"
            its.line("existing_utility_rate", label, existing / load, _RATE, "column 6")
            its.line("utility_rate", "Utility-specific rate", trr / load, _RATE, "column 8")
    _add_up(sheet, given.owners, "existing_trr", "TRR of existing facilities", "column 1")
    _add_up(sheet, given.owners, "new_trr", "TRR of new facilities", "column 15")
    _add_up(sheet, given.owners, "gross_load_mwh", "Annual gross load", "column 16", Unit.MWH)
    _add_up(sheet, given.owners, "total_trr", "Total TRR", "column 5")


def _rates(sheet: Sheet, given: TacPeriod) -> None:
    sheet.section("Step 1: rates", _FILING)
    iso, share = sheet.within("iso", "ISO"), sheet["area_share"]
    new, load = iso["new_trr"], iso["gross_load_mwh"]
    label = "Existing TRR recovered ISO-wide"
    wide = iso.line("wide_trr", label, iso["existing_trr"] * (1 - share), at="column 14")
    rate = iso.line("rate", "ISO-wide rate", (wide + new) / load, _RATE, "column 17")
    label = "ISO-wide rate, existing facilities"
    existing_rate = iso.line("existing_rate", label, wide / load, _RATE, "column 18")
    iso.line("new_rate", "Rate for new facilities", new / load, _RATE, "column 22")
    for name in dict.fromkeys(owner.area for owner in given.owners):
        area = _area(sheet, name)
        members = [_of(sheet, owner) for owner in given.owners if owner.area == name]
        trr = total(member["existing_trr"] for member in members)
        trr = area.line("existing_trr", "TRR of existing facilities", trr, at="column 10")
        kept = area.line("area_trr", "TRR recovered in the area", trr * share, at="column 11")
        mwh = total(member["gross_load_mwh"] for member in members)
        mwh = area.line("gross_load_mwh", "Annual gross load", mwh, Unit.MWH, "column 12")
        own = area.line("area_rate", "Area rate", kept / mwh, _RATE, "column 13")
        access = area.line("access_rate", "Access charge", own + rate, _RATE, "column 19")
        area.line("wheeling_rate", "Wheeling rate", access, _RATE, "column 20")
        label = "Access charge, existing facilities"
        area.line("existing_rate", label, own + existing_rate, _RATE, "column 21")


def _burdens(sheet: Sheet, owners: list[Owner]) -> None:
    sheet.section("Step 2: benefit or burden", _FILING)
    label = "Burden (benefit) from existing facilities"
    for owner in owners:
        its = _of(sheet, owner)
        load, rate = its["gross_load_mwh"], _area(sheet, owner.area)["existing_rate"]
        paid = its.line("amount_paid", "Paid at the area's rate", load * rate, at="column 26")
        own = load * its["existing_utility_rate"]
        own = its.line("would_have_paid", "Would have paid at its own rate", own, at="column 28")
        its.line("existing_burden", label, paid - own, at="column 29")
    _add_up(sheet, owners, "amount_paid", "Paid at the areas' rates", "column 26")
    _add_up(sheet, owners, "existing_burden", label, "column 29")


def _mitigation(sheet: Sheet, owners: list[Owner]) -> None:
    """Burden over a cap is paid by capped owners with room, then by the others who benefit."""
    sheet.section("Step 3: caps and mitigation", _FILING)
    capped = [owner for owner in owners if owner.burden_cap]
    others = [owner for owner in owners if not owner.burden_cap]
    for owner in owners:
        its = _of(sheet, owner)
        burden = its["existing_burden"]
        if owner.burden_cap:
            cap = its.read(owner, "burden_cap", at="column 31")
            its.line("headroom", "Room under the cap", larger(cap - burden, 0), at="column 32")
            its.line("excess", "Burden over the cap", larger(burden - cap, 0), at="column 33")
        else:
            # The step's heading holds municipal owners harmless, at the capped owners' cost.
            held = larger(burden, 0) if capped else NOTHING
            its.line("excess", "Burden it is held harmless from", held, at="step 3")
            its.line("benefit", "Benefit", larger(0 - burden, 0), at="column 34")
    _add_up(sheet, capped, "burden_cap", "Total cap", "column 31")
    _add_up(sheet, capped, "headroom", "Room under the caps", "column 32")
    _add_up(sheet, owners, "excess", "Burden to be mitigated", "column 33")
    _add_up(sheet, others, "benefit", "Benefit of owners with no cap", "column 34")
    iso = sheet.within("iso", "ISO")
    within = smaller(iso["excess"], iso["headroom"])
    within = iso.line("within_cap", "Mitigated by capped owners", within, at="column 34")
    above = iso.line("above_cap", "Above the total cap", iso["excess"] - within, at="column 34")
    for owner in owners:
        its = _of(sheet, owner)
        basis, pool = ("headroom", within) if owner.burden_cap else ("benefit", above)
        payment = ratio(its[basis], iso[basis]) * pool
        payment = its.line("payment", "Payment toward mitigation", payment, at="column 34")
        net = payment - its["excess"]
        net = its.line("mitigation_payment", "Mitigation paid (received)", net, at="column 35")
        after = its["existing_burden"] + net
        its.line("mitigated_burden", "Burden after mitigation", after, at="column 36")
    _add_up(sheet, owners, "mitigation_payment", "Mitigation paid less received", "column 35")


def _transition(sheet: Sheet, owners: list[Owner]) -> None:
    sheet.section("Step 3: reallocation and transition charge", _FILING)
    capped = (_of(sheet, owner)["mitigated_burden"] for owner in owners if owner.burden_cap)
    iso = sheet.within("iso", "ISO")
    shared = iso.line("capped_burden", "Burden of capped owners", total(capped), at="column 36")
    for owner in owners:
        its = _of(sheet, owner)
        burden, moved = its["mitigated_burden"], NOTHING
        if owner.burden_cap:
            moved = shared * its["burden_cap"] / iso["burden_cap"] - burden
        moved = its.line("reallocation", "Reallocation by cap", moved, at="column 37")
        charge = its["mitigation_payment"] + moved
        charge = its.line("transition_charge", "Transition charge", charge, at="column 38")
        its.line("adjusted_burden", "Adjusted burden (benefit)", burden + moved, at="column 39")
        rate = charge / its["gross_load_mwh"]
        its.line("transition_rate", "Transition charge rate", rate, _RATE, "column 40")
    _add_up(sheet, owners, "transition_charge", "Transition charges", "column 38")


def _new_facilities(sheet: Sheet, given: TacPeriod) -> None:
    sheet.section("Step 4: new facilities", _FILING)
    for owner in given.owners:
        its = _of(sheet, owner)
        cost = its["gross_load_mwh"] * sheet["iso.new_rate"]
        cost = its.line("new_cost", "Cost responsibility for new facilities", cost, at="column 44")
        label = "Burden (benefit) from new facilities"
        burden = its.line("new_burden", label, cost - its["new_trr"], at="column 45")
        whole = burden + its["adjusted_burden"] if owner.gross_load_mwh else burden
        its.line("total_burden", "Total burden (benefit)", whole, at="column 46")
    _add_up(sheet, given.owners, "total_burden", "Total burden (benefit)", "column 46")


def _refunds(sheet: Sheet, refunds: list[Refund]) -> None:
    sheet.section("Refunds", f"{_FILING}, Changes in Rates")
    amounts = []
    for refund in refunds:
        its = sheet.within(f"refund.{refund.name}", refund.name)
        load = its.read(refund, "load_mwh", Unit.MWH)
        billed = its.read(refund, "billed_rate", _RATE)
        revised = rounded(_area(sheet, refund.area)["access_rate"], _PUBLISHED_PLACES)
        revised = its.line("revised_rate", "Revised rate, as published", revised, _RATE)
        owed = rounded((billed - revised) * load, 2)
        amounts.append(its.line("amount", "Refund (surcharge)", owed))
    sheet.line("total_refund", "Total refund (surcharge)", rounded(total(amounts), 2))


def _all_refunds(sheet: Sheet, periods: list[tuple[TacPeriod, Sheet]]) -> None:
    sheet.section("Refunds of all periods", f"{_FILING}, Changes in Rates")
    amounts: dict[str, list[Line]] = defaultdict(list)
    for period, its in periods:
        for refund in period.refunds:
            amounts[refund.name].append(its[f"refund.{refund.name}.amount"])
    every = sheet.within("all_periods", "All periods")
    sums = [
        every.line(f"refund.{name}", f"Refund (surcharge), {name}", rounded(total(lines), 2))
        for name, lines in amounts.items()
    ]
    every.line("total_refund", "Total refund (surcharge)", rounded(total(sums), 2))
