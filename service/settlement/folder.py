"""Importing the input folder that docs/input-folder.md describes."""

import re
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from difflib import SequenceMatcher
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from service.base.errors import Problem, Refused, refuse_if_any
from service.base.progress import Progress, silent
from service.base.records import Placed
from service.base.settings import Settings
from service.files.date_evidence import lacks_order, shared_order
from service.files.grid import squash, words
from service.files.meters.naming import Setting
from service.files.options import DateOrder, ReadOptions
from service.files.sources import is_not_data
from service.files.tables import read_table
from service.inputs.enrollment.roster import Roster
from service.inputs.findings import exported
from service.inputs.reads.checked import Checked, read_ahead
from service.inputs.reads.uploading import store_group
from service.programs.registry import PROGRAMS, tariff_files
from service.settlement.input_tables import MODELS, store_tables
from service.settlement.runtime import Runtime
from service.store.change import Outcome
from service.store.database import Store

TARIFF_FILE = "tariff.yaml"
_DATA_SUFFIXES = {".csv", ".tsv", ".txt", ".xlsx", ".xls", ".parquet", ".xml", ".gz", ".zip"}
_KINDS = {squash(kind): kind for kind in (*MODELS, "reads")}
_MARKS = {table.name: table.mark for program in PROGRAMS for table in program.tables}


def _is_hidden(path: Path) -> bool:
    """Dot files, and the lock files and archive leftovers of office software and Spark."""
    return any(part.startswith((".", "~$", "__MACOSX", "_SUCCESS")) for part in path.parts) or (
        path.name.lower() in {"thumbs.db", "desktop.ini"}
    )


def _stem(path: Path) -> str:
    return path.name.partition(".")[0]


def _turn(path: Path) -> tuple[Path, int]:
    """By name, but a browser's later "usage (1).csv" or "usage-1.csv" follows "usage.csv"."""
    if again := re.fullmatch(r"(.+?)(?: ?\((\d{1,6})\)|(?<!\d)-([1-9]\d?))(\..+)", path.name):
        first = path.with_name(again[1] + again[4])
        if again[2] or first.exists():
            return first, int(again[2] or again[3])
    return path, 0


def _resembles(path: Path, kind: str) -> bool:
    """Whether the name is the kind's misspelt, shortened or added to."""
    if not path.is_dir() and path.suffix.lower() not in (*_DATA_SUFFIXES, ".json"):
        return False
    if _MARKS.get(kind, "") not in squash(_stem(path)):
        return False
    own, wanted = ({word.removesuffix("s") for word in words(name)} for name in (_stem(path), kind))
    shares_words = path.suffix.lower() in _DATA_SUFFIXES - {".txt"} and (
        own <= wanted or wanted <= own
    )
    return shares_words or SequenceMatcher(None, squash(_stem(path)), squash(kind)).ratio() > 0.75


class Folder:
    """A folder's files, sorted by what they hold. Any of them may be absent."""

    def __init__(self, root: Path) -> None:
        if not root.is_dir():
            raise Refused.at(str(root), "there is no such folder")
        self.root = root
        self.tables: dict[str, Path] = {}
        self.meter_files: list[Path] = []
        self.skipped: list[Path] = []
        self.others: list[Path] = []
        # Files before folders, so that a file under reads/ corrects reads.csv.
        for path in sorted(root.iterdir(), key=lambda path: (path.is_dir(), path.name)):
            if not _is_hidden(Path(path.name)):
                self._sort(path)
        refuse_if_any(self._misnamed())
        if not self.tables and not self.meter_files:
            names = ", ".join(f"{name}.csv" for name in _KINDS.values())
            raise Refused.at(str(root), f"it holds none of {names}")

    def _sort(self, path: Path) -> None:
        kind = _KINDS.get(squash(_stem(path)), "")
        if kind == "reads":
            found = sorted(path.rglob("*"), key=_turn) if path.is_dir() else [path]
            for file in found:
                if file.is_file() and not _is_hidden(file.relative_to(path)):
                    (self.skipped if is_not_data(file) else self.meter_files).append(file)
        elif kind and is_not_data(path):
            self.skipped.append(path)
        elif kind in self.tables and path.is_file():
            raise Refused.at(path.name, f"{self.tables[kind].name} is here too; keep one of them")
        elif kind in MODELS and path.is_file():
            self.tables[kind] = path
        else:
            self.others.append(path)

    def _misnamed(self) -> Iterator[Problem]:
        """Passing over a file that was meant as an input would change the money."""
        present = {*self.tables, "reads"} if self.meter_files else set(self.tables)
        present.add("participants")  # whatever names a participant that is absent is refused
        present.add("meter_dates")  # a list of meters need not be one of their dates
        absent = [kind for kind in _KINDS.values() if kind not in present]
        for path in self.others:
            if kinds := [kind for kind in absent if _resembles(path, kind)]:
                names = " or ".join(kind + (path.suffix or ".csv") for kind in kinds)
                cause = f"no input has this name; if it is one, call it {names}, else move it"
                yield Problem(path.name, cause)


