"""`negawatt invoices`"""

import sys
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from service.cli import console, context
from service.cli.listing import print_items
from service.cli.settle import print_statements

if TYPE_CHECKING:
    from service.billing.invoice import Invoice

app = typer.Typer(help="Issue and pull invoices, and record their posting and payment.")

_Layout = Literal["table", "csv", "csv-wide"]
Format = Annotated[
    _Layout, typer.Option(help="A CSV has a row for each line; the wide one, the payee and codes.")
]
_FIELDS = ">number kind month participant issued_at >total >adjusts acknowledged >unpaid"


def _print(items: "list[Invoice]", *, format: _Layout, as_json: bool) -> None:
    from service.billing.invoice_csv import as_csv

    if format != "table" and not as_json:
        sys.stdout.buffer.write(as_csv(items, format))
    else:
        print_items(items, _FIELDS, as_json=as_json)


@app.command("list")
def list_(
    month: context.AnyMonth = None,
    participant: context.AnyParticipant = None,
    acknowledged: Annotated[bool | None, typer.Option("--acknowledged/--unacknowledged")] = None,
    paid: Annotated[bool | None, typer.Option("--paid/--unpaid", help="In full, or not.")] = None,
    issued_from: context.AnyDay = None,
    issued_through: context.AnyDay = None,
    format: Format = "table",
    as_json: console.JsonFlag = False,
) -> None:
    """List invoices and adjustments, in number order."""
    from service.base.paging import every
    from service.base.records import Day, parsed
    from service.billing import ledger

    first = parsed(Day | None, "--issued-from", issued_from)
    last = parsed(Day | None, "--issued-through", issued_through)
    which = ledger.Filter(participant, month, acknowledged, paid, first, last)
    with context.reading(participant) as (_, snapshot):
        found = list(every(lambda paging: ledger.listing(snapshot, paging, which)))
    _print(found, format=format, as_json=as_json)


@app.command()
def feed(
    cursor: Annotated[str | None, typer.Option(help="The last call's next cursor.")] = None,
    limit: context.Limit = 100,
    format: Format = "table",
    as_json: console.JsonFlag = False,
) -> None:
    """Print what was issued after a cursor, and the next cursor."""
    from service.base.paging import Paging
    from service.billing import ledger

    with context.reading() as (_, snapshot):
        page = ledger.feed(snapshot, Paging(cursor, limit))
    if as_json:
        console.print_json(page)
    else:
        _print(page.items, format=format, as_json=False)
        console.tell(f"next cursor: {page.next_cursor}")


@app.command()
def show(number: int, as_json: console.JsonFlag = False) -> None:
    """Show an invoice or an adjustment."""
    from service.billing import ledger

    with context.reading() as (_, snapshot):
        invoice = ledger.find(snapshot, number)
    if as_json:
        console.print_json(invoice)
        return
    print_items([invoice], _FIELDS, as_json=False)
    particulars = dict(invoice.payee or ()) | invoice.model_dump(include={"due_on", "how_to_pay"})
    for name, value in particulars.items():
        if value:
            console.say(f"{name.replace('_', ' ').capitalize()}: {value}")
    if invoice.payments:
        console.say("Payments", "bold")
        print_items(invoice.payments, ">id paid_on >amount reference", as_json=False)
    if invoice.manual:
        print_items(invoice.lines, "title subject >amount description", as_json=False)
    elif invoice.kind == "invoice":
        print_statements([invoice])
    else:
        print_items(invoice.lines, "title subject >settled >billed_before >amount", as_json=False)
        console.say("What changed", "bold")
        print_items(invoice.changed_inputs, "kind subject description", as_json=False)


@app.command()
def issue(
    month: context.MonthArgument,
    participant: context.AnyParticipant = None,
    accept_holds: Annotated[
        bool, typer.Option("--accept-holds", help="Approve its holds, except your own.")
    ] = False,
    version: Annotated[
        int | None, typer.Option(help="Refuse unless this is the latest statement.")
    ] = None,
    dry_run: context.DryRun = False,
    as_json: console.JsonFlag = False,
) -> None:
    """Settle an ended month and issue it now. --dry-run previews the invoices."""
    from service.base.records import validated
    from service.billing import issuing

    fields = {"participant": participant, "accept_holds": accept_holds, "version": version}
    request = validated(issuing.IssueRequest, "", month=month, **fields).record
    with context.runtime() as runtime:
        issuing.settle_first(runtime, request, context.actor())
        with runtime.store.write(context.actor(), f"issue {month}", dry_run=dry_run) as change:
            result = issuing.issue_month(runtime, change, request)
    console.warn(f"{each.participant} is not issued: {each.reason}" for each in result.skipped)
    if as_json:
        console.print_json(result)
    else:
        console.say("Dry run: these would be issued" if dry_run else "Issued", "bold")
        print_items(result.issued, _FIELDS, as_json=False)
