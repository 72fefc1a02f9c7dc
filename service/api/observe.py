"""A log line and metrics for each request, and the routes that monitoring calls."""

import json
import logging
import secrets
import sys
import time
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Literal

from fastapi import APIRouter, Request, Response
from prometheus_client import CollectorRegistry, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from pydantic import BaseModel
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service.api import problems
from service.api.routing import App, Staff
from service.jobs.nightly import history
from service.settlement.runtime import Runtime

_METHODS = {"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"}
_log = logging.getLogger("service.requests")


class _JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "at": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
            **getattr(record, "fields", {}),
        }
        if record.exc_info:
            line["traceback"] = self.formatException(record.exc_info)
        return json.dumps(line)


def log_as_json(level: str) -> None:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_JsonLines())
    logging.basicConfig(level="WARNING", handlers=[handler], force=True)
    for name in ("service", "uvicorn"):
        logging.getLogger(name).setLevel(level)


class _Nightly(Collector):
    """Read from the database, so that every serving process reports the same."""

    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime

    def collect(self) -> Iterator[GaugeMetricFamily]:
        with self._runtime.store.read() as snapshot:
            run = history.last_finished(snapshot)
        yield GaugeMetricFamily(
            "negawatt_nightly_finished_timestamp_seconds",
            "When the nightly job last ran to its end.",
            run.finished_at.timestamp() if run and run.finished_at else 0,
        )
        for outcome in ("held", "failed"):
            count = sum(item.outcome == outcome for item in run.items) if run else 0
            yield GaugeMetricFamily(
                f"negawatt_statements_{outcome}", f"Statements {outcome} in that run.", count
            )


def registry_for(runtime: Runtime) -> CollectorRegistry:
    registry = CollectorRegistry()
    ProcessCollector(registry=registry)
    registry.register(_Nightly(runtime))
    return registry


class Observer:
    def __init__(self, app: ASGIApp, registry: CollectorRegistry) -> None:
        self._app = app
        self._seconds = Histogram(
            "negawatt_request_seconds",
            "Time to answer a request.",
            ["method", "route", "status"],
            registry=registry,
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        began, request_id, status = time.perf_counter(), secrets.token_hex(8), 500

        async def marked(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                MutableHeaders(scope=message)["X-Request-ID"] = request_id
            await send(message)

        try:
            return await self._app(scope, receive, marked)
        finally:
            seconds = time.perf_counter() - began
            # Labels come from short lists, whatever a client sends.
            method = scope["method"] if scope["method"] in _METHODS else "other"
            route = getattr(scope.get("route"), "name", "none")
            self._seconds.labels(method, route, status).observe(seconds)
            caller = scope.get("state", {}).get("caller")
            fields = {"request_id": request_id, "method": scope["method"], "path": scope["path"]}
            fields |= {
                "status": status,
                "ms": round(1000 * seconds, 1),
                "key": caller and caller.id,
            }
            _log.info("request", extra={"fields": fields})


class Health(BaseModel):
    status: Literal["ok"]


router = APIRouter(tags=["monitoring"])


@router.get("/healthz")
async def health() -> Health:
    """The process is up. No key is needed."""
    return Health(status="ok")


@router.get("/readyz", responses={503: problems.DOCUMENTED[503]})
def readiness(runtime: App) -> Health:
    """The database answers. No key is needed."""
    with runtime.store.read():
        return Health(status="ok")


@router.get("/metrics", include_in_schema=False)
def metrics(_: Staff, request: Request) -> Response:
    text = generate_latest(request.app.state.metrics)
    return Response(text, media_type="text/plain; version=0.0.4; charset=utf-8")
