"""A lock for a whole job, across processes. It is released when its holder dies."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager

from service.store import engine
from service.store.database import Store

_JOB_LOCK = 0x6E696768
_NO_TIMEOUTS = (
    "SELECT set_config(name, '0', true) FROM pg_settings "
    "WHERE name IN ('idle_in_transaction_session_timeout', 'transaction_timeout')"
)


@contextmanager
def job_lock(store: Store) -> Iterator[bool]:
    """Yield whether this caller got the lock. It does not wait."""
    with engine.outages_named(store.engine):
        if not store.is_sqlite:
            # Held by an idle transaction, so it cannot go back to the pool still locked.
            with store.engine.connect() as connection:
                engine.prepare_to_lock(connection, _NO_TIMEOUTS)
                query = f"SELECT pg_try_advisory_xact_lock({_JOB_LOCK})"
                yield connection.exec_driver_sql(query).scalar_one()
            return
        # An empty SQLite file is a file lock that works on every system and between threads.
        with closing(sqlite3.connect(f"{store.url.database}-lock", timeout=0)) as file:
            try:
                file.execute("PRAGMA journal_mode = MEMORY")
                file.execute("BEGIN IMMEDIATE")
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                    raise
            yield file.in_transaction
