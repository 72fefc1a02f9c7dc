"""Puts the portal together, behind the API's routes, with its headers and its error pages."""

import logging
from collections.abc import Iterable, Mapping
from http import HTTPStatus

from fastapi import Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.staticfiles import StaticFiles
from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service.api.app import create_api
from service.api.guard import MAX_BODY_MIB, MIB, needs_key
from service.api.problems import status_of
from service.base.errors import NegawattError, Problem, Refused, Unavailable
from service.base.records import problem_of
from service.base.resources import modules_in
from service.portal import (
    analysis,
    calculators,
    corrections,
    door,
    drill,
    invoices,
    lists,
    monthly_report,
    notices,
    operator,
    policy,
    programs,
    review,
    statements,
)
from service.portal.desk import (
    adjustments,
    disputes,
    enrolling,
    events,
    findings,
    payables,
    reads,
    uploading,
)
from service.portal.pages import STATIC, redirect, render, url
from service.settlement.runtime import Runtime

ROUTERS = [
    each.router
    for each in (statements, drill, invoices, operator, lists, calculators, *modules_in(programs))
]
ROUTERS += [each.router for each in (adjustments, disputes, enrolling, events, payables, uploading)]
ROUTERS += [
    each.router for each in (analysis, review, policy, corrections, notices, monthly_report)
]
ROUTERS += [findings.router, reads.router]
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'self'; img-src 'self'; form-action 'self'; "
        "base-uri 'none'; frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_TITLES = {
    403: "Not allowed",
    404: "Not found",
    409: "Not possible right now",
    413: "Too large",
    422: "Something in the request is wrong",
    429: "Too many requests",
    500: "Something went wrong",
    503: "Try again in a moment",
}
_DETAILS = {404: "there is no page at this address", 405: "this address cannot be opened that way"}
_log = logging.getLogger(__name__)


def _error(
    request: Request,
    status: int,
    detail: str,
    problems: Iterable[Problem] = (),
    headers: Mapping[str, str] | None = None,
) -> Response:
    title = _TITLES.get(status, HTTPStatus(status).phrase)
    page = render(request, "error.html", status, title=title, detail=detail, problems=[*problems])
    page.headers.update({**_HEADERS, **(headers or {})})
    return page


def _show_errors(pages: FastAPI) -> None:
    @pages.exception_handler(door.SignedOut)
    async def signed_out(request: Request, _: Exception) -> Response:
        wanted = url(request.url.path, **request.query_params) if request.method == "GET" else "/"
        return redirect(url("/sign-in", next=None if wanted == "/" else wanted))

    @pages.exception_handler(NegawattError)
    async def ours(request: Request, error: NegawattError) -> Response:
        if isinstance(error, Refused):
            return _error(request, 422, "nothing was changed", error.problems)
        if isinstance(error, Unavailable):
            # Its cause may name hosts and paths, so it goes to the log.
            _log.error("%s", error)
            return _error(request, 503, "the database is unavailable", (), {"Retry-After": "5"})
        return _error(request, status_of(error), str(error))

    @pages.exception_handler(RequestValidationError)
    async def invalid(request: Request, error: RequestValidationError) -> Response:
        faults = (problem_of(fault | {"loc": fault["loc"][1:]}, "") for fault in error.errors())
        return _error(request, 422, "this address is incomplete or mistyped", faults)

    @pages.exception_handler(HTTPException)
    async def http(request: Request, error: HTTPException) -> Response:
        detail = _DETAILS.get(error.status_code, error.detail)
        return _error(request, error.status_code, detail, headers=error.headers)

    @pages.exception_handler(ClientDisconnect)
    async def cut_off(request: Request, _: Exception) -> Response:
        return _error(request, 400, "the upload was cut off")

    @pages.exception_handler(Exception)
    async def bug(request: Request, _: Exception) -> Response:
        return _error(request, 500, "this is a fault in negawatt; the server's log has the details")


def _is_page(scope: Scope) -> bool:
    return scope["type"] == "http" and not needs_key(scope["path"])


class _TooLarge:
    """Answers with a page, where the API's guard would answer with a problem document."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        answer = self._app
        length = int(Headers(scope=scope).get("content-length") or 0) if _is_page(scope) else 0
        if length > MAX_BODY_MIB * MIB:
            answer = _error(Request(scope), 413, f"an upload may be up to {MAX_BODY_MIB} MiB")
        await answer(scope, receive, send)


def _mount(app: FastAPI) -> None:
    """Serve the portal at every address that is not the API's."""
    pages = FastAPI(openapi_url=None, redirect_slashes=False)
    pages.state = app.state
    pages.include_router(door.router)
    for router in ROUTERS:
        pages.include_router(router, dependencies=[*door.CHECKS, Depends(notices.at_home)])
    pages.mount("/static", StaticFiles(directory=STATIC), "static")
    _show_errors(pages)
    not_found = app.router.default

    async def serve(scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(_HEADERS)
                if scope["path"].startswith("/static/"):
                    headers["Cache-Control"] = "no-cache"
            await send(message)

        if _is_page(scope):
            return await pages(scope, receive, with_headers)
        return await not_found(scope, receive, send)

    app.router.default = serve
    app.add_middleware(_TooLarge)


def create_app(runtime: Runtime, *, nightly_job: bool = True) -> FastAPI:
    """The API and the portal."""
    return create_api(runtime, _mount, nightly_job=nightly_job)
