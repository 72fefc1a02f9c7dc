"""`negawatt nominations`, `negawatt baseline` and `negawatt events hours`."""

from pathlib import Path
from typing import Annotated

import typer

from service.cli import console, context
from service.cli.context import Change, Runtime
from service.cli.events import events
from service.cli.listing import print_items
from service.cli.reader_options import with_reader_options
from service.files.options import ReadOptions

app = typer.Typer(help="Submit, withdraw and list a month's nominations.")


@app.command()
@with_reader_options
@context.changes("nominations submit {month}")
def submit(
    change: Change,
    runtime: Runtime,
    month: context.MonthArgument,
    file: Annotated[Path, typer.Argument(help="account, product, kw, day_of_adjustment.")],
    participant: context.ParticipantOption,
    options: ReadOptions,
    replace: Annotated[bool, typer.Option("--replace", help="Withdraw any others.")] = False,
    late_reason: Annotated[
        str | None,
        typer.Option(metavar="TEXT", help="Accept them after the deadline, and say why."),
    ] = None,
) -> None:
    """Submit for a participant, under the deadline and every rule."""
    from service.programs.cbp import nominating
    from service.programs.cbp.records import Nomination
    from service.settlement.input_tables import read_rows

    rows = read_rows(change, Nomination, file, options, file.name, month=month)
    nominating.submit(
        change, runtime.tariffs, participant, month, rows, replace=replace, late_reason=late_reason
    )


@app.command()
@context.changes("nominations withdraw {month}")
def withdraw(
    change: Change,
    runtime: Runtime,
    month: context.MonthArgument,
    participant: context.ParticipantOption,
    account: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Repeatable. All, if none is named.")
    ] = None,
    override_deadline: Annotated[bool, typer.Option("--override-deadline")] = False,
) -> None:
    """Withdraw some accounts, or the whole month."""
    from service.programs.cbp import nominating

    nominating.withdraw(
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
    from service.programs.cbp import nominating

    with context.reading(participant) as (runtime, snapshot):
        console.tell(f"The deadline for {month}: {nominating.deadline(runtime.tariffs, month)}")
        found = list(every(lambda paging: nominating.listing(snapshot, paging, month, participant)))
    print_items(found, "participant account product >kw day_of_adjustment", as_json=as_json)


@events.command()
def hours(month: context.MonthArgument, as_json: console.JsonFlag = False) -> None:
    """Show the hours and tests that each product may still be called for."""
    from service.programs.cbp.events import hours_left

    with context.reading() as (runtime, snapshot):
        found = hours_left(snapshot, runtime.tariffs, month)
    print_items(found, "product >hours_called >hours_left >tests_left", as_json=as_json)


def baseline(account: str, date: context.DayArgument, as_json: console.JsonFlag = False) -> None:
    """Show an account's CBP baseline for any day, before any adjustment."""
    from service.base.records import Day, parsed
    from service.programs.cbp import day_baselines

    day = parsed(Day, "date", date)
    with context.reading() as (runtime, snapshot):
        found = day_baselines.day_baseline(snapshot, runtime.tariffs.nearest(day), account, day)
    if as_json:
        console.print_json(found)
        return
    lead = "From" if found.has_baseline else "No baseline. The only usable days:"
    console.say(f"{lead} {', '.join(map(str, found.days)) or 'none'}")
    if found.has_baseline:
        print_items(found.hours, "start >baseline_kwh", as_json=False)


COMMANDS = {"nominations": app, "baseline": baseline}