class _Reading:
    """Reads a folder's files, each in the light of the others."""

    def __init__(self, folder: Folder, options: ReadOptions) -> None:
        self._folder, self._options = folder, options
        self.problems: list[Problem] = []
        self.warnings: list[str] = []

    @cached_property
    def _order(self) -> DateOrder | None:
        paths = [*self._folder.tables.values(), *self._folder.meter_files]
        return shared_order(paths, self._options)

    def _with_order(self, name: str, problems: Sequence[Problem]) -> ReadOptions | None:
        """Options for a second try, if the file's dates are unclear and the folder's are not."""
        if not lacks_order(problems) or not self._order:
            return None
        first = "month" if self._order == "mdy" else "day"
        self._warn(name, f"its dates are read {first} first, as in the folder's other files")
        return self._options.model_copy(update={"date_order": self._order})

    def _warn(self, name: str, message: str) -> None:
        self.warnings.append(str(Problem(name, message)))

    def _rows(self, kind: str, path: Path) -> list[Placed[Any]]:
        table = read_table(path, MODELS[kind], self._options)
        if options := self._with_order(path.name, table.problems):
            table = read_table(path, MODELS[kind], options)
        self.problems += table.problems
        self.warnings += table.warnings
        return table.rows

    def tables(self) -> dict[str, list[Placed[Any]]]:
        folder = self._folder
        rows = {kind: self._rows(kind, path) for kind, path in folder.tables.items()}
        for path in folder.skipped:
            self._warn(
                path.relative_to(folder.root).as_posix(), "skipped, as it is not a data file"
            )
        for path in folder.others:
            if path.suffix.lower() in _DATA_SUFFIXES:
                self._warn(
                    path.name, "ignored: no input has this name, and meter files go under reads/"
                )
        return rows

    def meter_files(self, roster: Roster, progress: Progress) -> Iterator[Checked]:
        """Those that are not refused. Whoever takes one closes it."""
        paths = self._folder.meter_files
        shared = Setting(roster.enrolled, alone=len(paths) == 1)
        for path in paths:
            inner = path.relative_to(self._folder.root)
            name = inner.as_posix()
            names = [path.stem, _stem(path), *inner.parts[1:-1]] if inner.parts[1:] else []
            setting = replace(shared, names=names)
            read = partial(Checked, roster, path, name=name, progress=progress, setting=setting)
            found = _or_problems(read, self._options)
            if not isinstance(found, Checked) and (options := self._with_order(name, found)):
                found = _or_problems(read, options)
            if isinstance(found, Checked):
                yield found
            else:
                self.problems += found


def _or_problems(
    read: Callable[[ReadOptions], Checked], options: ReadOptions
) -> Checked | Sequence[Problem]:
    try:
        return read(options)
    except Refused as refusal:
        return refusal.problems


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
    reading, staged = _Reading(folder, options), bool(folder.meter_files)
    rows = reading.tables()
    files: Iterable[Checked] = ()
    if staged:
        accounts, meters = (
            [row.record for row in rows.get(n, ())] for n in ("accounts", "meter_dates")
        )
        with runtime.store.read() as snapshot:
            files = reading.meter_files(Roster(snapshot, accounts, meters), progress)
    with (
        read_ahead(files) as groups,
        runtime.store.write(actor, action, dry_run=dry_run, staged=staged) as change,
    ):
        for group in groups:
            store_group(change, runtime.tariffs, group, progress)
        change.problems[:0], change.warnings[:0] = reading.problems, reading.warnings
        change.publish()
        if rows:
            store_tables(change, runtime.tariffs, **rows)
    if not dry_run:
        runtime.record_config(actor)
    return change.outcome


@contextmanager
def scratch_runtime(
    settings: Settings, root: Path, options: ReadOptions, progress: Progress = silent
) -> Iterator[tuple[Runtime, Outcome]]:
    """The folder in a throwaway database, so that it settles by the same code as stored data.

    An exported folder's own tariff replaces the configured one, and its findings any new ones.
    """
    folder, pinned = Folder(root), root / TARIFF_FILE
    if pinned.is_file():
        tariffs = tariff_files.pinned(pinned.read_bytes(), TARIFF_FILE)
    else:
        tariffs = tariff_files.load(settings.config_dir)
    with tempfile.TemporaryDirectory(prefix="negawatt-") as directory:
        url = f"sqlite:///{Path(directory, 'scratch.db')}"
        local = settings.model_copy(update={"database_url": url, "dask_scheduler": None})
        with closing(Store.open(url, create=True)) as store:
            runtime = Runtime(local, store, tariffs)
            outcome = import_folder(runtime, folder, options, "scratch", progress=progress)
            if (root / exported.FILE).is_file():
                exported.adopt(store, root / exported.FILE)
            yield runtime, outcome
