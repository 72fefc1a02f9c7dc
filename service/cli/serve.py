"""`negawatt serve` and `negawatt nightly`."""

from typing import TYPE_CHECKING, Annotated

import typer

from service.cli import console, context
from service.cli.listing import print_items
from service.cli.notices import push_notices

if TYPE_CHECKING:
    from service.jobs.nightly.history import Run

nightly = typer.Typer(help="Run the nightly job without a server, and see its history.")

Port = Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")]


def serve(
    port: Port = 8000,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    nightly_job: Annotated[
        bool, typer.Option("--nightly/--no-nightly", help="Run the nightly job in this process.")
    ] = True,
) -> None:
    """Serve the API and the portal, and run the nightly job."""
    from service.portal import server

    with server.listen(host, port) as listener, context.runtime(create=True) as runtime:
        runtime.record_config(context.actor())
        console.warn(filter(None, [runtime.refusal()]))
        console.say(f"Serving on {server.address_of(listener)} (the API's manual is at /docs)")
        server.serve(runtime, listener, nightly_job=nightly_job)


def _print_run(run: "Run", *, as_json: bool) -> None:
    if as_json:
        console.print_json(run)
        return
    console.say(f"Run {run.id} {run.status}: {run.summary}", "bold")
    if run.items:
        print_items(run.items, "month participant outcome reason", as_json=False)


@nightly.command()
def run(as_json: console.JsonFlag = False) -> None:
    """Settle what changed, issue what is due and push notices. Exits 1 if a participant failed."""
    from service.jobs.nightly.operations import run_nightly

    with context.runtime() as runtime:
        try:
            result = run_nightly(runtime, context.actor())
        finally:
            push_notices(runtime)
    _print_run(result, as_json=as_json)
    if result.status != "succeeded":
        raise typer.Exit(1)


@nightly.command("list")
def list_(limit: context.Limit = 20, as_json: console.JsonFlag = False) -> None:
    """List the runs, latest first."""
    from service.base.paging import Paging
    from service.jobs.nightly import history

    with context.reading() as (_, snapshot):
        page = history.listing(snapshot, Paging(limit=limit))
    print_items(page.items, ">id started_at trigger actor status summary", as_json=as_json)


@nightly.command()
def show(
    run_id: Annotated[int, typer.Argument(metavar="RUN")], as_json: console.JsonFlag = False
) -> None:
    """Show what a run did, and why."""
    from service.jobs.nightly import history

    with context.reading() as (_, snapshot):
        _print_run(history.find(snapshot, run_id), as_json=as_json)
