"""The `negawatt` command."""

import io
import sys
from collections.abc import Callable, Sequence
from copy import copy
from pathlib import Path
from typing import Annotated

import typer

from service.base.errors import NegawattError
from service.base.resources import modules_in
from service.cli import (
    analysis,
    calc,
    console,
    context,
    demo,
    disputes,
    documents,
    enrollment,
    events,
    explain,
    findings,
    invoices,
    keys,
    monthly_report,
    notices,
    payables,
    policy,
    prices,
    programs,
    reads,
    retract,
    review,
    serve,
    settle,
    statements,
    tariff,
    upkeep,
    uploads,
)

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

reads.app.command("import")(settle.import_reads)
invoices.app.add_typer(payables.of_invoices)
reads.app.command()(uploads.void)
enrollment.accounts.command()(uploads.meter)
invoices.app.command()(documents.pdf)
invoices.app.command()(documents.workbook)
statements.app.registered_commands += review.app.registered_commands
enrollment.accounts.command()(retract.reopen)
enrollment.participants.command()(retract.remove)
_PANELS: dict[str, dict[str, Callable[..., None] | typer.Typer]] = {
    "Settle": {
        "demo": demo.demo,
        "import": settle.import_,
        "settle": settle.settle,
        "explain": explain.explain,
        "tariff": tariff.tariff,
    },
    "Inputs": {
        "reads": reads.app,
        "uploads": uploads.app,
        "findings": findings.app,
        "participants": enrollment.participants,
        "accounts": enrollment.accounts,
        "events": events.events,
        "exclusions": events.exclusions,
        "prices": prices.app,
        "retract": retract.retract,
    },
    "Programs": {
        name: command for each in modules_in(programs) for name, command in each.COMMANDS.items()
    },
    "Bill": {"statements": statements.app, "invoices": invoices.app, "export": documents.export},
    "After issue": {
        "disputes": disputes.disputes,
        "adjustments": disputes.adjustments,
        "accruals": payables.accruals,
    },
    "Analyse": {"backtest": analysis.backtest, "shares": analysis.shares},
    "Operate": {
        "serve": serve.serve,
        "nightly": serve.nightly,
        "report": monthly_report.report,
        "policy": policy.app,
        "tariffs": policy.tariffs,
        "notices": notices.notices,
        "endpoints": notices.endpoints,
        "keys": keys.app,
        "changes": keys.changes,
        "verify": upkeep.verify,
        "backup": upkeep.backup,
        "restore": upkeep.restore,
    },
    "Rates": {"calc": calc.calc},
}
for panel, commands in _PANELS.items():
    for name, command in commands.items():
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name, rich_help_panel=panel, no_args_is_help=True)
        else:
            app.command(name, rich_help_panel=panel)(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        console.say(f"negawatt {version('negawatt')}")
        raise typer.Exit


@app.callback()
def _negawatt(
    database: Annotated[
        str | None, typer.Option(metavar="URL", help="Overrides NEGAWATT_DATABASE_URL.")
    ] = None,
    config: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Your own tariff files. Overrides NEGAWATT_CONFIG_DIR."),
    ] = None,
    _version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Settle demand-response programs from meter reads, to the cent."""
    context.overrides.update(database_url=database, config_dir=config)


def _for(words: Sequence[str]) -> typer.Typer:
    """The app with only the command that the words start with: typer builds all that it has."""
    narrow = copy(app)
    narrow.registered_commands = [
        each for each in app.registered_commands if each.name in words[:1]
    ]
    narrow.registered_groups = [each for each in app.registered_groups if each.name in words[:1]]
    return narrow if narrow.registered_commands or narrow.registered_groups else app


def main() -> None:
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):  # a code page may lack a name's letters
            stream.reconfigure(errors="backslashreplace")
    try:
        _for(sys.argv[1:])(prog_name="negawatt")
    except (NegawattError, OSError) as error:
        for line in str(error).splitlines():
            console.tell(f"error: {line}", "red")
        sys.exit(1)
