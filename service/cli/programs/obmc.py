"""`negawatt obmc`"""

from typing import Annotated

import typer

from service.cli import console, context
from service.cli.context import AnyDay, AnyTime, Change, Runtime
from service.cli.listing import print_items

app = typer.Typer(help="Manage OBMC plans, and change an event's level.")


@app.command("list")
def list_(participant: context.AnyParticipant = None, as_json: console.JsonFlag = False) -> None:
    """List the plans, with their failures, tests and waiting periods."""
    from service.base import pacific
    from service.programs.obmc.standing import standings

    with context.reading(participant) as (runtime, snapshot):
        today = pacific.day_of(runtime.store.clock())
        found = standings(snapshot, runtime.tariffs, today, participant)
    fields = (
        "circuit account lead_customer members in_force_from in_force_through renews_on ended_by "
        "failures marked_for_termination >tests_this_year next_plan_from"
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
    in_force_from: Annotated[
        str | None, typer.Option(metavar="DAY", help="Needed, unless the stored plan has no start.")
    ] = None,
    in_force_through: AnyDay = None,
    lead_customer: Annotated[
        str | None, typer.Option(metavar="ID", help="The participant that owes the penalties.")
    ] = None,
    member: Annotated[
        list[str] | None,
        typer.Option(metavar="ID", help="Another account on the circuit; repeatable. '' for none."),
    ] = None,
) -> None:
    """Start, renew or correct a plan."""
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
        lead_customer=lead_customer,
        members=[name for name in member if name] if member else None,
    )
    plans.record_plan(change, runtime.tariffs, row.record)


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
    from service.programs.obmc import plans

    fields = {"ended_by": ended_by, "in_force_through": in_force_through}
    request = validated(plans.Termination, "", circuit=circuit, **fields).record
    plans.terminate(change, runtime.tariffs, request)


@app.command()
@context.changes("obmc level {event}")
def level(
    change: Change,
    runtime: Runtime,
    event: Annotated[str, typer.Argument(metavar="EVENT", help="From `events list`.")],
    level: Annotated[str, typer.Option(metavar="PERCENT")],
    start: Annotated[
        str | None, typer.Option(metavar="TIME", help="Default: once there is time to respond.")
    ] = None,
    end: Annotated[str | None, typer.Option(metavar="TIME", help="Default: the event's.")] = None,
    notified_at: AnyTime = None,
) -> None:
    """Raise or lower the level of an event that has begun. It stays one outage."""
    from service.base.records import validated
    from service.programs.obmc import levels

    times = {"start": start, "end": end, "notified_at": notified_at}
    request = validated(levels.LevelChange, "", event=event, level=level, **times).record
    levels.change_level(change, runtime.tariffs, request)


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
    ramping.record_ramps(change, runtime.tariffs, rows)


COMMANDS = {"obmc": app}
