"""Connecting to SQLite or PostgreSQL, and saying plainly when that fails."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import sqlalchemy as sa
from sqlalchemy import exc

from service.base.errors import Refused, Unavailable

LOCK_WAIT_SECONDS = 120
_WRITE_LOCK = 0x6E656761  # any constant; PostgreSQL's advisory locks are per database
_SQLITE_PRAGMAS = (
    "page_size = 32768",  # holds ten accounts' hourly months; only a new file takes it
    "journal_mode = WAL",
    "synchronous = FULL",
    "foreign_keys = ON",
    "journal_size_limit = 67108864",
)
_JOINS_BLOBS = "SELECT CAST(group_concat(x'0001', '') AS BLOB) = x'0001'"


class _Joined(bytearray):
    """`bulk.joined` for an older SQLite, whose group_concat stops at a zero byte."""

    def step(self, blob: bytes | None, _separator: str) -> None:
        self.extend(blob or b"")

    def finalize(self) -> bytes | None:
        return bytes(self) or None


def parse_url(text: str) -> sa.URL:
    try:
        url = sa.make_url(text)
    except (exc.ArgumentError, ValueError):
        hint = "write it like sqlite:///negawatt.db or postgresql://user@host/name"
        raise Refused.at("database URL", hint) from None
    if url.get_backend_name() in {"postgresql", "postgres"}:
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite" or url.database in {None, "", ":memory:"}:
        raise Refused.at("database URL", "it must name PostgreSQL or an SQLite file")
    return url


def connect(url: sa.URL) -> sa.Engine:
    pool: dict[str, Any] = {"pool_size": 10, "max_overflow": 40, "pool_use_lifo": True}
    if url.get_backend_name() == "postgresql":
        arguments = {} if "connect_timeout" in url.query else {"connect_timeout": 10}
        return sa.create_engine(url, pool_pre_ping=True, connect_args=arguments, **pool)
    # With no isolation level the driver begins nothing itself, and `begin_*` below can.
    engine = sa.create_engine(
        url, connect_args={"timeout": LOCK_WAIT_SECONDS, "isolation_level": None}, **pool
    )

    @sa.event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        for pragma in _SQLITE_PRAGMAS:
            connection.execute(f"PRAGMA {pragma}")
        if connection.execute(_JOINS_BLOBS).fetchone() != (1,):
            connection.create_aggregate("group_concat", 2, _Joined)  # type: ignore[arg-type]

    return engine


def is_sqlite(connection: sa.Connection) -> bool:
    return connection.dialect.name == "sqlite"


def begin_read(connection: sa.Connection) -> None:
    """Begin a transaction that sees one moment throughout."""
    connection.exec_driver_sql(
        "BEGIN"
        if is_sqlite(connection)
        else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY"
    )


def begin_write(connection: sa.Connection) -> None:
    """Begin a transaction holding the database's one write lock."""
    if is_sqlite(connection):
        connection.exec_driver_sql("BEGIN IMMEDIATE")
    else:
        connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL READ COMMITTED")
        connection.exec_driver_sql(f"SET LOCAL lock_timeout = '{LOCK_WAIT_SECONDS}s'")
        connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_WRITE_LOCK})")


@contextmanager
def outages_named(engine: sa.Engine) -> Iterator[None]:
    """Turn a lost connection, a full disk, a long lock or a damaged file into Unavailable."""
    driver = engine.dialect.loaded_dbapi
    try:
        yield
    except (exc.DBAPIError, exc.TimeoutError, driver.Error) as error:
        cause = getattr(error, "orig", None) or error
        outage = (driver.OperationalError, driver.InterfaceError, exc.TimeoutError)
        if not isinstance(cause, outage) and type(cause) is not sqlite3.DatabaseError:
            raise
        reason = str(cause).strip().partition("\n")[0]
        raise Unavailable(f"the database is unavailable: {reason}") from error
