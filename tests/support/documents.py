"""Getting a desk's documents, and looking into an export."""

import io
import zipfile
from fractions import Fraction

from service.billing import issuing
from service.billing.documents import operations
from service.billing.documents.source import settled_version


def issue(desk, month="2010-08", participant="acme"):
    request = issuing.IssueRequest(month=month, participant=participant, accept_holds=True)
    issuing.settle_first(desk.runtime, request, "test")
    with desk.store.write("test", "issue") as change:
        return issuing.issue_month(desk.runtime, change, request).issued[0]


def invoice_file(desk, invoice, format):
    with desk.store.read() as snapshot:
        return b"".join(operations.invoice_file(snapshot, invoice, format).chunks())


def statement_file(desk, participant, month, format):
    with desk.store.read() as snapshot:
        version = settled_version(snapshot, participant, month)
        download = operations.statement_file(snapshot, version, format)
    return b"".join(download.chunks())


def exported(desk, participant="acme", month="2010-08", **options):
    desk.settle(month, **options)
    return statement_file(desk, participant, month, "zip")


def files(content):
    archive = zipfile.ZipFile(io.BytesIO(content))
    return {name: archive.read(name).decode() for name in archive.namelist()}


def rows(content, name):
    return files(content)[name].splitlines()[1:]


def paid(capacity, energy, product="DA-1-4", participant="acme"):
    amounts = {"capacity": capacity, "energy": energy}
    return {(participant, kind, product): Fraction(amount) for kind, amount in amounts.items()}
