"""`negawatt export`, and an invoice's PDF and workbook."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from service.base.errors import NotFound, Refused
from service.base.wording import usd
from service.cli import console, context

ToFile = Annotated[Path, typer.Option("--to", metavar="FILE", dir_okay=False)]


def export(
    month: context.MonthArgument,
    participant: context.ParticipantOption,
    folder: Annotated[Path, typer.Option("--to", metavar="DIR", help="A new or empty folder.")],
    version: Annotated[
        int | None, typer.Option("--version", help="Default: the latest that has amounts.")
    ] = None,
    number: Annotated[
        int | None, typer.Option("--invoice", help="The version that this invoice billed.")
    ] = None,
) -> None:
    """Write the inputs and tariff behind a statement, as a folder for `settle --from`."""
    from service.billing import ledger
    from service.billing.documents.export import write_folder
    from service.billing.documents.source import Source, settled_version
    from service.settlement import versions

    if version is not None and number is not None:
        raise Refused.at("--invoice", "give it or --version, not both")
    with context.reading(participant) as (_, snapshot):
        if number is None:
            found = settled_version(snapshot, participant, month, version)
            source = Source.of_statement(snapshot, found)
        elif (invoice := ledger.find(snapshot, number, participant)).month == month:
            source = Source.of_invoice(snapshot, invoice).of_working()
        else:
            raise NotFound(f"invoice {number} is for {invoice.month}, not {month}")
        write_folder(source, folder)
        latest = versions.find(snapshot, participant, month)
    if latest.error:
        console.warn([f"the latest version, {latest.version}, is not settled: {latest.error}"])
    console.say(f"{source.title}: the month settles to {usd(source.statement.total)}.")
    console.say(f"Wrote {folder}")


def _save(number: int, format: Literal["pdf", "xlsx"], path: Path) -> None:
    from service.billing import ledger
    from service.billing.documents.operations import invoice_file

    with context.reading() as (_, snapshot):
        invoice_file(snapshot, ledger.find(snapshot, number), format).save(path)
    console.say(f"Wrote {path}")


def pdf(number: int, path: ToFile) -> None:
    """Write an invoice or an adjustment as a PDF."""
    _save(number, "pdf", path)


def workbook(number: int, path: ToFile) -> None:
    """Write an invoice or an adjustment as an xlsx of live formulas over the loads."""
    _save(number, "xlsx", path)
