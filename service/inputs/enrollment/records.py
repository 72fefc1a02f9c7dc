"""participants.csv and accounts.csv"""

from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from calculators.limits import MAX_ACCOUNT_KW
from service.base import pacific
from service.base.records import AS_TEXT, Day, Id, Prose, Record, example

_MOST_LINES = 8


def _fits_an_invoice(text: str) -> str:
    if len(text.splitlines()) > _MOST_LINES:
        raise ValueError(f"it has over {_MOST_LINES} lines")
    return text


ParticipantType = Literal["aggregator", "direct"]
CustomerClass = Literal["commercial", "industrial", "agricultural", "residential", "other"]
Detail = Annotated[Prose, Field(max_length=300), AfterValidator(_fits_an_invoice)]
PeakKw = Annotated[Decimal, Field(ge=0, le=MAX_ACCOUNT_KW, decimal_places=3), AS_TEXT]


class Participant(Record):
    model_config = example(participant="acme", participant_type="aggregator")
    participant: Id
    participant_type: ParticipantType


class Details(Record):
    """Whom to pay. An invoice keeps these as they were when it was issued."""

    model_config = example(legal_name="Acme Flex LLC", vendor_number="V-00417")
    legal_name: Detail | None = None
    address: Detail | None = None
    contact: Detail | None = None
    vendor_number: Id | None = Field(None, description="Its id in the billing system.")

    @property
    def is_stated(self) -> bool:
        return any(getattr(self, name) for name in Details.model_fields)


class Payee(Details):
    model_config = example(participant="acme", legal_name="Acme Flex LLC")
    participant: Id


class ParticipantRow(Details, Participant):
    """A line of participants.csv."""

    model_config = example(participant="acme", participant_type="aggregator")

    @property
    def holder(self) -> Participant:
        return Participant(participant=self.participant, participant_type=self.participant_type)

    @property
    def payee(self) -> Payee:
        return Payee(**self.model_dump(exclude={"participant_type"}, exclude_unset=True))


class Enrolled(Record):
    """A run of days. A subclass declares the two dates, so that its columns keep their order."""

    if TYPE_CHECKING:
        enrolled_from: date | None = None
        enrolled_through: date | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.last < self.first:
            raise ValueError("enrolled_through is before enrolled_from")
        return self

    @property
    def first(self) -> date:
        return self.enrolled_from or pacific.FIRST_DAY

    @property
    def last(self) -> date:
        return self.enrolled_through or pacific.LAST_DAY


class Enrollment(Enrolled):
    """An account with one participant for a run of days. No date means no limit."""

    account: Id
    participant: Id
    cpp_d: bool
    enrolled_from: Day | None = None
    enrolled_through: Day | None = None
    customer_class: CustomerClass | None = None
    peak_kw: PeakKw | None = None
    meter: Id | None = None


class NewAccount(Enrollment):
    """Unlike imported history, it states the facts that eligibility depends on."""

    customer_class: CustomerClass
    peak_kw: PeakKw


class AccountRow(Enrollment):
    """A line of accounts.csv, which states the participant beside the enrollment."""

    participant_type: ParticipantType

    @property
    def holder(self) -> Participant:
        return Participant(participant=self.participant, participant_type=self.participant_type)

    @property
    def enrollment(self) -> Enrollment:
        stated = self.model_fields_set - {"participant_type"}
        return Enrollment.model_construct(**{name: getattr(self, name) for name in stated})
