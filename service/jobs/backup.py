"""A backup is one SQLite file, from either database, and restores into either."""

import shutil
import tempfile
from contextlib import closing
from pathlib import Path

import sqlalchemy as sa

from service.base.errors import Conflict, Refused, Unavailable
from service.base.progress import Progress, silent
from service.inputs.notices import deliveries
from service.jobs.all_tables import metadata
from service.store.database import Empty, Store

_ROWS_AT_ONCE = 5_000


def _copy(source: Store, target: Store, progress: Progress, *, is_restore: bool = False) -> None:
    """Every row of one snapshot, in one transaction."""
    with source.read() as snapshot, target.write("restore", "restore") as change:
        into = change.connection
        if change.revision > 1:
            raise Conflict(f"{target.name} is not empty; restore into a new database")
        for table in reversed(metadata.sorted_tables):
            into.execute(table.delete())  # a server started on it may have logged an empty run
        for done, table in enumerate(metadata.sorted_tables, 1):
            query = table.select().execution_options(yield_per=_ROWS_AT_ONCE)
            for rows in snapshot.connection.execute(query).mappings().partitions():
                into.execute(table.insert(), [dict(row) for row in rows])
            if not target.is_sqlite and (serial := table.autoincrement_column) is not None:
                sequence = sa.func.pg_get_serial_sequence(table.name, serial.name)
                into.execute(sa.select(sa.func.setval(sequence, sa.func.max(serial))))
            progress("copying tables", done, len(metadata.sorted_tables))
        if is_restore:  # most were sent after the backup was taken
            deliveries.give_up(change)


def back_up(store: Store, path: Path, progress: Progress = silent) -> None:
    """The file appears only when it is whole."""
    if path.exists():
        raise Refused.at(str(path), "it exists already; name a new file")
    if not path.parent.is_dir():
        raise Refused.at(str(path.parent), "there is no such folder")
    with tempfile.TemporaryDirectory(prefix=".negawatt-", dir=path.parent) as directory:
        partial = Path(directory, "backup.db")
        with closing(Store.open(f"sqlite:///{partial}", create=True)) as target:
            _copy(store, target, progress)
        partial.chmod(0o600)
        partial.rename(path)


def restore(path: Path, store: Store, progress: Progress = silent) -> None:
    if not path.is_file():
        raise Refused.at(str(path), "there is no such file")
    # Opening an older format upgrades it, and the backup itself must stay as it is.
    with tempfile.TemporaryDirectory(prefix="negawatt-") as directory:
        copy = shutil.copyfile(path, Path(directory, "backup.db"))
        try:
            source = Store.open(f"sqlite:///{copy}")
        except Unavailable as error:
            cause = "it is empty" if isinstance(error, Empty) else str(error).rpartition(": ")[2]
            raise Refused.at(str(path), f"it cannot be restored: {cause}") from None
        with closing(source):
            _copy(source, store, progress, is_restore=True)
