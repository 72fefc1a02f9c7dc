"""What billing says of an invoice: that it is posted, and that it is paid. Both can be undone."""

from typing import Self

from pydantic import Field, model_validator

from service.base import pacific
from service.base.errors import Conflict, NotFound, Refused
from service.base.records import Day, Id, PositiveDollars, Prose, Record, example
from service.base.wording import usd
from service.billing import ledger
from service.billing.invoice import Invoice
from service.billing.tables import acknowledgements, next_id, payments
from service.store.change import Change


class Posting(Record):
    model_config = example(reference="GL-2010-0917")
    reference: Id | None = Field(None, description="The billing system's own id for the posting.")


class Reason(Record):
    model_config = example(reason="It was entered against the wrong invoice")
    reason: Prose


class PostingCorrection(Reason):
    model_config = example(reference="GL-2010-0918", reason="The reference was mistyped")
    reference: Id | None = Field(None, description="The right reference.")
    withdraw: bool = Field(False, description="It was not posted at all.")

    @model_validator(mode="after")
    def _is_one_or_the_other(self) -> Self:
        if self.withdraw == bool(self.reference):
            raise ValueError("give the right reference or withdraw it, one or the other")
        return self


class NewPayment(Record):
    model_config = example(paid_on="2010-09-24", reference="ACH-55120")
    amount: PositiveDollars | None = Field(None, description="All that is unpaid, if absent.")
    paid_on: Day | None = Field(None, description="Today, if absent.")
    reference: Id | None = Field(None, description="The check's or transfer's id.")


def acknowledge(change: Change, number: int, reference: str | None) -> Invoice:
    """Record that billing has posted an invoice. Saying so again changes nothing."""
    if earlier := ledger.find(change, number).acknowledgement:
        if reference not in {None, earlier.reference}:
            raise Conflict(
                f"invoice {number} was acknowledged with another reference; if that was an "
                "error, correct the acknowledgement"
            )
    else:
        row = {"number": number, "at": change.now, "reference": reference}
        change.connection.execute(acknowledgements.insert(), row)
        change.note(f"invoice {number} acknowledged")
    return ledger.find(change, number)


def correct(change: Change, number: int, correction: PostingCorrection) -> Invoice:
    """The change log keeps what the acknowledgement was."""
    if not (earlier := ledger.find(change, number).acknowledgement):
        raise Conflict(f"invoice {number} is not acknowledged")
    own = acknowledgements.c.number == number
    was = f"invoice {number}'s acknowledgement ({earlier.reference or 'no reference'})"
    if correction.withdraw:
        change.connection.execute(acknowledgements.delete().where(own))
        change.note(f"{was} withdrawn: {correction.reason}")
    elif correction.reference != earlier.reference:
        update = acknowledgements.update().where(own).values(reference=correction.reference)
        change.connection.execute(update)
        change.note(f"{was} corrected to {correction.reference}: {correction.reason}")
    return ledger.find(change, number)


def _is_recorded(invoice: Invoice, new: NewPayment) -> bool:
    for old in invoice.payments:
        if new.reference and new.reference == old.reference:
            if new.amount in {None, old.amount} and new.paid_on in {None, old.paid_on}:
                return True
            raise Conflict(
                f"{invoice.name} has payment {old.id} with that reference, for {usd(old.amount)} "
                f"on {old.paid_on}; if that was an error, retract it"
            )
    return False


def record_payment(change: Change, number: int, new: NewPayment) -> Invoice:
    """In full or in part. The same payment again, by its reference, changes nothing."""
    invoice = ledger.find(change, number)
    if _is_recorded(invoice, new):
        return invoice
    if not (left := abs(invoice.unpaid)):
        raise Conflict(f"nothing is left to pay on {invoice.name}")
    issued_on, today = pacific.day_of(invoice.issued_at), pacific.day_of(change.now)
    amount, day = new.amount or left, new.paid_on or today
    if amount > left:
        raise Refused.at("amount", f"only {usd(left)} is left to pay on {invoice.name}")
    if not issued_on <= day <= today:
        raise Refused.at(
            "paid_on", f"{day} is not between the day of issue, {issued_on}, and today"
        )
    row = {"id": next_id(change, payments), "number": number, "amount": amount, "paid_on": day}
    change.connection.execute(payments.insert(), row | {"reference": new.reference})
    change.note(f"payment {row['id']} of {usd(amount)} recorded on {invoice.name}")
    return ledger.find(change, number)


def retract_payment(change: Change, number: int, payment: int, reason: str) -> Invoice:
    invoice = ledger.find(change, number)
    if payment not in {each.id for each in invoice.payments}:
        raise NotFound(f"{invoice.name} has no payment {payment}")
    update = payments.update().where(payments.c.id == payment)
    change.connection.execute(update.values(retracted_at=change.now))
    change.note(f"payment {payment} on {invoice.name} retracted: {reason}")
    return ledger.find(change, number)
