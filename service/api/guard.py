"""What a request passes before anything reads it: its key, its rate and its size."""

import asyncio
import hashlib
import time
from collections import Counter
from contextlib import AsyncExitStack

from fastapi import HTTPException, Response
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service.api import problems
from service.base.errors import Unavailable
from service.inputs.access import keys
from service.inputs.access.callers import Caller
from service.settlement.runtime import Runtime

MIB = 1 << 20
MAX_BODY_MIB = 32
_SPARE_CONNECTIONS = 5
"""For the jobs, and for a request that settles while it holds a connection of its own."""
_KEYED = "/v1/", "/metrics/"
_UPLOADS = "/v1/reads", "/v1/imports/"


def needs_key(path: str) -> bool:
    return f"{path}/".startswith(_KEYED)


class RateLimit:
    """Requests by each key in each minute. Every serving process counts for itself."""

    def __init__(self, per_minute: int) -> None:
        self._most, self._minute = per_minute, 0
        self._counts: Counter[str] = Counter()

    def wait_seconds(self, key_id: str) -> int:
        """Count a request. 0 if it may go ahead."""
        minute, second = divmod(int(time.monotonic()), 60)
        if minute != self._minute:
            self._minute, self._counts = minute, Counter()
        self._counts[key_id] += 1
        return 60 - second if self._counts[key_id] > self._most else 0


def request_threads(runtime: Runtime) -> int:
    return runtime.settings.database_connections - _SPARE_CONNECTIONS


class Guard:
    def __init__(self, app: ASGIApp, runtime: Runtime, rate: RateLimit) -> None:
        self._app, self._runtime, self._rate = app, runtime, rate
        # Half of the threads, so that waiting writes never stall reads.
        self._writers = asyncio.Semaphore(request_threads(runtime) // 2)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        headers, path = Headers(scope=scope), scope["path"].removeprefix(scope.get("root_path", ""))
        state = scope.setdefault("state", {})
        if needs_key(path) and (refusal := await self._admit(headers, state)):
            return await refusal(scope, receive, send)

        most = self._runtime.settings.max_upload_mib if path.startswith(_UPLOADS) else MAX_BODY_MIB
        too_large = f"The body is larger than {most:,} MiB."
        length = int(headers.get("content-length") or 0)
        has_body = length > 0 or "transfer-encoding" in headers
        if length > most * MIB:
            return await problems.respond(413, too_large)(scope, receive, send)
        digest = state["body_digest"] = hashlib.sha256()
        received = 0

        turn = AsyncExitStack()

        async def counted() -> Message:
            nonlocal received
            message = await receive()
            received += len(body := message.get("body", b""))
            if received > most * MIB:
                raise HTTPException(413, too_large)
            digest.update(body)
            # A turn is taken once the body is in, so that a slow upload holds up nobody.
            if has_body and message["type"] == "http.request" and not message.get("more_body"):
                await turn.enter_async_context(self._writers)
            return message

        async with turn:
            if scope["method"] not in {"GET", "HEAD"} and not has_body:
                await turn.enter_async_context(self._writers)
            return await self._app(scope, counted, send)

    async def _admit(self, headers: Headers, state: dict[str, object]) -> Response | None:
        scheme, _, text = headers.get("authorization", "").partition(" ")
        try:
            bearer = scheme.lower() == "bearer"
            caller = await run_in_threadpool(self._authenticate, text) if bearer else None
        except Unavailable as error:
            return problems.respond_to(error)
        if not caller:
            detail = "Send a valid API key, as `Authorization: Bearer KEY`."
            return problems.respond(401, detail, headers={"WWW-Authenticate": "Bearer"})
        state["caller"] = caller
        if wait := self._rate.wait_seconds(caller.id):
            detail = (
                f"A key may make {self._runtime.settings.requests_per_minute:,} requests a minute."
            )
            return problems.respond(429, detail, headers={"Retry-After": str(wait)})
        return None

    def _authenticate(self, text: str) -> Caller | None:
        with self._runtime.store.read() as snapshot:
            return keys.authenticate(snapshot, text)
