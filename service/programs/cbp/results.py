"""A product's part of a statement. It is stored as JSON, so a new field needs a default."""

from decimal import Decimal

from pydantic import Field

from service.base.records import Instant, Number, Part


class EventHour(Part):
    """Dollar figures here are to six places. A line is rounded once, from the exact ones."""

    start: Instant
    adjusted_baseline_kwh: Number
    load_kwh: Number
    reduction_kwh: Number
    ratio: Number = Field(description="Reduction over nomination, cut off after six places.")
    band: str
    pays: str
    earned_kw: Number = Field(description="The nomination times what the band pays.")
    capacity_usd: Number
    off_cpp_d_kwh: Number | None
    paid_kwh: Number
    energy_usd: Number
    market_usd_per_mwh: Number | None
    short_kwh: Number
    shortfall_usd: Number


class ProductEvent(Part):
    event: str
    start: Instant
    end: Instant
    test: bool
    usd_per_mmbtu: Number
    usd_per_kwh: Number
    hours: list[EventHour]

    @property
    def parts(self) -> dict[str, Decimal]:
        return {
            "capacity": sum((hour.capacity_usd for hour in self.hours), Decimal(0)),
            "energy": sum((hour.energy_usd for hour in self.hours), Decimal(0)),
            "energy_shortfall": sum((hour.shortfall_usd for hour in self.hours), Decimal(0)),
        }


class ProductWorking(Part):
    product: str
    accounts: int
    nominated_kw: Number
    usd_per_kw_month: Number
    share: Number
    full_amount: Number = Field(description="Nomination x rate x share, not rounded.")
    event_hours: int
    events: list[ProductEvent]

    @property
    def subject(self) -> str:
        return self.product
