"""Sends SQLite's log to the disk while a long change is being written, and not all at its end."""

import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Event

from service.base.errors import Unavailable

_PAUSE_SECONDS = 0.05


def _flush(log: Path, done: Event) -> None:
    while not done.wait(_PAUSE_SECONDS):
        # SQLite locks the database and its index, but not the log, so closing this frees no lock.
        with suppress(FileNotFoundError, PermissionError), log.open("r+b") as file:
            os.fsync(file.fileno())


@contextmanager
def flushing(database: str) -> Iterator[None]:
    """Leave it before committing: some systems report a failed write only to its first flush."""
    done = Event()
    with ThreadPoolExecutor(1) as pool:
        flushes = pool.submit(_flush, Path(f"{database}-wal"), done)
        try:
            yield
        finally:
            done.set()
    if error := flushes.exception():
        raise Unavailable(f"the database is unavailable: {error}") from error
