"""The global options, and the runtime that commands open from them."""

import getpass
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from service.cli import console

if TYPE_CHECKING:
    from service.readers.options import ReadOptions
    from service.runtime import Runtime
    from service.settings import Settings
    from service.store.change import Change, Outcome

MonthArgument = Annotated[str, typer.Argument(metavar="MONTH", help="Like 2010-08.")]
ParticipantOption = Annotated[str, typer.Option("--participant", metavar="ID")]
AnyParticipant = Annotated[
    str | None, typer.Option("--participant", metavar="ID", help="Only this participant.")
]
FromFolder = Annotated[
    Path | None, typer.Option("--from", metavar="DIR", help="Use this folder, and store nothing.")
]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Check everything, and store nothing.")]

overrides: dict[str, Any] = {}
"""Settings given as global options."""


def settings() -> "Settings":
    from service.settings import load_settings

    return load_settings(**overrides)


def actor() -> str:
    try:
        return f"cli:{getpass.getuser()}"
    except (KeyError, OSError):  # a container's user may have no name
        return "cli"


@contextmanager
def runtime(*, create: bool = False) -> Iterator["Runtime"]:
    from service.runtime import open_runtime

    with open_runtime(settings(), create=create) as opened:
        yield opened


@contextmanager
def stored_or_scratch(folder: Path | None, options: "ReadOptions") -> Iterator["Runtime"]:
    """The database, or with --from a throwaway one that holds the folder."""
    if folder is None:
        with runtime() as stored:
            yield stored
        return
    from service.intake.folder import scratch_runtime

    with ExitStack() as stack:
        with console.progress() as progress:
            scratch, outcome = stack.enter_context(
                scratch_runtime(settings(), folder, options, progress)
            )
        console.warn(outcome.warnings)
        yield scratch


@contextmanager
def changing(
    action: str, *, as_json: bool = False, dry_run: bool = False, create: bool = False
) -> Iterator[tuple["Runtime", "Change"]]:
    """Make one change, then print what it did."""
    with (
        runtime(create=create) as opened,
        opened.store.write(actor(), action, dry_run=dry_run) as change,
    ):
        yield opened, change
    print_outcome(change.outcome, as_json=as_json)


def print_outcome(outcome: "Outcome", *, as_json: bool) -> None:
    console.warn(outcome.warnings)
    if as_json:
        console.print_json(outcome)
        return
    console.print_table(
        ["", ">Added", ">Corrected", ">Unchanged", ">Removed"],
        ([kind, *(f"{count:,}" for _, count in tally)] for kind, tally in outcome.counts.items()),
        "Dry run: nothing was stored" if outcome.dry_run else "Stored",
    )
