"""A circuit's part of a statement. It is stored as JSON, so a new field needs a default."""

from decimal import Decimal

from pydantic import Field

from service.base.records import Instant, Number, Part


class CircuitPeriod(Part):
    start: Instant
    end: Instant
    adjusted_baseline_kwh: Number | None
    mll_kwh: Number | None
    load_kwh: Number | None
    excess_kwh: Number
    penalty_usd: Number
    failed: bool


class CircuitEvent(Part):
    event: str
    account: str
    start: Instant
    end: Instant
    notified_at: Instant | None
    test: bool
    level: Number
    failed: bool
    periods: list[CircuitPeriod]
    outage_start: Instant | None = Field(
        None, description="If it continues an outage, when the first event of that began."
    )

    @property
    def excess_kwh(self) -> Decimal:
        return sum((period.excess_kwh for period in self.periods), Decimal("0.000"))

    @property
    def parts(self) -> dict[str, Decimal]:
        return {"obmc_penalty": sum((period.penalty_usd for period in self.periods), Decimal(0))}


class CircuitWorking(Part):
    circuit: str
    usd_per_kwh: Number
    events: list[CircuitEvent]

    @property
    def subject(self) -> str:
        return self.circuit
