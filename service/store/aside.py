"""Bookkeeping beside the changes: short writes that make no revision, and leases.

Neither keeps anything on its connection, so both work through a pooler.
"""

import secrets
from collections.abc import Collection, Iterator
from contextlib import AbstractContextManager, contextmanager
from datetime import timedelta
from functools import cached_property

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from service.store import engine
from service.store.columns import Name, Utc, metadata
from service.store.database import Store

LEASE = timedelta(seconds=30)
_PATIENCE_SECONDS = 0.25
"""Under PostgreSQL's deadlock_timeout, so that it is never a change that gives way."""

leases = sa.Table(
    "leases",
    metadata,
    sa.Column("name", Name, primary_key=True),
    sa.Column("holder", sa.Text, nullable=False),
    sa.Column("until", Utc, nullable=False),
)


def _impatient(url: sa.URL) -> sa.Engine:
    waiting = {"timeout": _PATIENCE_SECONDS}
    return sa.create_engine(url, poolclass=sa.NullPool, connect_args=waiting)


@contextmanager
def _briefly(database: sa.Engine) -> Iterator[sa.Connection]:
    with engine.outages_named(database), database.begin() as connection:
        if not engine.is_sqlite(connection):
            connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL READ COMMITTED")
            connection.exec_driver_sql(f"SET LOCAL lock_timeout = '{_PATIENCE_SECONDS}s'")
        yield connection


class Aside:
    """One worker's bookkeeping. A write that would have to wait raises Unavailable instead."""

    def __init__(self, store: Store) -> None:
        self._store, self._holder = store, secrets.token_hex(8)
        self._database = _impatient(store.url) if store.is_sqlite else store.engine

    def write(self) -> AbstractContextManager[sa.Connection]:
        """On PostgreSQL it does not take the write lock. SQLite has no other."""
        return _briefly(self._database)

    @cached_property
    def _leases(self) -> sa.Engine:
        """SQLite's are in a file of their own, so that they can be had during a long change."""
        if not self._store.is_sqlite:
            return self._database
        beside = _impatient(self._store.url.set(database=f"{self._store.url.database}-leases"))
        with _briefly(beside) as connection:
            connection.execute(sa.schema.CreateTable(leases, if_not_exists=True))
        return beside

    def lease(self, names: Collection[str]) -> set[str]:
        """Take or renew these for the length of a LEASE. Returns those that no other holds."""
        if not names:
            return set()
        now, c = self._store.clock(), leases.c
        mine = {"holder": self._holder, "until": now + LEASE}
        # One that ends far ahead is from a clock that was wrong.
        free = (c.holder == self._holder) | (c.until <= now) | (c.until > now + 10 * LEASE)
        insert = sqlite.insert(leases) if self._store.is_sqlite else postgresql.insert(leases)
        rows = insert.values([{"name": name, **mine} for name in sorted(names)])
        take = rows.on_conflict_do_update(index_elements=[c.name], set_=mine, where=free)
        with _briefly(self._leases) as connection:
            return set(connection.scalars(take.returning(c.name)))

    def release(self, names: Collection[str]) -> None:
        if names:
            own = leases.c.name.in_(names), leases.c.holder == self._holder
            with _briefly(self._leases) as connection:
                connection.execute(leases.delete().where(*own))
