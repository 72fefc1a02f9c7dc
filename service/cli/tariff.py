"""`negawatt tariff`"""

from service.cli import console, context


def tariff(month: context.MonthArgument, as_json: console.JsonFlag = False) -> None:
    """Check the tariff config, and show a month's parameters with their sources."""
    import yaml

    from service.programs.registry import tariff_files

    entries = tariff_files.load(context.settings().config_dir).for_month(month).entries
    if as_json:
        console.print_json({"month": month, "parameters": entries})
        return
    for name, entry in entries.items():
        console.say(f"{name}  ({entry.standing}, from {entry.effective})", "bold")
        console.say(f"  {entry.source}", "dim")
        value = yaml.safe_dump(entry.value, default_flow_style=None, sort_keys=False, width=200)
        for line in value.removesuffix("...\n").replace("'", "").splitlines():
            console.say(f"  {line}")
