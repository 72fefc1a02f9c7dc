"""Invoices as CSV, a row for each line. What is the invoice's repeats on each of its rows."""

from collections.abc import Iterable
from typing import Literal

from service.base import pacific
from service.billing.invoice import Invoice, InvoiceLine
from service.files.spreadsheets import csv_bytes
from service.inputs.enrollment.records import Details

Layout = Literal["csv", "csv-wide"]
COLUMNS = (
    *("number", "invoice_kind", "adjusts", "participant", "month", "issued_at", "total"),
    *("kind", "subject", "amount", "settled", "billed_before", "description"),
)
"""Billing systems read these by position, so a new column goes in the wide layout only."""
MORE_COLUMNS = (
    *("ledger_code", "due_on", *Details.model_fields),
    *("manual", "dispute", "posted_as", "unpaid"),
)


def _cells(invoice: Invoice, line: InvoiceLine) -> list[object]:
    return [
        *(invoice.number, invoice.kind, invoice.adjusts, invoice.participant, invoice.month),
        *(pacific.local(invoice.issued_at).isoformat(), invoice.total),
        *(line.kind, line.subject, line.amount, line.settled, line.billed_before),
        line.description,
    ]


def _more_cells(invoice: Invoice, line: InvoiceLine) -> list[object]:
    details = (invoice.payee or Details()).model_dump().values()
    return [
        *(line.ledger_code, invoice.due_on),
        *(text and text.replace("\n", ", ") for text in details),
        "yes" if invoice.manual else "no",
        invoice.manual and invoice.manual.dispute,
        invoice.acknowledgement and invoice.acknowledgement.reference,
        invoice.unpaid,
    ]


def as_csv(items: Iterable[Invoice], layout: Layout = "csv") -> bytes:
    lines = [(invoice, line) for invoice in items for line in invoice.lines]
    if layout == "csv":
        return csv_bytes([COLUMNS, *(_cells(*each) for each in lines)])
    rows = (_cells(*each) + _more_cells(*each) for each in lines)
    return csv_bytes([COLUMNS + MORE_COLUMNS, *rows])
