"""`negawatt explain`"""

from typing import Annotated

import typer

from service.cli import console, context
from service.cli.reader_options import with_reader_options
from service.files.options import ReadOptions


@with_reader_options
def explain(
    month: context.MonthArgument,
    options: ReadOptions,
    participant: context.AnyParticipant = None,
    program: Annotated[str | None, typer.Option(metavar="NAME", help="Only this program.")] = None,
    product: Annotated[str | None, typer.Option(metavar="ID", help="Only this product.")] = None,
    circuit: Annotated[str | None, typer.Option(metavar="ID", help="Only this circuit.")] = None,
    event: Annotated[
        str | None, typer.Option(metavar="DAY|ID", help="Only this event, or this day's.")
    ] = None,
    version: Annotated[
        int | None, typer.Option(help="A stored version of the statement, not today's inputs.")
    ] = None,
    folder: context.FromFolder = None,
    as_json: console.JsonFlag = False,
) -> None:
    """Show how amounts came about, with every figure needed to redo them.

    Narrow it by participant, program, product, circuit, event or --account.
    """
    from service.cli.drawing import print_explanation
    from service.settlement.explain import Focus, explain_month

    only = program and program.upper()
    focus = Focus(participant, product, circuit, options.account, event, version, only)
    # Here --account chooses what to explain, and must not rename a folder's meter files.
    reading = options.model_copy(update={"account": None})
    with context.stored_or_scratch(folder, reading) as runtime:
        explanations = explain_month(runtime, month, focus)
    if as_json:
        console.print_json({"month": month, "explanations": [e.document for e in explanations]})
    else:
        for explanation in explanations:
            print_explanation(explanation)
