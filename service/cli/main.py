"""The `negawatt` command."""

import sys

import typer

from service.cli.console import tell
from service.errors import NegawattError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


@app.callback()
def _negawatt() -> None:
    """Settle demand-response programs from meter reads, to the cent."""


def main() -> None:
    try:
        app(prog_name="negawatt")
    except NegawattError as error:
        for line in str(error).splitlines():
            tell(f"error: {line}", "red")
        sys.exit(1)
