"""A request that writes: one transaction, an optional dry run, and at most one effect per key."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from typing import Annotated, TypeVar

import sqlalchemy as sa
from fastapi import Depends, Header, Query, Request, Response
from pydantic import BaseModel

from service.base.errors import Refused
from service.inputs.access.callers import Caller
from service.inputs.access.tables import replies
from service.settlement.runtime import Runtime
from service.store.change import Change, Outcome, Snapshot

M = TypeVar("M", bound=BaseModel)
KEPT = timedelta(days=30)


class Replay(Exception):
    """The request was carried out before. Its reply is sent again."""

    def __init__(self, body: str) -> None:
        self.response = Response(
            body, headers={"Idempotency-Replayed": "true"}, media_type="application/json"
        )


@dataclass(frozen=True)
class Writer:
    _request: Request
    _key: str | None
    _dry_run: bool

    @property
    def _runtime(self) -> Runtime:
        runtime: Runtime = self._request.app.state.runtime
        return runtime

    @property
    def _caller(self) -> Caller:
        caller: Caller = self._request.state.caller
        return caller

    def _fingerprint(self) -> str:
        request = self._request
        query = sorted(request.query_params.multi_items())
        parts = request.method, request.url.path, query, request.state.body_digest.hexdigest()
        return hashlib.sha256(json.dumps(parts).encode()).hexdigest()

    def _replay_if_done(self, snapshot: Snapshot) -> None:
        if not self._key or self._dry_run:
            return
        c = replies.c
        query = sa.select(c.request_sha256, c.body).where(
            c.key_id == self._caller.id,
            c.idempotency_key == self._key,
            c.created_at >= self._runtime.store.clock() - KEPT,
        )
        if done := snapshot.connection.execute(query).first():
            if done.request_sha256 != self._fingerprint():
                raise Refused.at("Idempotency-Key", "it was used for a different request")
            raise Replay(done.body)

    def replay_if_done(self) -> None:
        """Call it before slow work that precedes the change."""
        with self._runtime.store.read() as snapshot:
            self._replay_if_done(snapshot)

    def reply(self, work: Callable[[Change], M], *, staged: bool = False) -> M:
        """Do the work and keep its reply, in one transaction."""
        if not self._dry_run:  # a server that began on an empty database has not done so yet
            self._runtime.record_config("server")
        url = self._request.url
        action = f"{self._request.method} {url.path}?{url.query}".removesuffix("?")
        store, actor = self._runtime.store, self._caller.actor
        with store.write(actor, action, dry_run=self._dry_run, staged=staged) as change:
            self._replay_if_done(change)
            result = work(change)
            if self._key and not self._dry_run:
                change.publish()
                self._keep(change, result)
        return result

    def outcome(self, work: Callable[[Change], object], *, staged: bool = False) -> Outcome:
        """As `reply`, answering with the counts and warnings of the change."""

        def counted(change: Change) -> Outcome:
            work(change)
            return change.outcome

        return self.reply(counted, staged=staged)

    def _keep(self, change: Change, result: BaseModel) -> None:
        change.connection.execute(replies.delete().where(replies.c.created_at < change.now - KEPT))
        change.connection.execute(
            replies.insert(),
            {
                "key_id": self._caller.id,
                "idempotency_key": self._key,
                "request_sha256": self._fingerprint(),
                "body": result.model_dump_json(),
                "created_at": change.now,
            },
        )


_Key = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        pattern=r"^[ -~]{1,200}$",
        description="A retry with the same key gets the first reply, and changes nothing.",
    ),
]


async def _writer(
    request: Request,
    key: _Key = None,
    dry_run: Annotated[bool, Query(description="Check everything, and store nothing.")] = False,
) -> Writer:
    return Writer(request, key, dry_run)


async def _writer_without_dry_run(request: Request, key: _Key = None) -> Writer:
    return Writer(request, key, False)


Write = Annotated[Writer, Depends(_writer)]
WriteForReal = Annotated[Writer, Depends(_writer_without_dry_run)]
