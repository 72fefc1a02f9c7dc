"""`negawatt demo`"""

from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from service.cli import console, context
from service.cli.listing import print_items
from service.cli.serve import Port
from service.cli.settle import print_statements

if TYPE_CHECKING:
    from socket import socket

    from service.base.settings import Settings
    from service.billing.state import Heading
    from service.settlement.statement import Statement

_NEXT = """\
Try next:
  negawatt demo --serve           # the same months in the web portal
  export NEGAWATT_DATABASE_URL={url}
  negawatt explain 2010-08 --participant coastal-flex --event 2010-08-17 --account surf-hotel
  negawatt explain 2010-08 --circuit C-412
  negawatt invoices show 6        # the adjustment, and what caused it
  negawatt explain 2024-08 --program elrp --event 2024-08-20 --account dusk-cold
  negawatt report 2010-08         # what each program delivered and cost
  negawatt demo --to my-inputs    # 2010's input files, as a template
  negawatt settle 2010-08 --from my-inputs"""


def demo(
    to: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also write its input folder here.")
    ] = None,
    serve: Annotated[
        bool, typer.Option("--serve", help="Then open the portal on it, on 127.0.0.1.")
    ] = False,
    port: Port = 8000,
) -> None:
    """Settle some months of a simulated portfolio, in an SQLite file of its own."""
    with _listen(port) if serve else nullcontext() as listener:
        settings = _play(to)
        if listener:
            _serve(settings, listener)
        else:
            console.say(f"\n{_NEXT.format(url=settings.database_url)}")


def _listen(port: int) -> "socket":
    """Before anything else, so that a busy port revokes no key of the demo that is using it."""
    from service.portal import server

    return server.listen("127.0.0.1", port)


def _serve(settings: "Settings", listener: "socket") -> None:
    from service.jobs.demo import keys
    from service.portal import server
    from service.settlement.runtime import open_runtime

    # A log line for each request would scroll the keys out of sight.
    quiet = {} if "log_level" in settings.model_fields_set else {"log_level": "WARNING"}
    with open_runtime(settings.model_copy(update=quiet)) as runtime:
        console.say(
            f"\nOpen {server.address_of(listener)} and sign in with one of these keys:", "bold"
        )
        for who, key in keys.renew(runtime).items():
            console.say(f"  {who:<15} {key}")
        console.say(
            "They work for the API too (see /docs), until the next `negawatt demo --serve`."
        )
        console.say("Press Ctrl-C to stop.")
        server.serve(runtime, listener, nightly_job=False)


def _show(statements: "list[Statement]", headings: "list[Heading]") -> None:
    print_statements(statements)
    console.say()
    print_items(headings, "participant status invoices >billed holds", as_json=False)


def _play(to: Path | None) -> "Settings":
    from service.jobs.demo import elrp, operations, scenario, simulation
    from service.settlement.runtime import open_runtime

    if to:
        simulation.write_folder(to)
    settings = operations.demo_settings(context.settings())
    console.say(scenario.INTRODUCTION)
    console.tell("Settling. The first run also compiles the kernels, which takes a moment.", "dim")
    operations.load(settings)
    operations.load_sequel(settings)
    with open_runtime(settings) as runtime:
        _show(*operations.results(runtime, scenario.MONTH))
        console.say(f"\n{elrp.INTRODUCTION}")
        _show(*operations.results(runtime, elrp.MONTH))
    if to:
        console.say(f"The input files are in {to}.")
    return settings
