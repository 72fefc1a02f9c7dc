"""`negawatt report`"""

from pathlib import Path
from typing import Annotated

import typer

from service.cli import console, context


def report(
    month: context.MonthArgument,
    path: Annotated[
        Path | None,
        typer.Option("--to", metavar="FILE", dir_okay=False, help="Also write it as an xlsx."),
    ] = None,
    by_participant: Annotated[bool, typer.Option(help="Without it, nobody is named.")] = True,
    as_json: console.JsonFlag = False,
) -> None:
    """Show each program's participants, kW, events, delivered energy and cost, as last settled."""
    from service.analysis.monthly_report import operations, tables, workbook
    from service.programs.on_paper import Paper

    with context.reading() as (runtime, snapshot):
        found = operations.monthly_report(runtime, snapshot, month, by_participant=by_participant)
    if as_json:
        console.print_json(found)
    else:
        paper = Paper(places=4, separator=",")
        for table in tables.every(found):
            headings, rows, total = paper.table(table)
            console.print_table(headings, [*rows, total], f"{table.label}, {month}")
    console.warn(found.caveats)
    if path:
        workbook.download(found).save(path)
        console.tell(f"Wrote {path}")
