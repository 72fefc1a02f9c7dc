"""Importing the input folder that docs/input-folder.md describes."""

import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from service.errors import Refused
from service.intake.reads import store_meter_file
from service.intake.tables import MODELS, Tables, read_rows, store_tables
from service.progress import Progress, silent
from service.readers.options import ReadOptions
from service.runtime import Runtime
from service.settings import Settings
from service.store.change import Change, Outcome
from service.store.database import Store
from service.tariffs import book

TARIFF_FILE = "tariff.yaml"
_DATA_SUFFIXES = {".csv", ".tsv", ".txt", ".xlsx", ".xls", ".parquet", ".xml", ".gz", ".zip"}


def _is_hidden(path: Path) -> bool:
    """Dot files, and the lock files and archive leftovers of office software."""
    return any(part.startswith((".", "~$", "__MACOSX")) for part in path.parts) or (
        path.name.lower() in {"thumbs.db", "desktop.ini"}
    )


def _kind(path: Path) -> str:
    return path.name.partition(".")[0].lower().replace("-", "_").replace(" ", "_")


class Folder:
    """A folder's files, sorted by what they hold. Any of them may be absent."""

    def __init__(self, root: Path) -> None:
        if not root.is_dir():
            raise Refused.at(str(root), "there is no such folder")
        self.root = root
        self.tables: dict[str, Path] = {}
        self.meter_files: list[Path] = []
        self.ignored: list[str] = []
        # Files before folders, so that a file under reads/ corrects reads.csv.
        for path in sorted(root.iterdir(), key=lambda path: (path.is_dir(), path.name)):
            if not _is_hidden(Path(path.name)):
                self._sort(path)
        if not self.tables and not self.meter_files:
            names = ", ".join(f"{name}.csv" for name in (*MODELS, "reads"))
            raise Refused.at(str(root), f"it holds none of {names}")

    def _sort(self, path: Path) -> None:
        kind = _kind(path)
        if kind == "reads":
            found = sorted(path.rglob("*")) if path.is_dir() else [path]
            self.meter_files += (
                file for file in found if file.is_file() and not _is_hidden(file.relative_to(path))
            )
        elif kind in self.tables and path.is_file():
            raise Refused.at(path.name, f"{self.tables[kind].name} is here too; keep one of them")
        elif kind in MODELS and path.is_file():
            self.tables[kind] = path
        elif path.suffix.lower() in _DATA_SUFFIXES:
            self.ignored.append(path.name)


def _store_reads(change: Change, folder: Folder, options: ReadOptions, progress: Progress) -> None:
    for path in folder.meter_files:
        try:
            name = path.relative_to(folder.root).as_posix()
            store_meter_file(change, path, options, name=name, progress=progress)
        except Refused as refusal:
            change.problems += refusal.problems


def import_folder(
    runtime: Runtime,
    folder: Folder,
    options: ReadOptions,
    actor: str,
    *,
    dry_run: bool = False,
    progress: Progress = silent,
) -> Outcome:
    """Store all of the folder or, listing every fault, none of it."""
    action = f"import {folder.root.resolve().name}"
    with runtime.store.write(actor, action, dry_run=dry_run) as change:
        rows: dict[str, Any] = {
            kind: read_rows(change, MODELS[kind], path, options, path.name)
            for kind, path in folder.tables.items()
        }
        for name in folder.ignored:
            change.warn(name, "ignored: no input has this name, and meter files go under reads/")
        store_tables(change, runtime.tariffs, Tables(**rows))
        _store_reads(change, folder, options, progress)
    return change.outcome


@contextmanager
def scratch_runtime(
    settings: Settings, root: Path, options: ReadOptions, progress: Progress = silent
) -> Iterator[tuple[Runtime, Outcome]]:
    """The folder in a throwaway database, so that it settles by the same code as stored data.

    An exported folder's own tariff replaces the configured one.
    """
    folder, pinned = Folder(root), root / TARIFF_FILE
    if pinned.is_file():
        tariffs = book.pinned(pinned.read_bytes(), TARIFF_FILE)
    else:
        tariffs = book.load(settings.config_dir)
    with tempfile.TemporaryDirectory(prefix="negawatt-") as directory:
        url = f"sqlite:///{Path(directory, 'scratch.db')}"
        local = settings.model_copy(update={"database_url": url, "dask_scheduler": None})
        with closing(Store.open(url, create=True)) as store:
            runtime = Runtime(local, store, tariffs)
            yield runtime, import_folder(runtime, folder, options, "scratch", progress=progress)
