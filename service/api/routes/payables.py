from typing import Literal

from fastapi import Response

from service.api.routing import App, Billing, Whose, file_responses, new_router
from service.api.writes import Write
from service.base.paging import Page, whole
from service.base.records import Month
from service.billing import accruals, posting
from service.billing.accruals import Accrual
from service.billing.invoice import Invoice
from service.billing.posting import NewPayment, Posting, PostingCorrection, Reason
from service.files.spreadsheets import CSV_MEDIA_TYPE

router = new_router("invoices")


@router.post("/invoices/{number}/acknowledgement")
def acknowledge_invoice(
    _: Billing, write: Write, number: int, body: Posting | None = None
) -> Invoice:
    """Record that the invoice has been posted."""
    reference = body.reference if body else None
    return write.reply(lambda change: posting.acknowledge(change, number, reference))


@router.post("/invoices/{number}/acknowledgement/correction")
def correct_acknowledgement(
    _: Billing, write: Write, number: int, body: PostingCorrection
) -> Invoice:
    """Give the acknowledgement its right reference, or withdraw it."""
    return write.reply(lambda change: posting.correct(change, number, body))


@router.post("/invoices/{number}/payments")
def record_payment(_: Billing, write: Write, number: int, body: NewPayment) -> Invoice:
    """Record a payment, in full or in part, whichever way the invoice runs."""
    return write.reply(lambda change: posting.record_payment(change, number, body))


@router.post("/invoices/{number}/payments/{payment}/retraction")
def retract_payment(_: Billing, write: Write, number: int, payment: int, body: Reason) -> Invoice:
    """Take back a payment that was recorded in error, or that bounced."""
    return write.reply(lambda change: posting.retract_payment(change, number, payment, body.reason))


@router.get("/accruals", response_model=Page[Accrual], responses=file_responses(CSV_MEDIA_TYPE))
def list_accruals(
    caller: Billing,
    runtime: App,
    month: Month | None = None,
    participant: Whose = None,
    format: Literal["json", "csv"] = "json",
) -> Page[Accrual] | Response:
    """Each line that is not yet issued, as the last run left it."""
    with runtime.store.read() as snapshot:
        found = accruals.listing(runtime, snapshot, month, caller.scope(snapshot, participant))
    if format == "csv":
        return Response(accruals.as_csv(found), media_type=CSV_MEDIA_TYPE)
    return whole(found)
