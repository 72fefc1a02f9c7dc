"""What is asked, and what is answered."""

from typing import Literal, Self

from pydantic import Field, model_validator

from service.base.paging import Serial
from service.base.records import (
    Dollars,
    Id,
    Instant,
    Number,
    Part,
    PositiveDollars,
    Prose,
    Record,
    example,
)
from service.programs.registry import TITLES, LineKind

Side = Literal["participant", "operator"]
Ending = Literal["declined", "upheld", "withdrawn"]
Status = Literal["open", "answered", "declined", "upheld", "withdrawn"]
UNDECIDED = "open", "answered"
AdjustmentStatus = Literal["waiting", "issued", "withdrawn"]


class NewDispute(Record):
    """It names a line, an event or an account, or several."""

    model_config = example(account="007100", amount="151.10", reason="The meter was swapped")
    kind: LineKind | None = None
    subject: Id | None = Field(None, description="Needed if several lines are of the kind.")
    event: Id | None = None
    account: Id | None = None
    amount: PositiveDollars = Field(description="How much more is due, or how much less is owed.")
    reason: Prose

    @model_validator(mode="after")
    def _names_something(self) -> Self:
        if not (self.kind or self.subject or self.event or self.account):
            raise ValueError("name the line, the event or the account that is disputed")
        return self


class Reply(Record):
    model_config = example(text="We have asked the meter shop for the swap's date")
    text: Prose


class Closure(Record):
    model_config = example(outcome="upheld", adjustment=7, text="The reads are corrected")
    outcome: Ending = Field(description="A participant can only withdraw.")
    adjustment: Serial | None = Field(None, description="If upheld, the one that followed.")
    text: Prose

    @model_validator(mode="after")
    def _upheld_with_an_adjustment(self) -> Self:
        if self.outcome == "upheld" and self.adjustment is None:
            raise ValueError("a dispute is upheld with the number of the adjustment that followed")
        if self.outcome != "upheld" and self.adjustment is not None:
            raise ValueError(f"a dispute that is {self.outcome} has no adjustment")
        return self


class Message(Part):
    at: Instant
    side: Side
    text: str
    status: Status = Field(description="The dispute's, after it.")


class Dispute(Part):
    id: int
    invoice: int
    participant: str
    month: str
    kind: LineKind | None
    subject: str | None
    event: str | None
    account: str | None
    amount: Number
    reason: str
    opened_at: Instant
    status: Status = Field(description="`open` awaits the operator, `answered` the participant.")
    adjustment: int | None = Field(description="The number of the one that it was upheld with.")
    messages: list[Message] = Field(description="From its reason on.")

    @property
    def is_closed(self) -> bool:
        return self.status not in UNDECIDED

    @property
    def about(self) -> str:
        parts = (
            self.kind and f"{TITLES[self.kind]}, {self.subject}",
            self.event and f"event {self.event}",
            self.account and f"account {self.account}",
        )
        return "; ".join(filter(None, parts))


class NewAdjustment(Record):
    model_config = example(kind="capacity", amount="151.10", reason="Agreed on September 20")
    kind: LineKind | None = Field(None, description="The dispute's line, if none is named.")
    subject: Id | None = Field(None, description="Needed if several lines are of the kind.")
    amount: Dollars = Field(description="Positive for a credit or a waiver, negative for a charge.")
    reason: Prose = Field(description="It is printed on the adjustment.")
    dispute: Serial | None = Field(None, description="Issuing closes this dispute as upheld.")

    @model_validator(mode="after")
    def _moves_money(self) -> Self:
        if not self.amount:
            raise ValueError("an adjustment of nothing changes nothing")
        return self


class ManualAdjustment(Part):
    id: int
    invoice: int
    participant: str
    month: str
    kind: LineKind
    subject: str
    amount: Number
    reason: str
    dispute: int | None
    status: AdjustmentStatus
    holds: list[str] = Field(description="Why it had to wait for approval.")
    entered_by: str
    entered_at: Instant
    decided_by: str | None = Field(description="Who approved or withdrew it.")
    decided_at: Instant | None
    issued_as: int | None = Field(description="Its number among the invoices.")

    @property
    def title(self) -> str:
        return TITLES[self.kind]
