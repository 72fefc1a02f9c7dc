"""An invoice's or a statement's documents. The caller has checked who may have them."""

from collections.abc import Callable
from functools import partial
from typing import IO, Literal

from service.billing.documents import export, pdf, workbook
from service.billing.documents.download import Download, Format
from service.billing.documents.source import Source
from service.billing.invoice import Invoice
from service.settlement.versions import Version
from service.store.change import Snapshot

_WRITERS: dict[Format, Callable[[Source, IO[bytes]], None]] = {
    "pdf": pdf.write,
    "xlsx": workbook.write,
    "zip": export.write_zip,
}


def _download(source: Source, format: Format) -> Download:
    title = f"{source.name.lower()} {source.basis.participant[:40]} {source.basis.month}"
    return Download.of(title, format, partial(_WRITERS[format], source))


def invoice_file(snapshot: Snapshot, invoice: Invoice, format: Format) -> Download:
    """From the inputs and tariff as they were when it was issued, whatever they are now."""
    source = Source.of_invoice(snapshot, invoice)
    return _download(source if format == "pdf" else source.of_working(), format)


def statement_file(
    snapshot: Snapshot, version: Version, format: Literal["xlsx", "zip"]
) -> Download:
    return _download(Source.of_statement(snapshot, version), format)
