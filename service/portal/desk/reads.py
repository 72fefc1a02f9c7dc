"""The list of uploads, withdrawing and voiding, and uploading reads with a preview."""

import base64
import hashlib
import tempfile
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from fastapi import APIRouter, Request, Response

from service.api.routing import App, MeterFeed, Operator
from service.base.errors import Conflict, Refused
from service.base.paging import Paging, Serial
from service.base.records import parsed
from service.files.meters import MeterReport
from service.files.options import ReadOptions
from service.inputs.enrollment.roster import Roster
from service.inputs.reads import undoing, uploads
from service.inputs.reads.checked import Checked
from service.inputs.reads.uploading import Uploaded, store_checked
from service.portal.desk.forms import NOT_SENT, Attempt, attempt, filled
from service.portal.desk.uploading import MOST_MIB, sent_file
from service.portal.door import Form
from service.portal.pages import Cursor, Search, text_of
from service.portal.panels import add_to_menu
from service.settlement.runtime import Runtime
from service.store.change import Change

router = APIRouter()
add_to_menu(90, "uploads", "Uploads", "meter_feed")

_OPTIONS = [name for name in ReadOptions.model_fields if name != "meters"]


def _list(
    request: Request, runtime: Runtime, paging: Paging, account: str, sent: Attempt
) -> Response:
    with runtime.store.read() as snapshot:
        page = uploads.listing(snapshot, paging, account)
    return sent.show(request, "desk/uploads.html", page=page)


@router.get("/uploads")
def uploads_page(
    request: Request, _: MeterFeed, runtime: App, paging: Cursor, search: Search
) -> Response:
    return _list(request, runtime, paging, search, NOT_SENT)


@router.post("/uploads")
def take_back(
    request: Request, _: Operator, runtime: App, paging: Cursor, search: Search, form: Form
) -> Response:
    def work(change: Change) -> None:
        if text_of(form, "action") == "void":
            undoing.void(change, filled(form, undoing.Void))
        else:
            number = parsed(Serial, "upload", text_of(form, "upload"))
            undoing.withdraw(change, number, filled(form, undoing.Why).reason)

    return _list(
        request,
        runtime,
        paging,
        search,
        attempt(request, form, "take back reads", work, staged=True),
    )


@dataclass(frozen=True)
class _Preview:
    name: str
    content: str
    report: MeterReport
    done: Uploaded

    @property
    def fingerprint(self) -> str:
        found = [(each.account, each.kind, each.start) for each in self.done.findings]
        return hashlib.sha256(repr((self.done.counts, found)).encode()).hexdigest()


def _show(request: Request, sent: Attempt) -> Response:
    return sent.show(request, "desk/reads.html", option_names=_OPTIONS, most_mib=MOST_MIB)


@router.get("/reads")
def reads_page(request: Request, _: MeterFeed) -> Response:
    return _show(request, NOT_SENT)


@router.post("/reads")
def upload_reads(request: Request, _: MeterFeed, runtime: App, form: Form) -> Response:
    previewed = text_of(form, "previewed")
    with tempfile.TemporaryDirectory(prefix="negawatt-") as directory:
        try:
            (name, content), path = sent_file(form), Path(directory, "upload")
            path.write_bytes(content)
            with runtime.store.read() as snapshot:
                roster = Roster(snapshot)
            checked = Checked(roster, path, filled(form, ReadOptions), name=name)
        except Refused as refusal:
            typed = {option: text_of(form, option) for option in _OPTIONS}
            return _show(request, Attempt(422, str(refusal).splitlines(), typed))

        def store(change: Change) -> _Preview:
            done = Uploaded.of(change, [store_checked(change, runtime.tariffs, checked)])
            encoded = base64.urlsafe_b64encode(content).decode()
            preview = _Preview(name, encoded, checked.file.report, done)
            if previewed and previewed != preview.fingerprint:
                raise Conflict("what is stored changed after the preview; preview the file again")
            return preview

        with closing(checked):
            sent = attempt(request, form, "reads import", store, dry_run=not previewed, staged=True)
    return _show(request, sent)
