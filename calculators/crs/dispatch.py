"""Steps 3 to 5 of Appendix F: a merit-order dispatch of all the utilities at once.

Each hour stands alone: there are no start-up costs, ramp rates or transmission limits.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import ROUND_HALF_UP, Context, Decimal, localcontext

from calculators.crs.inputs import CASES, CrsInput, Market, Resource, UtilityHours, at
from calculators.worksheet import Unworkable
from calculators.worksheet.inputs import ZERO

_EXACT = Context(prec=120)
"""Holds any product of three inputs, so only the sharing of DWR power is ever rounded."""
_KW = Decimal("0.001")
_FIRST = Decimal("-Infinity")


@dataclass
class Served:
    """One utility's year."""

    bundled_mwh: Decimal = ZERO
    da_mwh: Decimal = ZERO
    urg_mwh: Decimal = ZERO
    urg_surplus_mwh: Decimal = ZERO
    urg_running_cost: Decimal = ZERO
    dwr_mwh: Decimal = ZERO
    spot_mwh: Decimal = ZERO
    spot_cost: Decimal = ZERO


@dataclass
class Outcome:
    utilities: list[Served] = field(default_factory=list)
    contract_mwh: Decimal = ZERO
    contract_cost: Decimal = ZERO
    sales_mwh: Decimal = ZERO
    sales_revenue: Decimal = ZERO


def dispatch(market: Market, utilities: list[UtilityHours], *, with_da: bool) -> Outcome:
    outcome = Outcome([Served() for _ in utilities])
    with localcontext(_EXACT):
        for index in range(len(market.purchase_price)):
            _Hour(market, index, outcome).serve(utilities, with_da)
    return outcome


def hour_by_hour(given: CrsInput) -> Iterator[list[object]]:
    """Headings, then for each case and hour the MW that each source gave, to 0.001."""
    if not (market := given.hourly):
        raise Unworkable("hourly", "only an input of hours has an hourly dispatch")
    names = [utility.name for utility in given.utilities]
    hours = [utility.hourly for utility in given.utilities if utility.hourly]
    sources: dict[tuple[int | None, str], str] = {
        (owner, each.name): f"{names[owner]}: {each.name}"
        for owner, utility in enumerate(hours)
        for each in utility.resources
    }
    sources |= {(None, each.name): f"DWR: {each.name}" for each in market.dwr_contracts}
    spot = (f"{name}: spot" for name in names)
    yield ["case", "hour", "weight", "purchase_price", *sources.values(), *spot, "DWR sold"]
    for case, words in CASES.items():
        outcome = Outcome([Served() for _ in hours])
        for index, price in enumerate(market.purchase_price):
            with localcontext(_EXACT):
                hour = _Hour(market, index, outcome)
                hour.serve(hours, with_da=case == "da_in")
                mw = [*(hour.output.get(key, ZERO) for key in sources), *hour.short, hour.sold]
                shown = [each.quantize(_KW, ROUND_HALF_UP) if each else 0 for each in mw]
            yield [words, index + 1, hour.weight, price, *shown]


class _Hour:
    def __init__(self, market: Market, index: int, outcome: Outcome) -> None:
        self.market, self.index, self.outcome = market, index, outcome
        self.weight, self.sale_price = at(market.weight, index), at(market.sale_price, index)
        self.short: list[Decimal] = []
        """The MW that each utility still lacks. At the end it buys them."""
        self.output: dict[tuple[int | None, str], Decimal] = {}
        """The MW of each resource that ran, by its owner and name."""
        self.sold = ZERO

    def serve(self, utilities: list[UtilityHours], with_da: bool) -> None:
        for utility, served in zip(utilities, self.outcome.utilities, strict=True):
            bundled, da = at(utility.bundled_mw, self.index), at(utility.da_mw, self.index)
            served.bundled_mwh += bundled * self.weight
            served.da_mwh += da * self.weight
            self.short.append(bundled + da if with_da else bundled)
        spot_price = self.market.purchase_price[self.index]
        for merit, owner, resource in self._merit_order(utilities):
            if merit > spot_price:
                break
            if owner is None:
                self._take_contract(resource)
            elif resource.must_take or self.short[owner]:
                self._run(owner, resource)
        for short, served in zip(self.short, self.outcome.utilities, strict=True):
            served.spot_mwh += short * self.weight
            served.spot_cost += short * self.weight * spot_price

    def _merit_order(
        self, utilities: list[UtilityHours]
    ) -> list[tuple[Decimal, int | None, Resource]]:
        """Cheapest first, and on a tie URG first. DWR power costs at least the sale forgone."""
        offers: list[tuple[Decimal, int | None, Resource]] = [
            (self._merit(resource), owner, resource)
            for owner, utility in enumerate(utilities)
            for resource in utility.resources
        ]
        for contract in sorted(self.market.dwr_contracts, key=self._merit):
            offers.append((max(self._merit(contract), self.sale_price), None, contract))
        return sorted(offers, key=lambda offer: offer[0])

    def _merit(self, resource: Resource) -> Decimal:
        return _FIRST if resource.must_take else at(resource.cost_per_mwh, self.index)

    def _run(self, owner: int, resource: Resource) -> None:
        """URG serves only its own utility."""
        served, available = self.outcome.utilities[owner], at(resource.available_mw, self.index)
        used = min(available, self.short[owner])
        made = available if resource.must_take else used
        self.short[owner] -= used
        self.output[owner, resource.name] = made
        served.urg_mwh += made * self.weight
        served.urg_surplus_mwh += (made - used) * self.weight
        served.urg_running_cost += made * self.weight * at(resource.cost_per_mwh, self.index)

    def _take_contract(self, contract: Resource) -> None:
        """DWR power goes to the utilities in proportion to what they still lack."""
        outcome, available = self.outcome, at(contract.available_mw, self.index)
        lacking = sum(self.short, ZERO)
        used = min(available, lacking)
        for owner, served in enumerate(outcome.utilities if used else []):
            left = self.short[owner] * (lacking - used) / lacking
            served.dwr_mwh += (self.short[owner] - left) * self.weight
            self.short[owner] = left
        taken = available if self._merit(contract) < self.sale_price else used
        self.output[None, contract.name] = taken
        self.sold += taken - used
        outcome.contract_mwh += taken * self.weight
        outcome.contract_cost += taken * self.weight * at(contract.cost_per_mwh, self.index)
        outcome.sales_mwh += (taken - used) * self.weight
        outcome.sales_revenue += (taken - used) * self.weight * self.sale_price
