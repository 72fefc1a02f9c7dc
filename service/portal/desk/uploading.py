"""Uploading prices, or another table of the input folder: a preview, then exactly that."""

import base64
import binascii
import hashlib
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fastapi import APIRouter, Request, Response
from starlette.datastructures import FormData

from service.api.guard import MIB
from service.api.routing import App, Operator
from service.base.errors import Conflict, Refused
from service.base.records import Id, Record, parsed
from service.files.options import ReadOptions
from service.inputs.enrollment.tables import participants, payees
from service.portal.desk.forms import NOT_SENT, attempt, filled
from service.portal.door import Form
from service.portal.pages import file_of, text_of
from service.settlement.input_tables import MODELS, STORED, TableName, store_table_file
from service.store.change import Change
from service.store.history import History

router = APIRouter()

MOST_MIB = 8
"""The file travels back inside its preview, so that the server keeps nothing in between."""
_HISTORIES: dict[str, History[Any]] = STORED | {"participants": participants, "payees": payees}


class _Choice(Record):
    table: TableName


@dataclass(frozen=True)
class _Preview:
    name: str
    content: str
    rows: dict[str, list[tuple[dict[str, Any] | None, dict[str, Any]]]]
    """By table, each row that is added or corrected: as it was, and as it will be."""

    @property
    def fingerprint(self) -> str:
        return hashlib.sha256(repr(self.rows).encode()).hexdigest()


def sent_file(form: FormData) -> tuple[str, bytes]:
    """The file just chosen, or the one that was previewed."""
    if chosen := file_of(form):
        upload, name = chosen
        content = upload.file.read(MOST_MIB * MIB + 1)
        if len(content) > MOST_MIB * MIB:
            raise Refused.at(name, f"it is over {MOST_MIB} MiB; use `negawatt import`")
        return name, content
    if not text_of(form, "content"):
        raise Refused.at("", "choose a file to upload")
    try:
        content = base64.urlsafe_b64decode(text_of(form, "content").encode(errors="replace"))
    except binascii.Error:
        raise Refused.at("", "the preview was damaged; choose the file again") from None
    return parsed(Id, "name", text_of(form, "name")), content


def _changed(change: Change, table: str) -> list[tuple[dict[str, Any] | None, dict[str, Any]]]:
    history, before = _HISTORIES[table], change.as_of(change.revision - 1)
    replaced = history.select(before, history.c.removed_in == change.revision)
    was = {history.key(row): row.model_dump(mode="json") for row in replaced}
    added = history.select(change, history.c.added_in == change.revision)
    pairs = [(was.get(history.key(row)), row.model_dump(mode="json")) for row in added]
    return sorted(pairs, key=lambda pair: pair[0] is None)  # corrections first


@router.get("/import")
def upload_page(request: Request, _: Operator) -> Response:
    return NOT_SENT.show(request, "desk/upload.html", tables=list(MODELS))


@router.post("/import")
def upload(request: Request, _: Operator, runtime: App, form: Form) -> Response:
    previewed = text_of(form, "previewed")

    def store(change: Change) -> _Preview:
        table, (name, content) = filled(form, _Choice).table, sent_file(form)
        with tempfile.TemporaryDirectory(prefix="negawatt-") as directory:
            path = Path(directory, "upload")
            path.write_bytes(content)
            store_table_file(change, runtime.tariffs, table, path, filled(form, ReadOptions), name)
        rows = {
            each: _changed(change, each) for each in change.outcome.counts if each in _HISTORIES
        }
        preview = _Preview(name, base64.urlsafe_b64encode(content).decode(), rows)
        if previewed and previewed != preview.fingerprint:
            raise Conflict("what is stored changed after the preview, so preview the file again")
        return preview

    sent = attempt(request, form, "import an upload", store, dry_run=not previewed)
    return sent.show(request, "desk/upload.html", tables=list(MODELS))
