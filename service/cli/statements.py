"""`negawatt statements`"""

from typing import Annotated

import typer

from service.base.wording import usd
from service.cli import console, context
from service.cli.listing import print_items
from service.cli.settle import print_statements

app = typer.Typer(help="See where each month stands, and what changed between versions.")

_FIELDS = "participant month >version status >total >billed invoices issue_on holds error"


@app.command("list")
def list_(
    month: context.AnyMonth = None,
    participant: context.AnyParticipant = None,
    as_json: console.JsonFlag = False,
) -> None:
    """List each statement's latest version: provisional, held, issued or failed."""
    from service.base.paging import every
    from service.billing import state

    with context.reading(participant) as (runtime, snapshot):
        found = list(every(lambda at: state.listing(runtime, snapshot, at, month, participant)))
    print_items(found, _FIELDS, as_json=as_json)


@app.command()
def show(
    month: context.MonthArgument,
    participant: context.ParticipantOption,
    version: context.AnyVersion = None,
    as_json: console.JsonFlag = False,
) -> None:
    """Show a stored statement, and list its versions."""
    from service.billing import state
    from service.settlement import versions

    with context.reading(participant) as (runtime, snapshot):
        found = versions.find(snapshot, participant, month, version)
        view = state.of_version(runtime, snapshot, found).view()
        history = state.history(runtime, snapshot, participant, month)
    if as_json:
        console.print_json(view)
        return
    print_statements([view.statement] if view.statement else [])
    print_items(history, ">version settled_at status >total reason holds error", as_json=False)


@app.command()
def compare(
    month: context.MonthArgument,
    participant: context.ParticipantOption,
    before: Annotated[int | None, typer.Option(help="Default: the one before --after.")] = None,
    after: Annotated[int | None, typer.Option(help="Default: the latest version.")] = None,
    as_json: console.JsonFlag = False,
) -> None:
    """Show which inputs changed between two versions, and how much each line moved."""
    from service.settlement import comparison

    with context.reading(participant) as (_, snapshot):
        found = comparison.compare(snapshot, participant, month, before, after)
    if as_json:
        console.print_json(found)
        return
    title = f"{participant}, {month}: version {found.before} to {found.after}"
    console.say(f"{title}, {usd(found.difference)} in all", "bold")
    print_items(found.lines, "title subject >before >after >difference", as_json=False)
    print_items(found.inputs, "kind subject description", as_json=False)


@app.command()
def earnings(
    month: context.MonthArgument,
    participant: context.ParticipantOption,
    as_json: console.JsonFlag = False,
) -> None:
    """Work out month-to-date earnings from the events that have ended, storing nothing."""
    from service.settlement.compute import month_to_date

    with context.reading(participant) as (runtime, snapshot):
        statement = month_to_date(runtime, snapshot, participant, month)
    if as_json:
        console.print_json(statement)
    else:
        print_statements([statement])
