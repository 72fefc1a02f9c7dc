"""Errors as RFC 9457 problem documents."""

import json
import logging
from collections.abc import Iterable, Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException

from service.base import errors
from service.base.errors import NegawattError, Problem, Refused
from service.base.records import problem_of

MEDIA_TYPE = "application/problem+json"
_STATUS: dict[type[NegawattError], int] = {
    errors.Forbidden: 403,
    errors.NotFound: 404,
    errors.Conflict: 409,
    errors.Refused: 422,
    errors.Unavailable: 503,
}
_MEANING = {
    400: "The body could not be read.",
    401: "The API key is missing, wrong or revoked.",
    403: "The key's role does not allow this.",
    404: "It does not exist, or is another participant's.",
    409: "The present state does not allow it.",
    413: "The body is too large.",
    422: "The input breaks a rule. `errors` lists every fault, and nothing was stored.",
    429: "Too many requests. See Retry-After.",
    503: "The database is unavailable. Retry with the same Idempotency-Key.",
}
_log = logging.getLogger(__name__)


class ProblemDocument(BaseModel):
    type: str = Field(examples=["about:blank"])
    title: str = Field(examples=["Unprocessable Entity"])
    status: int = Field(examples=[422])
    detail: str = Field(examples=["nominations[3]: account 007100 is not enrolled"])
    errors: list[Problem]


DOCUMENTED: dict[int | str, dict[str, Any]] = {
    status: {
        "description": meaning,
        "content": {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/ProblemDocument"}}},
    }
    for status, meaning in _MEANING.items()
}


def status_of(error: NegawattError) -> int:
    return next(status for kind, status in _STATUS.items() if isinstance(error, kind))


def respond(
    status: int,
    detail: str,
    problems: Iterable[Problem] = (),
    headers: Mapping[str, str] | None = None,
) -> Response:
    document = ProblemDocument.model_construct(
        type="about:blank",
        title=HTTPStatus(status).phrase,
        status=status,
        detail=detail,
        errors=list(problems),
    )
    # json.dumps escapes the lone surrogates that an echoed input may hold; pydantic refuses them.
    return Response(json.dumps(document.model_dump()), status, headers, MEDIA_TYPE)


def respond_to(error: NegawattError) -> Response:
    if isinstance(error, Refused):
        first, more = error.problems[0], len(error.problems) - 1
        return respond(422, f"{first} (and {more:,} more)" if more else str(first), error.problems)
    if isinstance(error, errors.Unavailable):
        # Its cause may name hosts and paths, so it goes to the log.
        _log.error("%s", error)
        return respond(503, _MEANING[503], headers={"Retry-After": "5"})
    return respond(status_of(error), str(error))


def _invalid(error: RequestValidationError) -> Refused:
    def problem(fault: Any) -> Problem:
        if fault["type"] == "json_invalid":
            return Problem("body", f"it is not valid JSON: {fault['ctx']['error']}")
        if isinstance(fault["input"], bytes):
            return Problem("body", "send it as JSON, with Content-Type: application/json")
        return problem_of(fault | {"loc": fault["loc"][1:]}, str(fault["loc"][0]))

    return Refused(map(problem, error.errors()))


def install(app: FastAPI) -> None:
    @app.exception_handler(NegawattError)
    async def ours(_: Request, error: NegawattError) -> Response:
        return respond_to(error)

    @app.exception_handler(RequestValidationError)
    async def invalid(_: Request, error: RequestValidationError) -> Response:
        return respond_to(_invalid(error))

    @app.exception_handler(HTTPException)
    async def http(_: Request, error: HTTPException) -> Response:
        return respond(error.status_code, error.detail, headers=error.headers)

    @app.exception_handler(Exception)
    async def bug(_: Request, error: Exception) -> Response:
        return respond(500, "This is a fault in negawatt. The server's log has the details.")
