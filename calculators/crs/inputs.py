"""What Appendix F takes: a production cost model's annual results, or the hours to dispatch."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from calculators.worksheet.expressions import shortest
from calculators.worksheet.inputs import (
    DISTINCT,
    MAX_PLACES,
    ZERO,
    Amount,
    Input,
    Name,
    Named,
    Positive,
    Share,
    Signed,
    one_or_each,
)

HOURS_IN_YEAR, HOURS_IN_LEAP_YEAR = 8760, 8784
MAX_RESOURCE_HOURS = 5_000_000
MAX_RESOURCES = 1000
SERIES = (
    *("purchase_price", "sale_price", "weight"),
    *("bundled_mw", "da_mw", "available_mw", "cost_per_mwh"),
)
_RECENT_DA = "Only that of customers who took up direct access after July 1, 2001 (step 2)."
CASES = {"da_in": "DA-in", "da_out": "DA-out"}

_HOURS = Field(min_length=1, max_length=HOURS_IN_LEAP_YEAR)
_Amounts = Annotated[list[Amount], _HOURS]
_Prices = Annotated[list[Signed], _HOURS]
Quantities = Annotated[Amount | _Amounts, one_or_each(Amount, _Amounts)]
Prices = Annotated[Signed | _Prices, one_or_each(Signed, _Prices)]
Series = Decimal | list[Decimal]
"""One number for every hour, or one for each."""


class ByCase(Input):
    da_in: Signed
    da_out: Signed


class Resource(Named):
    """A URG resource or a DWR contract."""

    available_mw: Quantities
    cost_per_mwh: Prices
    must_take: bool = Field(default=False, strict=True, description="Runs whatever it costs.")


class UtilityHours(Input):
    bundled_mw: Quantities
    da_mw: Quantities = Field(description=_RECENT_DA)
    resources: Annotated[list[Resource], DISTINCT] = Field(default=[], max_length=MAX_RESOURCES)

    @field_validator("bundled_mw", "da_mw")
    @classmethod
    def _has_load(cls, load: Series) -> Series:
        if not (any(load) if isinstance(load, list) else load):
            raise ValueError("it is zero in every hour, and the surcharge divides by it")
        return load


class Market(Input):
    """What the utilities share, hour by hour."""

    purchase_price: _Prices = Field(description="Spot, in $/MWh.")
    sale_price: Prices = Field(description="What surplus DWR power fetches, in $/MWh.")
    weight: Quantities = Field(
        default=Decimal(1), description="How many of the year's hours each one given stands for."
    )
    dwr_contracts: Annotated[list[Resource], Field(max_length=MAX_RESOURCES), DISTINCT]
    other_dwr_cost: Signed = Field(
        default=ZERO, title="Other DWR costs not recovered by bond charges"
    )

    @property
    def hours(self) -> Decimal:
        """How many hours those given stand for."""
        return sum((at(self.weight, hour) for hour in range(len(self.purchase_price))), ZERO)


class Utility(Named):
    """Give `hourly`, or else `spot_cost`, `bundled_mwh`, `da_mwh` and `urg_mwh`."""

    dwr_share: Share = Field(title="Share of net DWR cost")
    urg_cost: Amount = Field(title="URG revenue requirement")
    urg_mwh: Amount | None = Field(default=None, title="URG output")
    spot_cost: ByCase | None = None
    bundled_mwh: Positive | None = Field(default=None, title="Bundled load")
    da_mwh: Positive | None = Field(
        default=None, title="Direct access load from after July 1, 2001", description=_RECENT_DA
    )
    ctc_mwh: Positive | None = Field(default=None, title="Load subject to the ongoing CTC")
    hourly: UtilityHours | None = None


class Customer(Named):
    utility: Name
    kwh: Amount = Field(title="Direct access usage")
    exempt_from: list[Literal["urg", "dwr"]] = Field(default=[], max_length=2)


class CrsInput(Input):
    """Dollars and MWh for a year. Give `net_dwr_cost` or `hourly`."""

    net_dwr_cost: ByCase | None = None
    hourly: Market | None = None
    market_proxy_per_mwh: Amount = Field(title="Market proxy")
    utilities: Annotated[list[Utility], Field(min_length=1, max_length=10), DISTINCT]
    cap_cents_per_kwh: Amount | None = Field(default=None, title="Cap on the surcharge")
    customers: Annotated[list[Customer], DISTINCT] = Field(default=[], max_length=200)

    @model_validator(mode="after")
    def _hangs_together(self) -> Self:
        if (shares := sum(Fraction(utility.dwr_share) for utility in self.utilities)) != 1:
            found = shortest(Fraction(shares), MAX_PLACES)
            raise ValueError(f"utilities: dwr_share sums to {found:f}, and must sum to 1")
        names = [utility.name for utility in self.utilities]
        for index, customer in enumerate(self.customers):
            if customer.utility not in names:
                raise ValueError(f"customers.{index}.utility: there is no {customer.utility!r}")
        self._check_form()
        if self.hourly:
            self._check_hours(self.hourly)
        return self

    def _check_form(self) -> None:
        if (self.net_dwr_cost is None) == (self.hourly is None):
            raise ValueError("give either net_dwr_cost or hourly")
        annual = ["spot_cost", "bundled_mwh", "da_mwh"]
        form, needed, barred = "net_dwr_cost", [*annual, "urg_mwh"], ["hourly"]
        if self.hourly:
            form, needed, barred = "hourly", ["hourly"], annual
        for index, utility in enumerate(self.utilities):
            for name in needed:
                if getattr(utility, name) is None:
                    raise ValueError(f"utilities.{index}.{name} is needed with {form}")
            for name in barred:
                if getattr(utility, name) is not None:
                    raise ValueError(f"utilities.{index}.{name} does not go with {form}")

    def _check_hours(self, market: Market) -> None:
        count = len(market.purchase_price)
        served = [utility.hourly for utility in self.utilities if utility.hourly]
        places = [(f"utilities.{index}.hourly", each) for index, each in enumerate(served)]
        for place, series in _series_in([("hourly", market), *places]):
            if len(series) != count:
                raise ValueError(
                    f"{place} has {len(series)} hours, but hourly.purchase_price has {count}"
                )
        resources = len(market.dwr_contracts) + sum(len(each.resources) for each in served)
        if resources * count > MAX_RESOURCE_HOURS:
            raise ValueError(f"hourly: resources x hours may be at most {MAX_RESOURCE_HOURS:,}")
        for hour, price in enumerate(market.purchase_price):
            if at(market.sale_price, hour) > price:
                raise ValueError(f"hourly.sale_price is above purchase_price in hour {hour + 1}")


def at(series: Series, hour: int) -> Decimal:
    return series[hour] if isinstance(series, list) else series


def _series_in(models: list[tuple[str, Input]]) -> Iterator[tuple[str, list[Any]]]:
    for place, model in models:
        for name, value in model:
            if isinstance(value, list) and value and isinstance(value[0], Resource):
                yield from _series_in([(f"{place}.{name}.{n}", r) for n, r in enumerate(value)])
            elif isinstance(value, list) and value:
                yield f"{place}.{name}", value
