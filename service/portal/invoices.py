"""Invoices: listing, reading and downloading them, and the operator's preview and issue."""

import hashlib
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Request, Response

from service.api.routes.documents import respond
from service.api.routing import App, Operator, ParticipantOrBilling, Whose
from service.base.errors import Conflict
from service.base.paging import MOST, Paging, every
from service.base.records import Day, parsed, validated
from service.billing import issuing, ledger
from service.billing.disputes import operations as disputes
from service.billing.documents.operations import invoice_file
from service.billing.invoice_csv import as_csv
from service.billing.issuing import IssueRequest, IssueResult
from service.files.spreadsheets import CSV_MEDIA_TYPE
from service.portal.door import Form
from service.portal.pages import Cursor, Search, attachment, render, text_of
from service.portal.panels import add_to_menu
from service.portal.statements import render_version
from service.settlement import versions

router = APIRouter()
add_to_menu(30, "invoices", "Invoices", "participant", "operator", "billing")


def _filter(
    caller: ParticipantOrBilling,
    runtime: App,
    participant: Whose = None,
    issued_from: str = "",
    issued_through: str = "",
    unpaid: bool = False,
) -> ledger.Filter:
    with runtime.store.read() as snapshot:
        whose = caller.scope(snapshot, participant)
    return ledger.Filter(
        whose,
        paid=False if unpaid else None,
        issued_from=parsed(Day | None, "issued_from", issued_from or None),
        issued_through=parsed(Day | None, "issued_through", issued_through or None),
    )


Which = Annotated[ledger.Filter, Depends(_filter)]


@router.get("/invoices")
def invoices(
    request: Request, which: Which, runtime: App, paging: Cursor, search: Search
) -> Response:
    with runtime.store.read() as snapshot:
        page = ledger.latest_first(snapshot, paging, which, search)
    return render(request, "invoices.html", page=page, whose=which.participant)


@router.get("/invoices/download")
def download_invoices(which: Which, runtime: App, search: Search) -> Response:
    with runtime.store.read() as snapshot:
        found = list(every(lambda paging: ledger.latest_first(snapshot, paging, which, search)))
    return attachment(as_csv(reversed(found), "csv-wide"), "invoices.csv", CSV_MEDIA_TYPE)


@router.get("/invoice")
def invoice(request: Request, caller: ParticipantOrBilling, runtime: App, number: int) -> Response:
    with runtime.store.read() as snapshot:
        found = ledger.find(snapshot, number, caller.participant)
        of_month = ledger.whole_month(snapshot, found.participant, found.month)
        version = versions.find(snapshot, found.participant, found.month, found.statement_version)
        disputed = disputes.listing(snapshot, Paging(limit=MOST), invoice=number).items
        worked = {
            (line.kind, line.subject) for line in versions.statement_of(snapshot, version).lines
        }
    context = {"invoice": found, "of_month": of_month, "disputed": disputed, "worked": worked}
    return render_version(request, "invoice.html", version, **context)


@router.get("/invoice/download")
def download_invoice(
    caller: ParticipantOrBilling, runtime: App, number: int, format: Literal["pdf", "xlsx", "zip"]
) -> Response:
    if format != "pdf":
        caller.require("participant")
    with runtime.store.read() as snapshot:
        found = ledger.find(snapshot, number, caller.participant)
        return respond(invoice_file(snapshot, found, format))


def _fingerprint(result: IssueResult) -> str:
    billed = [(each.participant, each.statement_version, each.accepted) for each in result.issued]
    return hashlib.sha256(repr(billed).encode()).hexdigest()


@router.post("/issue")
def issue(request: Request, caller: Operator, runtime: App, form: Form) -> Response:
    """A preview, or with its fingerprint, exactly the invoices that it showed."""
    names = "month", "participant", "accept_holds"
    asked = validated(IssueRequest, "", **{n: text_of(form, n) or None for n in names}).record
    previewed = text_of(form, "previewed")
    issuing.settle_first(runtime, asked, caller.actor)
    with runtime.store.write(caller.actor, f"issue {asked.month}", dry_run=not previewed) as change:
        result = issuing.issue_month(runtime, change, asked)
        if previewed and previewed != _fingerprint(result):
            raise Conflict("nothing was issued: things changed after the preview, so preview again")
    return render(request, "issue.html", asked=asked, result=result, previewed=_fingerprint(result))
