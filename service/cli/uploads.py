"""`negawatt uploads`, `negawatt reads void` and `negawatt accounts meter`."""

from typing import Annotated

import typer

from service.base import pacific
from service.cli import console, context
from service.cli.context import AnyTime, Change
from service.cli.findings import Account
from service.cli.listing import print_items

app = typer.Typer(help="List and withdraw the meter files that were stored.")

Number = Annotated[int, typer.Argument(min=1, max=2**31 - 1)]
Reason = Annotated[str, typer.Option(help="For the record.")]


@app.command("list")
def list_uploads(
    account: Account = None, limit: context.Limit = 50, as_json: console.JsonFlag = False
) -> None:
    """List the latest uploads and voids."""
    from service.base.paging import Paging
    from service.inputs.reads import uploads

    with context.reading() as (_, snapshot):
        found = uploads.listing(snapshot, Paging(limit=limit), account).items
    fields = ">id at actor name first_day last_day reads >findings standing"
    print_items(found, fields, as_json=as_json)


@app.command()
def show(number: Number, as_json: console.JsonFlag = False) -> None:
    """Show who sent an upload, how it was read and what it changed."""
    from service.inputs.reads import uploads

    with context.reading() as (_, snapshot):
        upload = uploads.find(snapshot, number)
    if as_json:
        console.print_json(upload)
        return
    console.say(f"Upload {upload.id}: {upload.name}", "bold")
    for label, text in upload.facts().items():
        console.say(f"{label:<10}{text}")
    if gone := upload.withdrawn:
        console.say(f"Withdrawn {pacific.show(gone.at)} by {gone.actor}: {gone.reason}")
    for warning in upload.warnings:
        console.say(f"  ! {warning}", "yellow")


@app.command()
@context.changes("uploads withdraw {number}", staged=True)
def withdraw(change: Change, number: Number, reason: Reason) -> None:
    """Take an upload back, and restore what it replaced. The next run bills any difference."""
    from service.base.records import validated
    from service.inputs.reads import undoing

    undoing.withdraw(change, number, validated(undoing.Why, "", reason=reason).record.reason)


@context.changes("reads void", staged=True)
def void(
    change: Change,
    account: str,
    start: Annotated[str, typer.Option(metavar="TIME", help="A day means its first midnight.")],
    end: Annotated[str, typer.Option(metavar="TIME", help="Reads from this time on stay.")],
    reason: Reason,
) -> None:
    """Make a gap of an account's reads. `uploads withdraw` undoes it."""
    from service.base.records import validated
    from service.inputs.reads import undoing

    request = validated(undoing.Void, "", account=account, start=start, end=end, reason=reason)
    undoing.void(change, request.record)


@context.changes("accounts meter")
def meter(
    change: Change,
    runtime: context.Runtime,
    account: str,
    meter: str,
    installed_at: AnyTime = None,
    removed_at: AnyTime = None,
) -> None:
    """Say when a meter served an account. Its reads at other times are not billed."""
    from service.base.records import validated
    from service.inputs.enrollment.meters import Meter
    from service.settlement.input_tables import store_tables

    times = {"installed_at": installed_at, "removed_at": removed_at}
    row = validated(Meter, "", meter=meter, account=account, **times)
    store_tables(change, runtime.tariffs, meter_dates=[row])
