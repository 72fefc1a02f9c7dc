"""Connections to PostgreSQL that work behind a pooler, and give up on a server that is silent."""

import time
from collections.abc import Callable, Generator
from typing import Any

import psycopg
import sqlalchemy as sa

_PROBES = 3


class _Connection(psycopg.Connection[Any]):
    """Keepalives find a lost host, but not a frozen server whose kernel still answers them."""

    patience: float | None = None
    is_alive: Callable[[], bool] | None = None

    def wait(self, gen: Any, *arguments: Any, **named: Any) -> Any:
        return super().wait(self._watched(gen) if self.patience else gen, *arguments, **named)

    def _watched(self, steps: Generator[Any, Any, Any]) -> Generator[Any, Any, Any]:
        """psycopg sends its steps a false value at each interval in which nothing came."""
        ready, heard = None, time.monotonic()
        while True:
            try:
                ready = yield steps.send(ready)
            except StopIteration as done:
                return done.value
            if ready:
                heard = time.monotonic()
            elif time.monotonic() - heard > (self.patience or 0):
                # A long statement is silent too, so the server is asked on another connection.
                if not (self.is_alive and self.is_alive()):
                    self.pgconn.finish()
                    raise psycopg.OperationalError(f"it was silent for {self.patience:g} seconds")
                heard = time.monotonic()


def _keepalive_seconds(patience: int) -> int:
    return max(1, patience // (_PROBES + 1))


def keepalives(patience: int) -> str:
    """Statements that make the server drop this transaction if its client's host dies."""
    step = _keepalive_seconds(patience)
    settings = {"keepalives_idle": step, "keepalives_interval": step, "keepalives_count": _PROBES}
    settings["user_timeout"] = patience * 1000
    return "; ".join(f"SET LOCAL tcp_{name} = {value}" for name, value in settings.items())


def engine(url: sa.URL, patience: int, **pool: Any) -> sa.Engine:
    step = _keepalive_seconds(patience)
    defaults: dict[str, Any] = {
        "connect_timeout": min(patience, 10),
        "keepalives_idle": step,
        "keepalives_interval": step,
        "keepalives_count": _PROBES,
        "client_encoding": "utf8",  # from an SQL_ASCII database, text would come as bytes
    }
    made = sa.create_engine(url, pool_pre_ping=True, **pool)

    @sa.event.listens_for(made, "do_connect")
    def connect(_: object, __: object, arguments: Any, named: dict[str, Any]) -> _Connection:
        def plain() -> _Connection:
            # A pooler in transaction mode cannot keep prepared statements.
            found = _Connection.connect(*arguments, prepare_threshold=None, **defaults | named)
            found.patience = patience
            return found

        def is_alive() -> bool:
            try:
                with plain() as other:
                    other.execute("SELECT 1")
            except psycopg.OperationalError as error:
                return "FATAL" in str(error)  # it answered, if only to say that it is full
            return True

        connection = plain()
        connection.is_alive = is_alive
        if not (connection.info.parameter_status("DateStyle") or "").startswith("ISO"):
            connection.execute("SET DateStyle = ISO")  # poolers keep this one for each client
            connection.commit()
        return connection

    return made
