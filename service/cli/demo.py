"""`negawatt demo`"""

from pathlib import Path
from typing import Annotated

import typer

from service.cli import console, context
from service.cli.listing import print_items
from service.cli.settle import print_statements

_NEXT = """\
Try next:
  export NEGAWATT_DATABASE_URL={url}
  negawatt explain 2010-08 --participant coastal-flex --event 2010-08-17 --account surf-hotel
  negawatt explain 2010-08 --circuit C-412
  negawatt invoices show 6        # the adjustment, and what caused it
  negawatt demo --to my-inputs    # the input files, as a template
  negawatt settle 2010-08 --from my-inputs"""


def demo(
    to: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also write its input folder here.")
    ] = None,
) -> None:
    """Settle a month of a simulated portfolio, in an SQLite file of its own."""
    from service.demo import operations, scenario, simulation
    from service.runtime import open_runtime

    if to:
        simulation.write_folder(to)
    settings = operations.demo_settings(context.settings())
    console.say(scenario.INTRODUCTION)
    console.tell("Settling. The first run also compiles the kernels, which takes a moment.", "dim")
    operations.load(settings)
    with open_runtime(settings) as runtime:
        statements, headings = operations.results(runtime)
    print_statements(statements)
    console.say()
    print_items(headings, "participant status invoices >billed holds", as_json=False)
    if to:
        console.say(f"The input files are in {to}.")
    console.say(f"\n{_NEXT.format(url=settings.database_url)}")
