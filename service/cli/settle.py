"""`negawatt import` and `negawatt settle`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from service.base.wording import usd
from service.cli import console, context
from service.cli.reader_options import with_reader_options
from service.files.options import ReadOptions

if TYPE_CHECKING:
    from service.settlement.statement import Summary


@with_reader_options
def import_(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder of input files.")],
    options: ReadOptions,
    dry_run: context.DryRun = False,
    as_json: console.JsonFlag = False,
) -> None:
    """Store a folder, all or nothing. What is stored is skipped; what changed is corrected."""
    from service.settlement.folder import Folder, import_folder

    files = Folder(folder)
    with context.runtime(create=True) as runtime, console.progress() as progress:
        outcome = import_folder(
            runtime, files, options, context.actor(), dry_run=dry_run, progress=progress
        )
    context.print_outcome(outcome, as_json=as_json)


@with_reader_options
def import_reads(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Meter files.")],
    options: ReadOptions,
    dry_run: context.DryRun = False,
    as_json: console.JsonFlag = False,
) -> None:
    """Store meter files, all or nothing. A later file corrects an earlier one."""
    from service.inputs.reads.uploading import upload_files

    named = [(path, path.name) for path in files]
    with context.runtime(create=True) as runtime, console.progress() as progress:
        done = upload_files(
            runtime.store,
            runtime.tariffs,
            named,
            options,
            context.actor(),
            dry_run=dry_run,
            progress=progress,
        )
        if not dry_run:
            runtime.record_config(context.actor())
    notes = [f"upload {each.id}: {each.name}" for each in done.uploads if not dry_run]
    context.print_outcome(done, as_json=as_json, notes=notes)


@with_reader_options
def settle(
    month: context.MonthArgument,
    options: ReadOptions,
    folder: context.FromFolder = None,
    participant: context.AnyParticipant = None,
    as_json: console.JsonFlag = False,
) -> None:
    """Settle a month from what is stored, or from a folder."""
    from service.base.errors import Conflict
    from service.settlement.operations import cutoff, settle_month

    only = [participant] if participant else None
    with context.stored_or_scratch(folder, options) as runtime, console.progress() as progress:
        differences = runtime.config.differences
        if runtime.config.overrules_folder:
            raise Conflict("\n".join(differences))  # its amounts would not be the folder's
        console.warn(differences)
        until = cutoff(month, runtime.store.clock())
        settled = settle_month(
            runtime, month, context.actor(), only=only, until=until, progress=progress
        )

    invoices = [statement.summary() for statement in settled.statements if statement.lines]
    console.warn([*settled.warnings, *settled.unsettled])
    if as_json:
        console.warn(f"{each.participant}: {text}" for each in invoices for text in each.notes)
        console.print_json({"month": month, "invoices": invoices, "failures": settled.failures})
    elif invoices:
        print_statements(invoices)
    elif not settled.failures:
        console.say(
            f"Nothing to settle: {month} has no nominations, and no event that applies to anyone."
        )
    for failure in settled.failures:
        console.tell(f"error: {failure.participant} is not settled: {failure.message}", "red")
    if settled.failures:
        raise typer.Exit(1)


def print_statements(statements: "Sequence[Summary]") -> None:
    for statement in statements:
        rows = [
            [line.title, line.subject, line.description, usd(line.amount)]
            for line in statement.lines
        ]
        payer = "owed by" if statement.total < 0 else "paid to"
        console.print_table(
            ["Line", "Subject", "Basis", ">Amount"],
            [*rows, ["Total", "", f"{payer} {statement.participant}", usd(statement.total)]],
            f"{statement.participant} ({statement.participant_type}), {statement.month}",
        )
        for warning in statement.notes:
            console.say(f"  ! {warning}", "yellow")
        if statement.notes:
            console.say()
    relied_on = {item.parameter for each in statements for item in each.assumptions}
    if relied_on:
        names = ", ".join(sorted(relied_on))
        console.say(
            f"Rules used that are secondary or assumed (see `negawatt tariff`): {names}", "dim"
        )
