"""`negawatt verify`, `negawatt backup` and `negawatt restore`."""

from pathlib import Path

import typer

from service.cli import console, context


def verify(as_json: console.JsonFlag = False) -> None:
    """Check that no cent is lost or billed twice. Exits 1 if any check fails."""
    from service.jobs import verify as checks

    with context.runtime() as runtime, console.progress() as progress:
        result = checks.verify(runtime, progress)
    for problem in result.problems:
        console.tell(f"error: {problem}", "red")
    if as_json:
        console.print_json(result)
    else:
        counts = ", ".join(f"{kind}: {count:,}" for kind, count in result.checked.items())
        console.say(f"{'All checks pass' if result.ok else 'DAMAGED'} ({counts})", "bold")
    if not result.ok:
        raise typer.Exit(1)


def backup(file: Path) -> None:
    """Copy the whole database to one file, while the service runs."""
    from service.jobs.backup import back_up

    with context.runtime() as runtime, console.progress() as progress:
        back_up(runtime.store, file, progress)
    console.say(f"Backed up to {file}.")


def restore(file: Path) -> None:
    """Fill an empty database, SQLite or PostgreSQL, from a backup."""
    from service.jobs import backup as backups

    with context.runtime(create=True) as runtime, console.progress() as progress:
        backups.restore(file, runtime.store, progress)
    console.say(f"Restored into {runtime.store.name}. Check it with `negawatt verify`.")
