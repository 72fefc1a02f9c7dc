"""`negawatt nominations`"""

from pathlib import Path
from typing import Annotated

import typer

from service.cli import console, context
from service.cli.listing import print_items
from service.cli.reader_options import with_reader_options
from service.files.options import ReadOptions

app = typer.Typer(help="Submit, withdraw and list a month's nominations.")


@app.command()
@with_reader_options
def submit(
    month: context.MonthArgument,
    file: Annotated[Path, typer.Argument(help="account, product, kw, day_of_adjustment.")],
    participant: context.ParticipantOption,
    options: ReadOptions,
    replace: Annotated[bool, typer.Option("--replace", help="Withdraw any others.")] = False,
    dry_run: context.DryRun = False,
    as_json: console.JsonFlag = False,
) -> None:
    """Submit for a participant, under the deadline and every rule."""
    from service.programs.cbp import nominating as operations
    from service.programs.cbp.records import Nomination
    from service.settlement.input_tables import read_rows

    action = f"nominations submit {month}"
    with context.changing(action, as_json=as_json, dry_run=dry_run) as (runtime, change):
        rows = read_rows(change, Nomination, file, options, file.name, month=month)
        operations.submit(change, runtime.tariffs, participant, month, rows, replace=replace)


@app.command()
def withdraw(
    month: context.MonthArgument,
    participant: context.ParticipantOption,
    account: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Repeatable. All, if none is named.")
    ] = None,
    override_deadline: Annotated[bool, typer.Option("--override-deadline")] = False,
    dry_run: context.DryRun = False,
    as_json: console.JsonFlag = False,
) -> None:
    """Withdraw some accounts, or the whole month."""
    from service.programs.cbp import nominating as operations

    action = f"nominations withdraw {month}"
    with context.changing(action, as_json=as_json, dry_run=dry_run) as (runtime, change):
        operations.withdraw(
            change,
            runtime.tariffs,
            participant,
            month,
            account or (),
            override_deadline=override_deadline,
        )


@app.command("list")
def list_(
    month: context.MonthArgument,
    participant: context.AnyParticipant = None,
    as_json: console.JsonFlag = False,
) -> None:
    """List the month's nominations."""
    from service.base.paging import every
    from service.programs.cbp import nominating as operations

    with context.reading(participant) as (runtime, snapshot):
        console.tell(f"The deadline for {month}: {operations.deadline(runtime.tariffs, month)}")
        found = list(every(lambda paging: operations.listing(snapshot, paging, month, participant)))
    print_items(found, "participant account product >kw day_of_adjustment", as_json=as_json)
