"""ELRP's part of a statement. It is stored as JSON, so a new field needs a default."""

from decimal import Decimal

from pydantic import Field

from service.base.records import Instant, Number, Part
from service.programs.elrp.terms import NAME

KIND = "elrp_payment"


class ElrpHour(Part):
    """Summed over the accounts that were measured in the hour, and not left out of it."""

    start: Instant
    left_out: int = Field(description="Accounts whose hour is another program's.")
    adjusted_baseline_kwh: Number
    load_kwh: Number
    reduction_kwh: Number = Field(description="Negative if load rose.")


class ElrpEvent(Part):
    event: str
    start: Instant
    end: Instant
    test: bool
    accounts: int
    hours: list[ElrpHour]
    paid_kwh: Number = Field(description="The hours' reductions summed, and not below zero.")
    payment_usd: Number = Field(description="To six places. The line is rounded once.")

    @property
    def reduction_kwh(self) -> Decimal:
        return sum((hour.reduction_kwh for hour in self.hours), Decimal("0.000"))

    @property
    def parts(self) -> dict[str, Decimal]:
        return {KIND: self.payment_usd}


class ElrpWorking(Part):
    accounts: int
    usd_per_kwh: Number
    events: list[ElrpEvent]

    @property
    def subject(self) -> str:
        return NAME
