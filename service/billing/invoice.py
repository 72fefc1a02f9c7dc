"""An issued invoice. It is stored as JSON, so a new field needs a default."""

from datetime import date
from decimal import Decimal
from typing import Literal

from pydantic import Field, computed_field

from service.base.records import Instant, Number, Part
from service.inputs.enrollment.records import Details
from service.settlement.comparison import InputChange
from service.settlement.statement import Line, Summary

ZERO = Decimal("0.00")


class InvoiceLine(Line):
    """`amount` is what this invoice bills: `settled` less `billed_before`.

    Both include the line's manual adjustments.
    """

    settled: Number
    billed_before: Number
    ledger_code: str | None = Field(None, description="The policy's code for this kind of line.")


class Manual(Part):
    """Why an adjustment was entered by hand."""

    id: int
    reason: str
    dispute: int | None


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
    manual: Manual | None = Field(None, description="Set on a manual adjustment.")
    manual_total: Number = Field(ZERO, description="The part of `settled_total` that is manual.")
    payee: Details | None = Field(None, description="As they were when it was issued.")
    due_on: date | None = None
    how_to_pay: str | None = Field(None, description="Only where the participant owes.")

    @property
    def name(self) -> str:
        return f"{'manual adjustment' if self.manual else self.kind} {self.number}"


class Acknowledgement(Part):
    at: Instant
    reference: str | None = Field(description="The billing system's own id for the posting.")


class Payment(Part):
    id: int
    amount: Number = Field(description="Positive, whichever way the invoice runs.")
    paid_on: date
    reference: str | None


class Invoice(Issued):
    """As issued, with what billing has said of it since."""

    acknowledgement: Acknowledgement | None
    payments: list[Payment] = Field(default_factory=list)

    @property
    def acknowledged(self) -> bool:
        return self.acknowledgement is not None

    @computed_field(description="What is left of `total`, with its sign.")  # type: ignore[prop-decorator]
    @property
    def unpaid(self) -> Number:
        paid = sum((payment.amount for payment in self.payments), ZERO)
        return self.total - paid if self.total > 0 else self.total + paid
