"""`negawatt events` and `negawatt exclusions`."""

from typing import Annotated

import typer

from service.cli import console, context
from service.cli.context import AnyTime, Change, DayArgument
from service.cli.listing import print_items

events = typer.Typer(help="Call, end and list events.")
exclusions = typer.Typer(help="Keep days out of an account's baseline.")

EventArgument = Annotated[str, typer.Argument(metavar="EVENT", help="From `events list`.")]


@events.command()
def call(
    program: Annotated[str, typer.Argument(help="A program, such as CBP, or CPP.")],
    start: Annotated[str, typer.Option(metavar="TIME", help="Like 2010-08-17T13:00.")],
    end: Annotated[str, typer.Option(metavar="TIME")],
    product: Annotated[str | None, typer.Option(metavar="ID", help="For CBP.")] = None,
    level: Annotated[
        str | None, typer.Option(metavar="PERCENT", help="The cut called on circuits.")
    ] = None,
    circuit: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="With --level; repeatable. Default: all.")
    ] = None,
    notified_at: AnyTime = None,
    test: Annotated[bool, typer.Option("--test", help="It is a test event.")] = False,
    dry_run: context.DryRun = False,
    as_json: console.JsonFlag = False,
) -> None:
    """Call an event, within the tariff's limits."""
    from service.base.records import validated
    from service.programs import event_rules
    from service.programs.event_views import Called

    row = validated(
        event_rules.Event,
        "event",
        program=program.upper(),
        start=start,
        end=end,
        product=product,
        level=level,
        circuits=circuit,
        notified_at=notified_at,
        test=test,
    )
    with context.writing("events call", dry_run=dry_run) as (runtime, change):
        called = Called.of(change, event_rules.call(change, runtime.tariffs, row))
    context.print_outcome(called, as_json=as_json, notes=[f"event {called.event.event}"])


@events.command("end")
@context.changes("events end {event}")
def end_(change: Change, event: EventArgument, ended_at: AnyTime = None) -> None:
    """End an event that has begun: now, or at --ended-at."""
    from service.base.records import Instant, parsed
    from service.inputs.events import operations

    at = parsed(Instant, "--ended-at", ended_at) if ended_at else None
    operations.end_early(change, event, at)


@events.command()
@context.changes("events cancel {event}")
def cancel(change: Change, event: EventArgument) -> None:
    """Cancel an event that has not begun."""
    from service.inputs.events import operations

    operations.cancel(change, event)


@events.command("list")
def list_events(
    month: context.MonthArgument,
    participant: context.AnyParticipant = None,
    as_json: console.JsonFlag = False,
) -> None:
    """List the month's events."""
    from service.programs import event_views

    with context.reading(participant) as (_, snapshot):
        found = event_views.in_month(snapshot, month, participant)
    print_items(found, "event start end ended_at notified_at >level circuits test", as_json=as_json)


@exclusions.command("record")
@context.changes("exclusions record")
def record_exclusion(
    change: Change,
    account: str,
    date: DayArgument,
    reason: Annotated[str, typer.Option(metavar="rotating_outage|interruption|other_program")],
) -> None:
    """Record an excluded day."""
    from service.base.records import validated
    from service.inputs.events import operations
    from service.inputs.events.records import Exclusion

    row = validated(Exclusion, "", account=account, date=date, reason=reason)
    operations.record_exclusions(change, [row])


@exclusions.command("remove")
@context.changes("exclusions remove")
def remove_exclusion(change: Change, account: str, date: DayArgument) -> None:
    """Remove an excluded day that was recorded in error."""
    from service.base.records import Day, parsed
    from service.inputs.events import operations

    operations.remove_exclusion(change, account, parsed(Day, "date", date))


@exclusions.command("list")
def list_exclusions(
    month: context.MonthArgument,
    participant: context.AnyParticipant = None,
    as_json: console.JsonFlag = False,
) -> None:
    """List the month's recorded exclusions."""
    from service.base.paging import every
    from service.inputs.events import operations

    with context.reading(participant) as (_, snapshot):
        found = list(every(lambda at: operations.excluded_in(snapshot, at, month, participant)))
    print_items(found, "account date reason", as_json=as_json)
