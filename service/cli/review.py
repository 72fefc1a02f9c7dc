"""`negawatt statements held`, `review`, `hold`, `release` and `approve`."""

from typing import Annotated

import typer

from service.base.wording import usd
from service.cli import console, context
from service.cli.context import Change, MonthArgument, ParticipantOption, Runtime
from service.cli.listing import print_items

app = typer.Typer()

AnyReason = Annotated[str | None, typer.Option(help="For the record.")]


@app.command()
def held(as_json: console.JsonFlag = False) -> None:
    """List the statements that wait for the operator, and any events billed to nobody."""
    from service.billing.review import queue

    with context.reading() as (runtime, snapshot):
        found, unsettled = queue.held(runtime, snapshot), queue.unsettled(runtime, snapshot)
    console.warn(each.reason for each in unsettled)
    print_items(found, "participant month >version >total >billed holds", as_json=as_json)


@app.command()
def review(
    month: MonthArgument, participant: ParticipantOption, as_json: console.JsonFlag = False
) -> None:
    """Show what a statement would bill, why it is held, and what has been decided."""
    from service.billing.review import operations

    with context.reading(participant) as (runtime, snapshot):
        found = operations.find(runtime, snapshot, participant, month)
    if as_json:
        console.print_json(found)
        return
    title = f"{participant}, {month}, version {found.version}"
    console.say(f"{title}: {found.status}, with {usd(found.amount)} to bill", "bold")
    for hold in found.holds:
        console.say(f"  ! {hold}", "yellow")
    for heading, items, fields in (
        ("To bill", found.unbilled, "title subject >before >after >difference"),
        ("What changed", found.changed_inputs, "kind subject description"),
        ("Decisions", found.decisions, "at actor action >version reason holds"),
    ):
        if items:
            console.say(heading, "bold")
            print_items(items, fields, as_json=False)


@app.command()
@context.changes("statements hold {month}")
def hold(
    change: Change,
    month: MonthArgument,
    participant: ParticipantOption,
    reason: Annotated[str, typer.Option(help="Only the operator sees it.")],
) -> None:
    """Stop a month's invoice and adjustments until it is released."""
    from service.base.records import validated
    from service.billing.review import operations

    request = validated(operations.Hold, "", participant=participant, reason=reason)
    operations.hold(change, month, request.record)


@app.command()
@context.changes("statements release {month}")
def release(
    change: Change, month: MonthArgument, participant: ParticipantOption, reason: AnyReason = None
) -> None:
    """Lift the operator's own hold."""
    from service.base.records import validated
    from service.billing.review import operations

    request = validated(operations.Release, "", participant=participant, reason=reason)
    operations.release(change, month, request.record)


@app.command()
@context.changes("statements approve {month}")
def approve(
    change: Change,
    runtime: Runtime,
    month: MonthArgument,
    participant: ParticipantOption,
    version: Annotated[int, typer.Option(help="The one that you reviewed.")],
    reason: AnyReason = None,
) -> None:
    """Accept one version's holds. It is then issued like any other."""
    from service.base.records import validated
    from service.billing.review import operations

    fields = {"participant": participant, "version": version, "reason": reason}
    operations.approve(runtime, change, month, validated(operations.Approval, "", **fields).record)
