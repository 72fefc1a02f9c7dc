"""`negawatt what-if` and `negawatt advice`."""

from typing import Annotated

import typer

from service.cli import analysis, console, context
from service.cli.reader_options import with_reader_options
from service.files.options import ReadOptions


@with_reader_options
def what_if(
    month: context.MonthArgument,
    participant: context.ParticipantOption,
    options: ReadOptions,
    product: Annotated[
        str | None, typer.Option(metavar="ID", help="Change only this product's accounts.")
    ] = None,
    account: Annotated[
        str | None, typer.Option(metavar="ID", help="Change only this account.")
    ] = None,
    kw: Annotated[
        str | None, typer.Option(metavar="N", help="Their total kW. 0 withdraws them.")
    ] = None,
    to_product: Annotated[str | None, typer.Option(metavar="ID", help="Their product.")] = None,
    adjust: Annotated[
        bool | None, typer.Option("--adjust/--no-adjust", help="Their day-of adjustment.")
    ] = None,
    folder: context.FromFolder = None,
    as_json: console.JsonFlag = False,
) -> None:
    """Show what a past month would have paid under other nominations, storing nothing.

    The change is to every account, unless --product or --account narrows it.
    """
    from service.analysis.cbp import pages
    from service.analysis.cbp import what_if as operations
    from service.base.records import validated

    changed = {"kw": kw, "to_product": to_product, "day_of_adjustment": adjust}
    edit = validated(operations.Edit, "", product=product, account=account, **changed).record
    with analysis.stored_or_folder(folder, options) as runtime:
        edits = [edit] if edit.model_fields_set else []
        found = operations.what_if(runtime, participant, month, edits)
    analysis.show(found, pages.what_if_page(found), found.warnings, as_json=as_json)


@with_reader_options
def advice(
    month: context.MonthArgument,
    participant: context.ParticipantOption,
    options: ReadOptions,
    folder: context.FromFolder = None,
    as_json: console.JsonFlag = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print a file of nominations.")] = False,
) -> None:
    """Suggest each product's kW and each account's adjustment, from the months before."""
    from service.analysis.cbp import pages
    from service.analysis.cbp.advice import advise

    analysis.one_format(as_json=as_json, as_csv=as_csv)
    with analysis.stored_or_folder(folder, options) as runtime, runtime.store.read() as snapshot:
        found = advise(runtime, snapshot, participant, month)
    if as_csv:
        analysis.print_bytes(found.as_csv())
        console.warn(found.warnings)
    else:
        analysis.show(found, pages.advice_page(found), found.warnings, as_json=as_json)


COMMANDS = {"what-if": what_if, "advice": advice}
