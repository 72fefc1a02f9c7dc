"""`negawatt policy` and `negawatt tariffs`"""

from typing import TYPE_CHECKING, Annotated

import typer

from service.base.wording import usd
from service.cli import console, context
from service.cli.context import Change
from service.cli.listing import print_items

if TYPE_CHECKING:
    from service.billing.retariffing import TariffPreview

app = typer.Typer(help="See and change the recorded billing policy.")
tariffs = typer.Typer(help="Change the recorded tariff.")


@app.command()
def show(as_json: console.JsonFlag = False) -> None:
    """Show the policy. Exits 1 if this process's config differs from the record."""
    from service.inputs.policy.record import shown

    with context.runtime() as runtime:
        standing = runtime.config.standing
    if as_json:
        console.print_json(standing)
    else:
        fields = type(standing.policy).model_fields
        values = standing.policy.model_dump(mode="json").items()
        rows = ([name, shown(value), fields[name].description] for name, value in values)
        console.print_table(["name", "value", "meaning"], rows)
    for difference in standing.differences:
        console.tell(f"error: {difference}", "red")
    if standing.differences:
        raise typer.Exit(1)


@app.command("set")
@context.changes("policy set", create=True)
def set_(
    change: Change,
    values: Annotated[
        list[str], typer.Argument(metavar="NAME=VALUE...", help="An empty value unsets it.")
    ],
) -> None:
    """Change the policy. Every process then goes by it, with no setting of its own."""
    from service.billing import payables
    from service.inputs.policy import record

    fields = {}
    for pair in values:
        name, equals, text = pair.partition("=")
        if not equals:
            change.refuse(pair, "write it like issue_after_days=10")
        fields[name] = record.typed(name, text)
    if not change.problems:
        payables.set_policy(change, fields)


@app.command()
def history(as_json: console.JsonFlag = False) -> None:
    """List each policy value and tariff entry ever recorded, with who and when."""
    from service.inputs.policy import record

    with context.reading() as (_, snapshot):
        found = record.history(snapshot)
    print_items(found, "at actor origin name effective summary", as_json=as_json)


def _print_preview(preview: "TariffPreview") -> None:
    for verb, entries in ("Record", preview.recorded), ("Withdraw", preview.withdrawn):
        for entry in entries:
            console.say(f"{verb} {entry}")
    console.say(f"It moves {usd(preview.total)} in all", "bold")
    if preview.moves:
        fields = "month participant issued >before >after >difference"
        print_items(preview.moves, fields, as_json=False)


@tariffs.command("record")
def record_tariff(
    replace: Annotated[
        bool, typer.Option("--replace", help="Withdraw recorded entries that the folder lacks.")
    ] = False,
    confirm: Annotated[
        bool, typer.Option("--confirm", help="Needed, with --reason, to change an issued month.")
    ] = False,
    reason: Annotated[str | None, typer.Option(help="For the change log.")] = None,
    dry_run: context.DryRun = False,
    as_json: console.JsonFlag = False,
) -> None:
    """Record the config folder's entries, and show the money that they move."""
    from service.base.errors import Refused
    from service.base.records import validated
    from service.billing import retariffing
    from service.programs.registry import tariff_files
    from service.settlement.config import as_document, entry_values

    if not ((folder := context.settings().config_dir) or replace):
        raise Refused.at("--config", "name the folder, here or in NEGAWATT_CONFIG_DIR")
    parameters = as_document(entry_values(tariff_files.read(folder))) if folder else {}
    fields = {"parameters": parameters, "replace": replace, "confirm": confirm, "reason": reason}
    request = validated(retariffing.TariffChange, "", **fields).record
    with context.runtime(create=True) as runtime:
        preview = retariffing.preview(runtime, request)
        if not as_json:
            _print_preview(preview)
        with runtime.store.write(context.actor(), "tariffs record", dry_run=dry_run) as change:
            result = retariffing.apply(change, request, preview)
    if as_json:
        console.print_json(result)
    elif dry_run:
        console.say("Dry run, so nothing was stored.", "bold")
    else:
        console.say("Recorded." if change.notes else "Nothing changed.")
