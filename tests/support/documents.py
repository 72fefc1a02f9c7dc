"""Getting a desk's documents."""

from service.documents import operations
from service.documents.source import settled_version
from service.invoices import issuing


def issue(desk, month="2010-08", participant="acme"):
    request = issuing.IssueRequest(month=month, participant=participant, accept_holds=True)
    issuing.settle_first(desk.runtime, request, "test")
    with desk.store.write("test", "issue") as change:
        return issuing.issue_month(desk.runtime, change, request).issued[0]


def invoice_file(desk, invoice, format):
    with desk.store.read() as snapshot:
        return b"".join(operations.invoice_file(desk.runtime, snapshot, invoice, format).chunks())


def statement_file(desk, participant, month, format):
    with desk.store.read() as snapshot:
        version = settled_version(snapshot, participant, month)
        download = operations.statement_file(desk.runtime, snapshot, version, format)
    return b"".join(download.chunks())
