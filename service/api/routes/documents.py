from typing import Annotated, Any, Literal

from fastapi import Query, Response
from fastapi.responses import StreamingResponse

from service.api.routing import (
    App,
    Participant,
    ParticipantOrBilling,
    Whose,
    file_responses,
    new_router,
)
from service.base.paging import Serial
from service.base.records import Month
from service.billing import ledger
from service.billing.documents import operations
from service.billing.documents.download import MEDIA_TYPES, Download, Format
from service.billing.documents.source import settled_version
from service.inputs.access.callers import Caller
from service.settlement.runtime import Runtime

router = new_router("documents")

Number = Annotated[Serial | None, Query(description="The latest that has amounts, if absent.")]


def respond(download: Download) -> Response:
    headers = {
        "Content-Disposition": f'attachment; filename="{download.name}"',
        "Content-Length": str(download.size),
        "Cache-Control": "no-store",
    }
    return StreamingResponse(download.chunks(), media_type=download.media_type, headers=headers)


def _answers(format: Format) -> dict[str, Any]:
    return {"response_class": Response, "responses": file_responses(MEDIA_TYPES[format])}


def _of_invoice(caller: Caller, runtime: Runtime, number: int, format: Format) -> Response:
    with runtime.store.read() as snapshot:
        invoice = ledger.find(snapshot, number, caller.participant)
        return respond(operations.invoice_file(snapshot, invoice, format))


def _of_statement(
    caller: Caller,
    runtime: Runtime,
    month: str,
    participant: str | None,
    version: int | None,
    format: Literal["xlsx", "zip"],
) -> Response:
    with runtime.store.read() as snapshot:
        found = settled_version(snapshot, caller.one(snapshot, participant), month, version)
        return respond(operations.statement_file(snapshot, found, format))


@router.get("/invoices/{number}/pdf", **_answers("pdf"))
def get_invoice_pdf(caller: ParticipantOrBilling, runtime: App, number: int) -> Response:
    """The invoice or adjustment, to send or file."""
    return _of_invoice(caller, runtime, number, "pdf")


@router.get("/invoices/{number}/workbook", **_answers("xlsx"))
def get_invoice_workbook(caller: Participant, runtime: App, number: int) -> Response:
    """Its lines as live formulas over the loads. 409 if it is too large: use the export."""
    return _of_invoice(caller, runtime, number, "xlsx")


@router.get("/invoices/{number}/export", **_answers("zip"))
def get_invoice_export(caller: Participant, runtime: App, number: int) -> Response:
    """The inputs and tariff behind it, as they were then, for `negawatt settle --from`."""
    return _of_invoice(caller, runtime, number, "zip")


@router.get("/statements/{month}/workbook", **_answers("xlsx"))
def get_statement_workbook(
    caller: Participant,
    runtime: App,
    month: Month,
    participant: Whose = None,
    version: Number = None,
) -> Response:
    """As an invoice's workbook, for any version of a statement."""
    return _of_statement(caller, runtime, month, participant, version, "xlsx")


@router.get("/statements/{month}/export", **_answers("zip"))
def get_statement_export(
    caller: Participant,
    runtime: App,
    month: Month,
    participant: Whose = None,
    version: Number = None,
) -> Response:
    """As an invoice's export, for any version of a statement."""
    return _of_statement(caller, runtime, month, participant, version, "zip")
