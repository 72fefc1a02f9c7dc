"""The billing policy. A new field needs a default, and then every shell shows and sets it."""

from decimal import Decimal
from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from service.base.records import AS_TEXT, Id, Month, Prose, Record

_Figure = Annotated[Decimal, Field(ge=-(10**12), le=10**12, decimal_places=4), AS_TEXT]
_Limit = Annotated[Decimal, Field(ge=0, le=10**12, decimal_places=4), AS_TEXT]
_Share = Annotated[Decimal, Field(ge=0, le=1, decimal_places=4), AS_TEXT]
_Multiple = Annotated[Decimal, Field(gt=1, le=10**6, decimal_places=4), AS_TEXT]

SETTINGS = "issuer", "first_month", "issue_after_days"
"""The fields that a NEGAWATT_* variable can also state."""


class Policy(Record):
    issuer: Id | None = Field(None, description="The utility's name, as new invoices give it.")
    first_month: Month | None = Field(
        None, description="The nightly job leaves earlier months alone."
    )
    issue_after_days: int = Field(
        10, ge=1, le=36500, description="Days from a month's last day to its invoices."
    )
    payment_days: int = Field(30, ge=0, le=365, description="Days from issue to the due date.")
    how_to_pay: Prose | None = Field(
        None, description="Printed on an invoice that the participant owes."
    )
    ledger_codes: dict[Id, Id] = Field(
        default_factory=dict, description="For each kind of line, like capacity=5410; energy=5420."
    )

    review_all: bool = Field(False, description="Hold every statement until it is approved.")
    second_approver: bool = Field(
        False, description="Whoever entered a change may not approve the statement that it moved."
    )
    total_limit_usd: _Limit | None = Field(
        None, description="Hold a month's total above this, paid or owed."
    )
    adjustment_limit_usd: _Limit = Field(
        Decimal(10_000), description="Hold any adjustment above this."
    )
    adjustment_limit_share: _Share = Field(
        Decimal("0.25"),
        description="Hold an adjustment above this share (0 to 1) of what was billed.",
    )
    small_adjustment_usd: _Limit = Field(
        Decimal(1000), description="Up to this, an adjustment is not held for its share."
    )
    unmetered_limit_kw: _Limit = Field(
        Decimal(1000),
        description="Hold a nomination above this, if its account has no reads and no stated peak.",
    )
    capacity_price_high: _Limit = Field(
        Decimal(100), description="The highest sane $/kW-month in the tariff."
    )
    gas_price_low: _Figure = Field(Decimal(1), description="The lowest sane $/MMBtu.")
    gas_price_high: _Figure = Field(Decimal(40), description="The highest sane $/MMBtu.")
    gas_price_jump: _Multiple = Field(
        Decimal(3), description="A gas price is odd this many times above or below its neighbours."
    )
    market_price_low: _Figure = Field(Decimal(-150), description="The lowest sane $/MWh.")
    market_price_high: _Figure = Field(Decimal(2000), description="The highest sane $/MWh.")
    market_price_jump: _Multiple = Field(
        Decimal(10),
        description="A market price is odd this many times above or below its neighbours.",
    )

    @field_validator("ledger_codes")
    @classmethod
    def _one_code_each(cls, codes: dict[str, str]) -> dict[str, str]:
        if any("=" in code for code in codes.values()):
            raise ValueError("put a semicolon between the kinds, like capacity=5410; energy=5420")
        return codes

    @model_validator(mode="after")
    def _ranges_are_in_order(self) -> Self:
        if self.gas_price_low > self.gas_price_high:
            raise ValueError("gas_price_low is above gas_price_high")
        if self.market_price_low > self.market_price_high:
            raise ValueError("market_price_low is above market_price_high")
        return self
