"""`negawatt tariff`"""

from typing import Annotated

import typer

from service.cli import console, context


def tariff(
    month: context.MonthArgument,
    recorded: Annotated[
        bool, typer.Option("--recorded", help="Show the tariff that the database bills by.")
    ] = False,
    as_json: console.JsonFlag = False,
) -> None:
    """Check the tariff config, and show a month's parameters with their sources."""
    import yaml

    from service.programs.registry import tariff_files

    if recorded:
        with context.runtime() as runtime:
            book = runtime.tariffs
    else:
        book = tariff_files.load(context.settings().config_dir)
    entries = book.for_month(month).entries
    if as_json:
        console.print_json({"month": month, "parameters": entries})
        return
    for name, entry in entries.items():
        console.say(f"{name}  ({entry.standing}, from {entry.effective})", "bold")
        console.say(f"  {entry.source}", "dim")
        value = yaml.safe_dump(entry.value, default_flow_style=None, sort_keys=False, width=200)
        for line in value.removesuffix("...\n").replace("'", "").splitlines():
            console.say(f"  {line}")
