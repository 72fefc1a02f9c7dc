"""A participant's settled month. It is stored as JSON, so a new field needs a default."""

from decimal import Decimal
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from calculators.intervals import NO_LOAD
from calculators.units import unscaled
from service.base.records import WITH_PLACES, Instant
from service.inputs.enrollment.records import ParticipantType
from service.inputs.tariffs.parameters import Standing

Number = Annotated[Decimal, WITH_PLACES]
LineKind = Literal["capacity", "energy", "energy_shortfall", "obmc_penalty"]
TITLES: dict[LineKind, str] = {
    "capacity": "Capacity",
    "energy": "Energy",
    "energy_shortfall": "Energy shortfall",
    "obmc_penalty": "OBMC penalty",
}
_HOURLY_USD = {
    "capacity": "capacity_usd",
    "energy": "energy_usd",
    "energy_shortfall": "shortfall_usd",
}


def kwh(wh: int) -> Decimal | None:
    return None if wh == NO_LOAD else unscaled(wh, 3)


def trimmed(number: Decimal, places: int) -> Decimal:
    """The same number with no trailing zeros past `places`."""
    whole, _, fraction = f"{number:f}".partition(".")
    return Decimal(f"{whole}.{fraction.rstrip('0').ljust(places, '0')}")


class Part(BaseModel):
    model_config = ConfigDict(frozen=True)


class Line(Part):
    kind: LineKind
    subject: str = Field(description="The product or the circuit.")
    amount: Number = Field(description="Dollars paid to the participant; negative if owed by it.")
    description: str

    @property
    def title(self) -> str:
        return TITLES[self.kind]


class Assumption(Part):
    """A rule behind the amounts that is not in the filed tariff's own words."""

    parameter: str
    standing: Standing
    source: str


class Coverage(Part):
    periods: int = Field(description="Event hours and periods, counted for each account.")
    measured: int = Field(description="Those that had a baseline and all their reads.")
    accounts_missing_data: list[str]
    accounts_with_estimates: list[str]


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


class ProductWorking(Part):
    product: str
    accounts: int
    nominated_kw: Number
    usd_per_kw_month: Number
    share: Number
    full_amount: Number = Field(description="Nomination x rate x share, not rounded.")
    event_hours: int
    events: list[ProductEvent]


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


class CircuitWorking(Part):
    circuit: str
    usd_per_kwh: Number
    events: list[CircuitEvent]


class Summary(Part):
    participant: str
    participant_type: ParticipantType
    month: str
    total: Number
    lines: list[Line]
    warnings: list[str]
    assumptions: list[Assumption]
    coverage: Coverage


class Statement(Summary):
    """With the working down to each product's hours. Accounts' working is made on request."""

    products: list[ProductWorking]
    circuits: list[CircuitWorking]

    def parts_of(self, line: Line) -> dict[str, Decimal]:
        """Each event's share of a line, in dollars to six places."""
        if line.kind == "obmc_penalty":
            circuit = next(each for each in self.circuits if each.circuit == line.subject)
            return {
                event.event: sum((period.penalty_usd for period in event.periods), Decimal(0))
                for event in circuit.events
            }
        product = next(each for each in self.products if each.product == line.subject)
        return {
            event.event: sum((getattr(h, _HOURLY_USD[line.kind]) for h in event.hours), Decimal(0))
            for event in product.events
        }

    def summary(self) -> Summary:
        return Summary.model_construct(
            **{name: getattr(self, name) for name in Summary.model_fields}
        )
