"""Connecting to SQLite or PostgreSQL, and saying plainly when that fails."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import sqlalchemy as sa
from sqlalchemy import exc

from service.base.errors import Refused, Unavailable
from service.base.settings import DATABASE_CONNECTIONS, DATABASE_TIMEOUT_SECONDS

LOCK_WAIT_SECONDS = 120
_WRITE_LOCK = 0x6E656761  # any constant; PostgreSQL's advisory locks are per database
_STAGING_LOCK = 0x6E737467
_OLDEST_SQLITE = 3, 35  # for RETURNING
_KEEPALIVES = "negawatt_keepalives"
_ADVICE = {
    "25006": "; it is read-only, as a standby is",
    "25P03": "; raise idle_in_transaction_session_timeout for negawatt's role",
    "42501": "; grant negawatt's role USAGE and CREATE on its schema, and the use of its tables",
    "42P07": "; another program's tables are there, so give negawatt a database of its own",
    "22P05": "; restore a backup into a database with the UTF8 encoding",
}
"""By SQLSTATE: faults in how PostgreSQL is set up."""
_SQLITE_PRAGMAS = (
    "page_size = 32768",  # holds ten accounts' hourly months; only a new file takes it
    "journal_mode = WAL",
    "synchronous = FULL",
    "foreign_keys = ON",
    "journal_size_limit = 67108864",
)
_JOINS_BLOBS = "SELECT CAST(group_concat(x'0001', '') AS BLOB) = x'0001'"


class Limits(NamedTuple):
    connections: int = DATABASE_CONNECTIONS
    timeout_seconds: int = DATABASE_TIMEOUT_SECONDS


USUAL_LIMITS = Limits()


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
        if "@" in (url.host or "") or "password=" in f"{url.password} {url.database}":
            # Part of the password would be taken for a name, and printed as one.
            hint = "write an @ in its password as %40, and a ? before its first option"
            raise Refused.at("database URL", hint)
        # Where it belongs, the password is hidden whenever the URL is shown.
        password = url.normalized_query.get("password", [url.password])[-1]
        plain = url.difference_update_query(["password"])
        return plain.set(drivername="postgresql+psycopg", password=password)
    if url.get_backend_name() != "sqlite" or url.database in {None, "", ":memory:"}:
        raise Refused.at("database URL", "it must name PostgreSQL or an SQLite file")
    return url


def connect(url: sa.URL, limits: Limits = USUAL_LIMITS) -> sa.Engine:
    kept = limits.connections // 3
    pool = {"pool_size": kept, "max_overflow": limits.connections - kept, "pool_use_lifo": True}
    if url.get_backend_name() == "postgresql":
        from service.store import postgresql

        bounded = {_KEEPALIVES: postgresql.keepalives(limits.timeout_seconds)}
        return postgresql.engine(url, limits.timeout_seconds, execution_options=bounded, **pool)
    if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        raise Unavailable(
            f"this Python has SQLite {sqlite3.sqlite_version}, and negawatt needs "
            f"{'.'.join(map(str, _OLDEST_SQLITE))} or later; upgrade it, or use PostgreSQL"
        )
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


def prepare_to_lock(connection: sa.Connection, setting: str) -> None:
    """Begin a PostgreSQL transaction whose locks do not outlive this host by long."""
    keepalives = connection.get_execution_options()[_KEEPALIVES]
    level = "SET TRANSACTION ISOLATION LEVEL READ COMMITTED"
    connection.exec_driver_sql(f"{level}; {keepalives}; {setting}")


def begin_write(connection: sa.Connection, *, staged: bool = False) -> None:
    """Begin a transaction holding the database's one write lock, or PostgreSQL's staging lock."""
    if is_sqlite(connection):
        connection.exec_driver_sql("BEGIN IMMEDIATE")
    else:
        prepare_to_lock(connection, f"SET LOCAL lock_timeout = '{LOCK_WAIT_SECONDS}s'")
        take_lock(connection, _STAGING_LOCK if staged else _WRITE_LOCK)


def take_lock(connection: sa.Connection, lock: int = _WRITE_LOCK) -> None:
    connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({lock})")


def try_staging_lock(connection: sa.Connection) -> bool:
    query = f"SELECT pg_try_advisory_xact_lock({_STAGING_LOCK})"
    return is_sqlite(connection) or connection.exec_driver_sql(query).scalar_one()


@contextmanager
def outages_named(engine: sa.Engine) -> Iterator[None]:
    """Turn a lost connection, a full disk, a long lock, damage or a bad set-up into Unavailable."""
    driver = engine.dialect.loaded_dbapi
    try:
        yield
    except (exc.DBAPIError, exc.TimeoutError, driver.Error) as error:
        cause = getattr(error, "orig", None) or error
        outage = (driver.OperationalError, driver.InterfaceError, exc.TimeoutError)
        advice = _ADVICE.get(getattr(cause, "sqlstate", ""), "")
        if not (advice or isinstance(cause, outage)) and type(cause) is not sqlite3.DatabaseError:
            raise
        reason = str(cause).strip().partition("\n")[0]
        raise Unavailable(f"the database is unavailable: {reason}{advice}") from error
