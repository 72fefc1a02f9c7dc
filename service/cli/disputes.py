"""`negawatt disputes` and `negawatt adjustments`."""

from typing import Annotated, Literal

import typer

from service.base import pacific
from service.cli import console, context
from service.cli.context import Change, Runtime
from service.cli.listing import print_items

disputes = typer.Typer(help="Record, answer and close disputes.")
adjustments = typer.Typer(help="Enter and approve manual adjustments.")

Invoice = Annotated[int, typer.Argument(metavar="INVOICE", help="Its number.")]
Entry = Annotated[int, typer.Argument(help="Its id, from `adjustments list`.")]
Kind = Annotated[str | None, typer.Option(help="The line's kind, like capacity.")]
Subject = Annotated[str | None, typer.Option(help="The line's product, circuit or program.")]
Text = Annotated[str, typer.Option(help="The participant sees it.")]
_FIELDS = ">id status participant month >invoice >amount about >adjustment"


@disputes.command("open")
@context.changes("disputes open")
def open_(
    change: Change,
    number: Invoice,
    amount: Annotated[str, typer.Option(metavar="USD", help="How much more is said to be due.")],
    reason: Text,
    kind: Kind = None,
    subject: Subject = None,
    event: Annotated[str | None, typer.Option(metavar="ID")] = None,
    account: Annotated[str | None, typer.Option(metavar="ID")] = None,
) -> object:
    """Record a participant's dispute of a line, an event or an account."""
    from service.base.records import validated
    from service.billing.disputes import operations, records

    about = {"kind": kind, "subject": subject, "event": event, "account": account}
    row = validated(records.NewDispute, "", amount=amount, reason=reason, **about)
    return operations.open_(change, number, row.record)


@disputes.command("list")
def list_disputes(
    status: Literal["open", "answered", "declined", "upheld", "withdrawn"] | None = None,
    participant: context.AnyParticipant = None,
    as_json: console.JsonFlag = False,
) -> None:
    """List the disputes, latest first. An open one awaits the operator."""
    from service.base.paging import every
    from service.billing.disputes import operations

    statuses = [status] if status else []
    with context.reading(participant) as (_, snapshot):
        found = list(every(lambda at: operations.listing(snapshot, at, statuses, participant)))
    print_items(found, _FIELDS, as_json=as_json)


@disputes.command()
def show(dispute: int, as_json: console.JsonFlag = False) -> None:
    """Show a dispute, with all that was said."""
    from service.billing.disputes import operations

    with context.reading() as (_, snapshot):
        found = operations.find(snapshot, dispute)
    if as_json:
        console.print_json(found)
        return
    print_items([found], _FIELDS, as_json=False)
    for message in found.messages:
        console.say(f"{pacific.show(message.at)}, the {message.side} ({message.status})", "bold")
        console.say(message.text)


@disputes.command()
@context.changes("disputes answer")
def answer(change: Change, dispute: int, text: Text) -> object:
    """Answer a dispute, and leave it undecided."""
    from service.base.records import Prose, parsed
    from service.billing.disputes import operations

    return operations.reply(change, dispute, parsed(Prose, "--text", text))


@disputes.command()
@context.changes("disputes close")
def close(
    change: Change,
    dispute: int,
    outcome: Literal["declined", "upheld", "withdrawn"],
    text: Text,
    adjustment: Annotated[
        int | None, typer.Option(metavar="NUMBER", help="If upheld, the one that followed.")
    ] = None,
) -> object:
    """Close a dispute. To uphold it with a credit, use `adjustments enter --dispute`."""
    from service.base.records import validated
    from service.billing.disputes import operations, records

    row = validated(records.Closure, "", outcome=outcome, adjustment=adjustment, text=text)
    return operations.close(change, dispute, row.record)


@disputes.command()
@context.changes("disputes reopen")
def reopen(change: Change, dispute: int, text: Text) -> object:
    """Reopen a dispute that was closed in error."""
    from service.base.records import Prose, parsed
    from service.billing.disputes import operations

    return operations.reopen(change, dispute, parsed(Prose, "--text", text))


@adjustments.command()
@context.changes("adjustments enter")
def enter(
    change: Change,
    runtime: Runtime,
    number: Invoice,
    amount: Annotated[
        str, typer.Option(metavar="USD", help="Positive for a credit or a waiver; else negative.")
    ],
    reason: Text,
    kind: Kind = None,
    subject: Subject = None,
    dispute: Annotated[int | None, typer.Option(help="Issuing closes it as upheld.")] = None,
) -> object:
    """Adjust a line by hand. It is issued at once, unless the policy has it await approval."""
    from service.base.records import validated
    from service.billing.disputes import adjustments, records

    fields = {"kind": kind, "subject": subject, "dispute": dispute}
    row = validated(records.NewAdjustment, "", amount=amount, reason=reason, **fields)
    return adjustments.enter(runtime, change, number, row.record)


@adjustments.command("list")
def list_adjustments(
    status: Literal["waiting", "issued", "withdrawn"] | None = None,
    participant: context.AnyParticipant = None,
    month: context.AnyMonth = None,
    as_json: console.JsonFlag = False,
) -> None:
    """List the manual adjustments, latest first."""
    from service.base.paging import every
    from service.billing.disputes.adjustments import listing

    with context.reading(participant) as (_, snapshot):
        found = list(every(lambda at: listing(snapshot, at, status, participant, month)))
    fields = ">id status participant month kind >amount >issued_as reason holds"
    print_items(found, fields, as_json=as_json)


@adjustments.command()
@context.changes("adjustments approve")
def approve(change: Change, runtime: Runtime, entry: Entry) -> object:
    """Issue one that is waiting."""
    from service.billing.disputes import adjustments

    return adjustments.approve(runtime, change, entry)


@adjustments.command()
@context.changes("adjustments withdraw")
def withdraw(
    change: Change, entry: Entry, reason: Annotated[str, typer.Option(help="For the change log.")]
) -> object:
    """Drop one that is waiting."""
    from service.base.records import Prose, parsed
    from service.billing.disputes import adjustments

    return adjustments.withdraw(change, entry, parsed(Prose, "--reason", reason))
