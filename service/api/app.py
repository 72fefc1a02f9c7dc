"""Puts the HTTP app together."""

import warnings
from collections import Counter
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, nullcontext
from importlib.metadata import version
from typing import Any

import anyio.to_thread
from fastapi import APIRouter, Depends, FastAPI, Request, Response
from fastapi.security import HTTPBearer
from fastapi_offline import FastAPIOffline

from service.api import guard, observe, problems, programs, routes
from service.api.writes import Replay
from service.base.resources import modules_in
from service.jobs.nightly.scheduler import scheduled
from service.settlement.runtime import Runtime

_DESCRIPTION = """\
Nominations in, nightly settlement, invoices out.

Send an API key as `Authorization: Bearer KEY`. Money and energy are decimal strings, and a
positive amount is paid to the participant. A time without an offset is Pacific. Errors are
RFC 9457 problem documents. Any write takes an `Idempotency-Key`.
"""


def _api() -> APIRouter:
    # This only documents the scheme. The guard has checked the key before routing.
    bearer = Depends(HTTPBearer(auto_error=False, scheme_name="ApiKey"))
    api = APIRouter(prefix="/v1", dependencies=[bearer], responses=problems.DOCUMENTED)
    for noun in (*modules_in(programs), *modules_in(routes)):
        api.include_router(noun.router)
    return api


def _tell_titles_apart(schemas: dict[str, Any]) -> None:
    """A model that is read one way and written another has two schemas, under one title.

    Client generators name their classes by title, and would drop one of the two.
    """
    uses = Counter(schema.get("title") for schema in schemas.values())
    for name, schema in schemas.items():
        if uses[schema.get("title")] > 1:
            schema["title"] = name.replace("-", "")


def _complete_the_document(app: FastAPI) -> None:
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        document = generate()
        schema = problems.ProblemDocument.model_json_schema(
            ref_template="#/components/schemas/{model}"
        )
        document["components"]["schemas"] |= schema.pop("$defs") | {"ProblemDocument": schema}
        _tell_titles_apart(document["components"]["schemas"])
        return document

    app.openapi = openapi  # type: ignore[method-assign]


def create_api(runtime: Runtime, mount: Callable[[FastAPI], None], *, nightly_job: bool) -> FastAPI:
    """`mount` adds what is served beside the API, between the guard and the log."""

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        threads = anyio.to_thread.current_default_thread_limiter()
        threads.total_tokens = guard.request_threads(runtime)
        with scheduled(runtime) if nightly_job else nullcontext():
            yield

    # FastAPI silences this false alarm as it makes a route, but records are built on first use.
    warnings.filterwarnings("ignore", "The 'alias' attribute with value 'body'")
    app = FastAPIOffline(
        title="negawatt",
        version=version("negawatt"),
        description=_DESCRIPTION,
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None},
        lifespan=lifespan,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.runtime = runtime
    app.state.metrics = observe.registry_for(runtime)
    app.state.rate = guard.RateLimit(runtime.settings.requests_per_minute)
    app.include_router(_api())
    app.include_router(observe.router)
    app.add_middleware(guard.Guard, runtime=runtime, rate=app.state.rate)
    mount(app)
    app.add_middleware(observe.Observer, registry=app.state.metrics)
    problems.install(app)
    _complete_the_document(app)

    @app.exception_handler(Replay)
    async def replay(_: Request, done: Replay) -> Response:
        return done.response

    return app
