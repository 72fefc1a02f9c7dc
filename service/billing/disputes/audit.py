"""For `verify`: manual adjustments, disputes and payments, each against the ledger."""

from collections.abc import Iterator

import sqlalchemy as sa

from service.base.errors import Problem
from service.base.paging import every
from service.base.wording import usd
from service.billing import ledger
from service.billing.disputes import adjustments, operations
from service.billing.disputes.records import ManualAdjustment
from service.billing.invoice import Issued
from service.billing.tables import invoices, payments
from service.store.change import Snapshot


def _is_as_entered(invoice: Issued, entry: ManualAdjustment) -> bool:
    lines = [(line.kind, line.subject, line.amount) for line in invoice.lines]
    manual = invoice.manual and (invoice.manual.id, invoice.manual.reason, invoice.manual.dispute)
    return (
        lines == [(entry.kind, entry.subject, entry.amount)]
        and manual == (entry.id, entry.reason, entry.dispute)
        and (invoice.participant, invoice.month) == (entry.participant, entry.month)
    )


def manual_faults(snapshot: Snapshot) -> Iterator[Problem]:
    by_hand = sa.select(invoices.c.number).where(invoices.c.statement_id.is_(None))
    unexplained = set(snapshot.connection.scalars(by_hand))
    for entry in every(lambda paging: adjustments.listing(snapshot, paging, "issued")):
        place = f"adjustment entry {entry.id}"
        if entry.issued_as is None or entry.issued_as not in unexplained:
            yield Problem(place, "it is marked as issued, but the ledger does not have it")
            continue
        unexplained.remove(entry.issued_as)
        if not _is_as_entered(ledger.find(snapshot, entry.issued_as), entry):
            yield Problem(place, f"it is not what adjustment {entry.issued_as} billed")
        if entry.holds and not entry.decided_by:
            yield Problem(place, "it was issued without the approval that it awaited")
    for number in sorted(unexplained):
        yield Problem(f"invoice {number}", "it bills no statement and no manual adjustment")


def dispute_faults(snapshot: Snapshot) -> Iterator[Problem]:
    for dispute in every(lambda paging: operations.listing(snapshot, paging)):
        place = f"dispute {dispute.id}"
        if dispute.status != dispute.messages[-1].status:
            yield Problem(place, f"it is {dispute.status}, which its last message does not say")
        if dispute.status == "upheld":
            later = {each.number for each in operations.adjustments_since(snapshot, dispute)}
            if dispute.adjustment not in later:
                yield Problem(place, "it is upheld with no later adjustment of its month")


def payment_faults(snapshot: Snapshot) -> Iterator[Problem]:
    paid = sa.func.sum(payments.c.amount)
    overpaid = (
        sa.select(invoices.c.number, paid)
        .join(payments)
        .where(payments.c.retracted_at.is_(None))
        .group_by(invoices.c.number, invoices.c.total)
        .having(paid > sa.func.abs(invoices.c.total))
    )
    for number, amount in snapshot.connection.execute(overpaid):
        yield Problem(f"invoice {number}", f"its payments of {usd(amount)} exceed its total")
