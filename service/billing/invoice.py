"""An issued invoice. It is stored as JSON, so a new field needs a default."""

from typing import Literal

from pydantic import Field

from service.base.records import Instant, Number, Part
from service.settlement.comparison import InputChange
from service.settlement.statement import Line, Summary


class InvoiceLine(Line):
    """`amount` is what this invoice bills: `settled` less `billed_before`."""

    settled: Number
    billed_before: Number


class Issued(Summary):
    number: int
    kind: Literal["invoice", "adjustment"]
    issued_at: Instant
    issuer: str | None = Field(description="The utility's name, if one was configured.")
    lines: list[InvoiceLine]  # type: ignore[assignment]
    settled_total: Number = Field(description="The month's whole amount, with this invoice.")
    statement_version: int
    adjusts: int | None = Field(description="For an adjustment, the month's first invoice.")
    changed_inputs: list[InputChange] = Field(description="Since the month's previous invoice.")
    accepted: list[str] = Field(description="The holds that the operator issued it in spite of.")


class Acknowledgement(Part):
    at: Instant
    reference: str | None = Field(description="The billing system's own id for the posting.")


class Invoice(Issued):
    acknowledgement: Acknowledgement | None

    @property
    def acknowledged(self) -> bool:
        return self.acknowledgement is not None
