"""`negawatt obmc`"""

from typing import Annotated

import typer

from service.cli import console, context
from service.cli.context import AnyDay, Change, Runtime
from service.cli.listing import print_items

app = typer.Typer(help="Manage OBMC plans.")


@app.command("list")
def list_(participant: context.AnyParticipant = None, as_json: console.JsonFlag = False) -> None:
    """List the plans, with their failures, tests and waiting periods."""
    from service.base import pacific
    from service.programs.obmc.standing import standings

    with context.reading(participant) as (runtime, snapshot):
        today = pacific.day_of(runtime.store.clock())
        found = standings(snapshot, runtime.tariffs, today, participant)
    fields = (
        "circuit account in_force_from in_force_through ended_by failures marked_for_termination "
        ">tests_this_year next_plan_from"
    )
    print_items(found, fields, as_json=as_json)


@app.command()
@context.changes("obmc plan {circuit}")
def plan(
    change: Change,
    runtime: Runtime,
    circuit: str,
    account: Annotated[str, typer.Option(metavar="ID", help="Its meter measures the circuit.")],
    day_of_adjustment: Annotated[bool, typer.Option("--day-of-adjustment/--no-day-of-adjustment")],
    in_force_from: Annotated[str, typer.Option(metavar="DAY")],
    in_force_through: AnyDay = None,
) -> None:
    """Start or correct a plan."""
    from service.base.records import validated
    from service.programs.obmc import plans, records

    row = validated(
        records.Plan,
        "plan",
        circuit=circuit,
        account=account,
        day_of_adjustment=day_of_adjustment,
        in_force_from=in_force_from,
        in_force_through=in_force_through,
    )
    plans.record_plans(change, runtime.tariffs, [row])


@app.command()
@context.changes("obmc terminate {circuit}")
def terminate(
    change: Change,
    runtime: Runtime,
    circuit: str,
    ended_by: Annotated[str, typer.Option(metavar="customer|utility|failures")],
    in_force_through: AnyDay = None,
) -> None:
    """End a plan. `failures` confirms a plan's mark, and bars its customer."""
    from service.base.records import validated
    from service.programs.obmc import standing

    fields = {"ended_by": ended_by, "in_force_through": in_force_through}
    request = validated(standing.Termination, "", circuit=circuit, **fields).record
    standing.terminate(change, runtime.tariffs, request)


@app.command()
@context.changes("obmc ramp {circuit}")
def ramp(
    change: Change,
    runtime: Runtime,
    circuit: str,
    down: Annotated[str, typer.Option(metavar="DAY", help="The ramp-down's first day.")],
    up: Annotated[str | None, typer.Option(metavar="DAY", help="The ramp-up's first day.")] = None,
) -> None:
    """Declare a ramp-down, or a ramp-up with its ramp-down."""
    from service.base.records import validated
    from service.programs.obmc import ramping, records

    rows = [
        validated(records.Ramp, f"--{direction}", circuit=circuit, direction=direction, date=day)
        for direction, day in (("up", up), ("down", down))
        if day
    ]
    ramping.declare_ramps(change, runtime.tariffs, rows)


COMMANDS = {"obmc": app}
