"""A file sent as the request's body, or as a form's one file, and the options to read it with."""

import hashlib
import inspect
import tempfile
from collections.abc import AsyncIterator
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from fastapi import Depends, HTTPException, Query, Request
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile
from starlette.requests import ClientDisconnect

from service.api.guard import MIB
from service.base.errors import Refused, Unavailable
from service.base.records import validated
from service.files.options import ReadOptions

_FILE = {"schema": {"type": "string", "format": "binary"}}
_FORM = {"schema": {"type": "object", "properties": {"file": _FILE["schema"]}}}
DOCUMENTED = {
    "requestBody": {
        "required": True,
        "description": "The file. Its format is recognised from its content.",
        "content": {"application/octet-stream": _FILE, "multipart/form-data": _FORM},
    }
}


@dataclass(frozen=True)
class Received:
    path: Path
    name: str


async def _form_file(request: Request) -> AsyncIterator[bytes]:
    async with request.form() as form:
        files = [value for _, value in form.multi_items() if isinstance(value, UploadFile)]
        if len(files) != 1 or len(form) != 1:
            raise Refused.at(
                "body", "a form holds one file and nothing else; options go in the URL"
            )
        while block := await files[0].read(MIB):
            yield block


async def _receive(request: Request) -> AsyncIterator[Received]:
    is_form = request.headers.get("content-type", "").startswith("multipart/form-data")
    # A retried form has another boundary, so it is the file that identifies the request.
    digest = hashlib.sha256()
    with tempfile.TemporaryDirectory(prefix="negawatt-") as directory:
        path = Path(directory, "upload")
        try:
            with path.open("wb") as file:
                async for block in _form_file(request) if is_form else request.stream():
                    digest.update(block)
                    await run_in_threadpool(file.write, block)
        except ClientDisconnect:
            raise HTTPException(400, "The upload was cut off.") from None
        except OSError as error:
            raise Unavailable(f"an upload could not be kept: {error.strerror}") from error
        request.state.body_digest = digest
        yield Received(path, "upload")


async def _options(**given: Any) -> ReadOptions:
    pairs = [pair.partition("=") for pair in given.pop("meter") or ()]
    meters = {meter: account for meter, _, account in pairs}
    if len(meters) < len(set(pairs)):
        raise Refused.at("meter", "a meter is given two accounts")
    return validated(ReadOptions, "query", meters=meters, **given).record


def _parameter(name: str, annotation: Any, description: str | None) -> inspect.Parameter:
    annotated = Annotated[annotation, Query(description=description)]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotated
    )


# A query parameter for each option, named as the command line's flags are.
_options.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
    [
        _parameter("meter", list[str] | None, field.description)
        if name == "meters"
        else _parameter(name, field.annotation, field.description)
        for name, field in ReadOptions.model_fields.items()
    ]
)

Upload = Annotated[Received, Depends(_receive)]
Options = Annotated[ReadOptions, Depends(_options)]
