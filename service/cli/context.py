"""The global options, and the runtime that commands open from them."""

import functools
import getpass
import inspect
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from service.cli import console

if TYPE_CHECKING:
    from service.base.settings import Settings
    from service.files.options import ReadOptions
    from service.settlement.runtime import Runtime as Runtime
    from service.store.change import Change as Change
    from service.store.change import Outcome, Snapshot
else:  # for commands' annotations, without the cost of importing them
    Change = Runtime = object


def _month(text: str | None) -> str | None:
    from service.base.records import check_month

    return text if text is None else check_month(text)


MonthArgument = Annotated[
    str, typer.Argument(metavar="MONTH", help="Like 2010-08.", callback=_month)
]
AnyMonth = Annotated[
    str | None, typer.Option("--month", metavar="MONTH", help="Only this month.", callback=_month)
]
DayArgument = Annotated[str, typer.Argument(metavar="DAY", help="Like 2010-08-17.")]
AnyDay = Annotated[str | None, typer.Option(metavar="DAY")]
AnyTime = Annotated[str | None, typer.Option(metavar="TIME")]
AnyVersion = Annotated[int | None, typer.Option("--version", help="Default: the latest.")]
Limit = Annotated[int, typer.Option("--limit", min=1, max=1000)]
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
    from service.base.settings import load_settings

    return load_settings(**overrides)


def actor() -> str:
    try:
        return f"cli:{getpass.getuser()}"
    except (KeyError, OSError):  # a container's user may have no name
        return "cli"


@contextmanager
def runtime(*, create: bool = False) -> Iterator["Runtime"]:
    from service.settlement.runtime import open_runtime

    with open_runtime(settings(), create=create) as opened:
        yield opened


@contextmanager
def reading(participant: str | None = None) -> Iterator[tuple["Runtime", "Snapshot"]]:
    """The stored state. A misspelt participant is an error, and not an empty list."""
    from service.inputs.enrollment import operations as enrollment

    with runtime() as opened, opened.store.read() as snapshot:
        if participant:
            enrollment.participant(snapshot, participant)
        yield opened, snapshot


@contextmanager
def writing(
    action: str, *, create: bool = False, dry_run: bool = False, staged: bool = False
) -> Iterator[tuple["Runtime", "Change"]]:
    """One change. After it, what this process's config adds is recorded."""
    with runtime(create=create) as opened:
        with opened.store.write(actor(), action, dry_run=dry_run, staged=staged) as change:
            yield opened, change
        if not dry_run:
            opened.record_config(actor())


@contextmanager
def stored_or_scratch(folder: Path | None, options: "ReadOptions") -> Iterator["Runtime"]:
    """The database, or with --from a throwaway one that holds the folder."""
    if folder is None:
        with runtime() as stored:
            yield stored
        return
    from service.settlement.folder import scratch_runtime

    with ExitStack() as stack:
        with console.progress() as progress:
            scratch, outcome = stack.enter_context(
                scratch_runtime(settings(), folder, options, progress)
            )
        console.warn(outcome.warnings)
        yield scratch


Command = Callable[..., Any]


def with_flags(command: Command, run: Command, drop: Collection[str], **flags: Any) -> Command:
    """`run`, as a command with another's parameters less some, and these flags.

    A flag is its annotation and its default.
    """
    kept = [
        each for name, each in inspect.signature(command).parameters.items() if name not in drop
    ]
    kept += (
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, annotation=kind, default=default)
        for name, (kind, default) in flags.items()
    )
    functools.update_wrapper(run, command)
    run.__signature__ = inspect.Signature(kept)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in kept}
    return run


def changes(
    action: str, *, create: bool = False, staged: bool = False
) -> Callable[[Command], Command]:
    """Run a command in one change, with --dry-run and --json, and print what it did.

    It gets the `change`, and the `runtime` if it asks. `action`, for the log, may name {arguments}.
    If it returns a model, --json prints that one's fields too.
    """

    def decorate(command: Command) -> Command:
        def run(*, dry_run: bool, as_json: bool, **arguments: Any) -> None:
            logged = action.format(**arguments)
            with writing(logged, create=create, dry_run=dry_run, staged=staged) as (opened, change):
                if "runtime" in inspect.signature(command).parameters:
                    arguments["runtime"] = opened
                result = command(change=change, **arguments)
            if as_json and result:
                console.print_json(dict(change.outcome) | result.model_dump(mode="json"))
            else:
                print_outcome(change.outcome, as_json=as_json, notes=change.notes)

        flags = {"dry_run": (DryRun, False), "as_json": (console.JsonFlag, False)}
        return with_flags(command, run, {"change", "runtime"}, **flags)

    return decorate


def print_outcome(outcome: "Outcome", *, as_json: bool, notes: Sequence[str] = ()) -> None:
    console.warn(outcome.warnings)
    if as_json:
        console.print_json(outcome)
        return
    lines = [*notes, *(f"{kind}: {tally}" for kind, tally in outcome.counts.items())]
    if outcome.dry_run:
        console.say("Dry run, so nothing was stored.", "bold")
    console.say("\n".join(lines) or "Nothing changed.")
