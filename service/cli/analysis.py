"""`negawatt backtest` and `negawatt shares`, and how any analysis is printed."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from service.base.errors import Problem, Refused
from service.cli import console, context
from service.cli.reader_options import flag, with_reader_options
from service.files.options import ReadOptions

if TYPE_CHECKING:
    from contextlib import AbstractContextManager

    from pydantic import BaseModel

    from service.programs.report import Page
    from service.settlement.runtime import Runtime

CsvFlag = Annotated[bool, typer.Option("--csv", help="Print CSV.")]


def show(document: "BaseModel", page: "Page", warnings: Sequence[str], *, as_json: bool) -> None:
    from service.cli.drawing import print_page

    if as_json:
        console.print_json(document)
    else:
        print_page(page)
    console.warn(warnings)


def one_format(*, as_json: bool, as_csv: bool) -> None:
    if as_json and as_csv:
        raise Refused.at("--csv", "give it or --json, not both")


def stored_or_folder(
    folder: Path | None, options: ReadOptions
) -> "AbstractContextManager[Runtime]":
    """The readers' flags would otherwise be ignored, where no file is read."""
    if folder is None and (given := options.model_dump(exclude_defaults=True)):
        raise Refused(
            Problem(flag(field), "it is for reading files; add --from") for field in given
        )
    return context.stored_or_scratch(folder, options)


def print_bytes(content: bytes) -> None:
    sys.stdout.flush()
    sys.stdout.buffer.write(content)


@with_reader_options
def backtest(
    options: ReadOptions,
    file: Annotated[
        Path | None, typer.Argument(help="A meter file of any format. Default: stored accounts.")
    ] = None,
    method: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="Like cbp, caiso or pjm-adjusted. Repeatable. Default: all."
        ),
    ] = None,
    hours: Annotated[str, typer.Option(metavar="FROM-TO", help="The event's.")] = "14-18",
    day: Annotated[
        str | None, typer.Option(metavar="DATE", help="Only this day, with its baseline by hour.")
    ] = None,
    since: context.AnyDay = None,
    until: context.AnyDay = None,
    exclude: Annotated[
        list[str] | None, typer.Option(metavar="DAY", help="A real event's day. Repeatable.")
    ] = None,
    kw: Annotated[
        str | None, typer.Option(metavar="N", help="A nomination to set the error against.")
    ] = None,
    participant: context.AnyParticipant = None,
    account: Annotated[
        str | None,
        typer.Option(metavar="ID", help="Only this account. It also names a file's one meter."),
    ] = None,
    folder: context.FromFolder = None,
    as_json: console.JsonFlag = False,
) -> None:
    """Show how far baselines miss on ordinary weekdays from May to October, storing nothing.

    Without a file it tests stored accounts, which --participant and --account narrow.
    """
    from service.analysis.backtest import operations
    from service.analysis.backtest.page import page
    from service.analysis.backtest.scores import Question
    from service.analysis.backtest.sources import enrolled_accounts
    from service.base.records import validated
    from service.inputs.enrollment import operations as enrollment
    from service.programs.registry import tariff_files

    days = {"day": day, "since": since, "until": until, "exclude": exclude}
    asked = validated(Question, "", method=method, hours=hours, kw=kw, **days).record
    if file and (participant or folder):
        raise Refused.at(file.name, "a file is tested alone, without --participant or --from")
    if file:
        options = validated(ReadOptions, "", **options.model_dump() | {"account": account}).record
        tariffs = tariff_files.load(context.settings().config_dir)
        with console.progress() as progress:
            found = operations.of_file(tariffs, file, options, asked, progress=progress)
    else:
        with (
            stored_or_folder(folder, options) as runtime,
            runtime.store.read() as snapshot,
            console.progress() as progress,
        ):
            if participant:
                enrollment.participant(snapshot, participant)
            accounts = enrolled_accounts(snapshot, participant, [account] if account else [])
            found = operations.of_stored(
                snapshot, runtime.tariffs, participant, accounts, asked, progress
            )
    show(found, page(found), found.warnings, as_json=as_json)


def shares(
    month: Annotated[str | None, typer.Argument(metavar="[MONTH]", help="Like 2010-08.")] = None,
    participant: Annotated[str | None, typer.Option(metavar="ID")] = None,
    version: context.AnyVersion = None,
    invoice: Annotated[
        int | None, typer.Option(metavar="N", help="An invoice or adjustment, in place of a month.")
    ] = None,
    as_json: console.JsonFlag = False,
    as_csv: CsvFlag = False,
) -> None:
    """Split a statement, an invoice or an adjustment among its accounts, to the cent."""
    from service.analysis.shares import splitting
    from service.analysis.shares.page import page
    from service.base.records import check_month
    from service.billing import ledger
    from service.settlement import versions

    one_format(as_json=as_json, as_csv=as_csv)
    with context.reading(participant) as (_, snapshot):
        if invoice is not None and month is None and version is None:
            found = splitting.of_invoice(snapshot, ledger.find(snapshot, invoice, participant))
        elif invoice is None and month and participant:
            stored = versions.find(snapshot, participant, check_month(month), version)
            found = splitting.of_statement(snapshot, stored)
        else:
            raise Refused.at("", "give a month and --participant, or else --invoice")
    if as_csv:
        print_bytes(found.as_csv())
    else:
        show(found, page(found), (), as_json=as_json)
