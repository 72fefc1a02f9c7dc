"""`negawatt accruals`, and the `invoices` commands that record posting and payment."""

import sys
from typing import Annotated, Literal

import typer

from service.cli import console, context
from service.cli.context import Change
from service.cli.listing import print_items

of_invoices = typer.Typer()

Reference = Annotated[str | None, typer.Option(help="The billing system's own id.")]
Reason = Annotated[str, typer.Option(help="For the change log.")]


@of_invoices.command()
@context.changes("invoices acknowledge")
def acknowledge(change: Change, number: int, reference: Reference = None) -> None:
    """Record that an invoice has been posted."""
    from service.base.records import Id, parsed
    from service.billing import posting

    posting.acknowledge(change, number, reference and parsed(Id, "--reference", reference))


@of_invoices.command()
@context.changes("invoices correct-acknowledgement")
def correct_acknowledgement(
    change: Change,
    number: int,
    reason: Reason,
    reference: Reference = None,
    withdraw: Annotated[bool, typer.Option("--withdraw", help="It was not posted.")] = False,
) -> None:
    """Give an acknowledgement its right reference, or withdraw it."""
    from service.base.records import validated
    from service.billing import posting

    row = validated(
        posting.PostingCorrection, "", reference=reference, withdraw=withdraw, reason=reason
    )
    posting.correct(change, number, row.record)


@of_invoices.command()
@context.changes("invoices record-payment")
def record_payment(
    change: Change,
    number: int,
    amount: Annotated[str | None, typer.Option(metavar="USD", help="Default: all.")] = None,
    paid_on: context.AnyDay = None,
    reference: Reference = None,
) -> None:
    """Record a payment, whichever way the invoice runs."""
    from service.base.records import validated
    from service.billing import posting

    row = validated(posting.NewPayment, "", amount=amount, paid_on=paid_on, reference=reference)
    posting.record_payment(change, number, row.record)


@of_invoices.command()
@context.changes("invoices retract-payment")
def retract_payment(
    change: Change,
    number: int,
    payment: Annotated[int, typer.Argument(help="Its id, from `invoices show`.")],
    reason: Reason,
) -> None:
    """Take back a payment that was recorded in error, or that bounced."""
    from service.base.records import Prose, parsed
    from service.billing import posting

    posting.retract_payment(change, number, payment, parsed(Prose, "--reason", reason))


def accruals(
    month: context.AnyMonth = None,
    participant: context.AnyParticipant = None,
    format: Literal["table", "csv"] = "table",
    as_json: console.JsonFlag = False,
) -> None:
    """List each line that is not yet issued, as the last run left it."""
    from service.billing.accruals import as_csv, listing

    with context.reading(participant) as (runtime, snapshot):
        found = listing(runtime, snapshot, month, participant)
    if format == "csv" and not as_json:
        sys.stdout.buffer.write(as_csv(found))
    else:
        fields = "month participant status kind subject ledger_code >amount note"
        print_items(found, fields, as_json=as_json)
