"""What the routes are written with: the caller, the runtime, paging and exact JSON."""

import json
from collections.abc import Callable, Coroutine, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Depends, Query, Request, Response, params
from fastapi.dependencies.utils import get_flat_params
from fastapi.routing import APIRoute
from pydantic import BaseModel, ValidationError

from service.base import paging
from service.base.errors import Problem, refuse_if_any
from service.base.jsontext import parse_json
from service.base.paging import Paging, Serial
from service.base.records import Id, Month, Placed, problems_of
from service.inputs.access.callers import Caller, Role
from service.settlement import versions
from service.settlement.runtime import Runtime
from service.settlement.versions import Version
from service.store.change import Change, Snapshot

M = TypeVar("M", bound=BaseModel)
MOST_ROWS = 100_000


class _ExactRequest(Request):
    async def json(self) -> Any:
        try:
            return parse_json(await self.body())
        except json.JSONDecodeError:
            raise
        except ValueError as error:
            # The one error that FastAPI reports with its cause.
            raise json.JSONDecodeError(str(error), "", 0) from None


class _ExactRoute(APIRoute):
    """FastAPI would read 0.1 as a float, and ignore a misspelt `dry_run` or `account`."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        known = {
            field.alias
            for field in get_flat_params(self.dependant)
            if isinstance(field.field_info, params.Query)
        }

        async def handle_exactly(request: Request) -> Response:
            takes = ", ".join(sorted(known)) or "none"
            refuse_if_any(
                Problem("query", f"there is no parameter {name!r}; this route takes {takes}")
                for name in request.query_params
                if name not in known
            )
            return await handle(_ExactRequest(request.scope, request.receive))

        return handle_exactly


def new_router(tag: str, prefix: str = "") -> APIRouter:
    return APIRouter(prefix=prefix, tags=[tag], route_class=_ExactRoute)


async def _runtime(request: Request) -> Runtime:
    runtime: Runtime = request.app.state.runtime
    return runtime


def _allowing(*roles: Role) -> Any:
    async def caller(request: Request) -> Caller:
        found: Caller = request.state.caller
        found.require(*roles)
        return found

    return Depends(caller)


async def _paging(
    cursor: Annotated[str | None, Query(max_length=2000, description="A `next_cursor`.")] = None,
    limit: Annotated[int, Query(ge=1, le=paging.MOST)] = 100,
) -> Paging:
    return Paging(cursor, limit)


App = Annotated[Runtime, Depends(_runtime)]
Pages = Annotated[Paging, Depends(_paging)]
Whose = Annotated[Id | None, Query(description="A participant's key means its own.")]


@dataclass
class _Asked:
    """The statement that an address names."""

    month: Month
    participant: Whose = None
    version: Annotated[Serial | None, Query(description="The latest, if absent.")] = None

    def find(self, snapshot: Snapshot, caller: Caller) -> Version:
        whose = caller.one(snapshot, self.participant)
        return versions.find(snapshot, whose, self.month, self.version)


Asked = Annotated[_Asked, Depends()]


# Who may call a route. The operator may call every one.
Operator = Annotated[Caller, _allowing()]
Participant = Annotated[Caller, _allowing("participant")]
Billing = Annotated[Caller, _allowing("billing")]
MeterFeed = Annotated[Caller, _allowing("meter_feed")]
ParticipantOrBilling = Annotated[Caller, _allowing("participant", "billing")]
Staff = Annotated[Caller, _allowing("billing", "meter_feed")]
Anyone = Annotated[Caller, _allowing("participant", "billing", "meter_feed")]


def file_responses(*media_types: str) -> dict[int | str, dict[str, Any]]:
    """Documents a route that can answer with a file."""
    schema = {"schema": {"type": "string", "format": "binary"}}
    return {200: {"content": {kind.partition(";")[0]: schema for kind in media_types}}}


def placed(
    change: Change, model: type[M], items: Sequence[Any], name: str, **shared: Any
) -> list[Placed[M]]:
    """Validate a body's rows one by one, so that their faults come back with the rules' faults.

    Declare the body's list with `SkipValidation` items, which keeps them in the schema.
    """
    rows = []
    for index, item in enumerate(items):
        place = f"{name}[{index}]"
        try:
            fields = shared | item if isinstance(item, dict) else item
            rows.append(Placed(place, model.model_validate(fields)))
        except ValidationError as error:
            change.problems += problems_of(error, place)
    return rows
