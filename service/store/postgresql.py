"""Connections to PostgreSQL that work behind a pooler, and give up on a server that is silent."""

import time
from collections.abc import Callable, Generator
from functools import partial
from typing import Any

import psycopg
import sqlalchemy as sa

from service.base.errors import Refused

_PROBES = 3
_LEFT_ALONE_SECONDS = 2
_BAD_OPTION = "an option after its ? is unknown or has a bad value; write an & in one as %26"
"""It is not named, because it may be the end of a password."""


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


class _Connector:
    def __init__(self, patience: int) -> None:
        step = _keepalive_seconds(patience)
        self._patience, self._silent_until = patience, 0.0
        self._defaults: dict[str, Any] = {
            "connect_timeout": min(patience, 10),
            "keepalives_idle": step,
            "keepalives_interval": step,
            "keepalives_count": _PROBES,
            "client_encoding": "utf8",  # from an SQL_ASCII database, text would come as bytes
            "prepare_threshold": None,  # a pooler in transaction mode cannot keep them
        }

    def _open(self, arguments: Any, named: dict[str, Any]) -> _Connection:
        try:
            connection = _Connection.connect(*arguments, **self._defaults | named)
        except psycopg.errors.ConnectionTimeout:
            self._silent_until = time.monotonic() + _LEFT_ALONE_SECONDS
            raise
        except psycopg.ProgrammingError:
            raise Refused.at("database URL", _BAD_OPTION) from None
        connection.patience = self._patience
        return connection

    def _is_alive(self, arguments: Any, named: dict[str, Any]) -> bool:
        try:
            with self._open(arguments, named) as other:
                other.execute("SELECT 1")
        except psycopg.OperationalError as error:
            return "FATAL" in str(error)  # it answered, if only to say that it is full
        return True

    def connect(self, _: object, __: object, arguments: Any, named: dict[str, Any]) -> _Connection:
        # Otherwise each request in a queue would wait out the timeout in its turn.
        if time.monotonic() < self._silent_until:
            raise psycopg.OperationalError("it did not answer a moment ago")
        connection = self._open(arguments, named)
        connection.is_alive = partial(self._is_alive, arguments, named)
        if not (connection.info.parameter_status("DateStyle") or "").startswith("ISO"):
            connection.execute("SET DateStyle = ISO")  # poolers keep this one for each client
            connection.commit()
        return connection


def engine(url: sa.URL, patience: int, **pool: Any) -> sa.Engine:
    try:
        made = sa.create_engine(url, pool_pre_ping=True, **pool)
    except sa.exc.ArgumentError:
        raise Refused.at("database URL", _BAD_OPTION) from None
    sa.event.listen(made, "do_connect", _Connector(patience).connect)
    return made
