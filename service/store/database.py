"""Opening a database, and its read and write transactions."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

import sqlalchemy as sa

from service.base import pacific
from service.base.errors import Unavailable, refuse_if_any
from service.store import engine, schema
from service.store.change import Change, Snapshot, changes
from service.store.flushing import flushing

_HEAD = (
    sa.select(changes.c.revision, changes.c.inputs_revision)
    .order_by(changes.c.revision.desc())
    .limit(1)
)


@contextmanager
def _waiting_for(turn: threading.Lock) -> Iterator[None]:
    if not turn.acquire(timeout=engine.LOCK_WAIT_SECONDS):
        raise Unavailable("the database is unavailable: another change is still being written")
    try:
        yield
    finally:
        turn.release()


def _commit(connection: sa.Connection) -> None:
    try:
        connection.commit()
    except BaseException:
        # The pool would take it back unreset, with its transaction and the write lock.
        connection.invalidate()
        raise


class Empty(Unavailable):
    """The database has no schema yet."""


class Store:
    def __init__(
        self,
        url: str,
        clock: pacific.Clock = pacific.system_clock,
        limits: engine.Limits = engine.USUAL_LIMITS,
    ) -> None:
        self.url = engine.parse_url(url)
        self.engine = engine.connect(self.url, limits)
        self.clock = clock
        self.followers: list[Callable[[Snapshot], None]] = []
        """Each is shown the committed state as a transaction begins."""
        # Threads queue here, because SQLite's own wait for the lock is a sleeping poll.
        self._turn, self._staging_turn = threading.Lock(), threading.Lock()
        self.before_commit: list[Callable[[Change], None]] = []
        """Each is called within every change that is about to commit."""

    @classmethod
    def open(
        cls,
        url: str,
        clock: pacific.Clock = pacific.system_clock,
        *,
        create: bool = False,
        limits: engine.Limits = engine.USUAL_LIMITS,
    ) -> "Store":
        """Connect, upgrading an older schema. Only `create` makes one in an empty database."""
        store = cls(url, clock, limits)
        try:
            store._prepare(create)
        except BaseException:
            store.close()
            raise
        return store

    def _prepare(self, create: bool) -> None:
        empty = Empty(f"nothing is stored in {self.name} yet; start with `negawatt import`")
        if self.is_sqlite and not create and not Path(self.url.database or "").exists():
            raise empty
        with self._connection() as connection:
            stored = schema.version(connection)
        if stored is None and not create:
            raise empty
        if stored != schema.known_versions()[-1]:
            with self._connection() as connection:
                # Dropping a table, as Alembic's batch mode does, would otherwise cascade.
                if self.is_sqlite:
                    connection.exec_driver_sql("PRAGMA foreign_keys = OFF")
                engine.begin_write(connection)
                schema.upgrade(connection)
                _commit(connection)
            self.engine.dispose()

    @property
    def name(self) -> str:
        """For messages: the URL without its password or its query, which may hold a secret."""
        return str(self.url.set(query={}))

    @property
    def is_sqlite(self) -> bool:
        return self.url.get_backend_name() == "sqlite"

    def close(self) -> None:
        self.engine.dispose()

    @contextmanager
    def _connection(self) -> Iterator[sa.Connection]:
        with engine.outages_named(self.engine), self.engine.connect() as connection:
            yield connection

    @contextmanager
    def read(self) -> Iterator[Snapshot]:
        """The latest committed state. It never waits for a writer."""
        with self._connection() as connection:
            engine.begin_read(connection)
            yield self._head(connection)

    def _head(self, connection: sa.Connection) -> Snapshot:
        snapshot = Snapshot(connection, *(connection.execute(_HEAD).first() or (0, 0)))
        for follow in self.followers:
            follow(snapshot)
        return snapshot

    @contextmanager
    def write(
        self, actor: str, action: str, *, dry_run: bool = False, staged: bool = False
    ) -> Iterator[Change]:
        """One change, logged with who and when. Raises Refused if any of it was refused.

        Reads and findings need a `staged` one, and until `publish` it may write nothing else.
        On PostgreSQL only other staged changes wait for it until then.
        """
        is_long = staged and self.is_sqlite
        staged &= not self.is_sqlite
        turn = self._staging_turn if staged else self._turn
        with _waiting_for(turn), self._connection() as connection:

            def take_turn() -> Snapshot:
                engine.take_lock(connection)
                return self._head(connection)

            engine.begin_write(connection, staged=staged)
            head = self._head(connection)
            revision, inputs_revision = head.revision, head.inputs_revision
            change = Change(connection, revision + 1, inputs_revision, actor, self.clock(), dry_run)
            change.take_turn = take_turn if staged else None
            with flushing(self.url.database or "") if is_long else nullcontext():
                yield change
            for check in change.last_checks:
                check()
            refuse_if_any(change.problems)
            if dry_run:
                return
            change.publish()
            for finish in self.before_commit:
                finish(change)
            if summary := change.summary:
                connection.execute(
                    changes.insert(),
                    {
                        "revision": change.revision,
                        "at": change.now,
                        "actor": actor,
                        "action": action,
                        "summary": summary,
                        "inputs_revision": change.inputs_revision,
                    },
                )
            _commit(connection)
