"""The issued invoices: appending to them, reading them, and billing's acknowledgements."""

import hashlib
from dataclasses import dataclass

import sqlalchemy as sa
from pydantic import BaseModel, Field

from service.base import pacific
from service.base.errors import Conflict, NotFound
from service.base.paging import Page, Paging, Serial, cursor_at
from service.billing import notices
from service.billing.invoice import Acknowledgement, Invoice, Issued
from service.billing.tables import acknowledgements, invoices, ledger_head
from service.files.spreadsheets import csv_bytes
from service.programs.statement_table import statements
from service.store.change import Change, Snapshot

_C, _ACK = invoices.c, acknowledgements.c
CSV_COLUMNS = (
    *("number", "invoice_kind", "adjusts", "participant", "month", "issued_at", "total"),
    *("kind", "subject", "amount", "settled", "billed_before", "description"),
)


@dataclass(frozen=True)
class Filter:
    participant: str | None = None
    month: str | None = None
    acknowledged: bool | None = None


class Feed(BaseModel):
    items: list[Invoice]
    next_cursor: str = Field(description="Keep it, and pass it as `cursor` next time.")
    has_more: bool


def seal(snapshot: Snapshot, previous: str, document: str, statement_id: int) -> str:
    """Chains an invoice to its statement and the invoice before, so any later edit shows."""
    c = statements.c
    sealed = c.month, c.participant, c.version, c.revision, c.tariff_digest, c.document
    statement = snapshot.connection.execute(sa.select(*sealed).where(c.id == statement_id)).one()
    return hashlib.sha256(
        "\n".join(map(str, (previous, document, *statement))).encode()
    ).hexdigest()


def head(snapshot: Snapshot) -> tuple[int, str]:
    """The latest invoice's number and seal."""
    number, last_seal = snapshot.connection.execute(ledger_head.select()).first() or (0, "")
    return number, last_seal


def next_number(change: Change) -> int:
    """Gapless, because it is taken under the write lock and rolls back with its invoice."""
    return head(change)[0] + 1


def append(change: Change, issued: Issued, statement_id: int) -> Invoice:
    document = issued.model_dump_json()
    sealed = seal(change, head(change)[1], document, statement_id)
    change.connection.execute(
        invoices.insert(),
        {
            **issued.model_dump(include={"number", "month", "participant", "total"}),
            "statement_id": statement_id,
            "document": document,
            "seal": sealed,
        },
    )
    change.connection.execute(ledger_head.delete())
    change.connection.execute(ledger_head.insert(), {"number": issued.number, "seal": sealed})
    change.note(f"{issued.kind} {issued.number} issued")
    notices.invoice_issued(change, issued)
    return Invoice(**dict(issued), acknowledgement=None)


def _select(
    snapshot: Snapshot,
    which: Filter,
    *where: sa.ColumnElement[bool],
    limit: int | None = None,
    order: sa.ColumnElement[int] = _C.number,
) -> list[Invoice]:
    query = sa.select(_C.document, _ACK.at, _ACK.reference).select_from(
        invoices.outerjoin(acknowledgements)
    )
    if which.participant:
        query = query.where(_C.participant == which.participant)
    if which.month:
        query = query.where(_C.month == which.month)
    if which.acknowledged is not None:
        query = query.where(_ACK.at.is_not(None) if which.acknowledged else _ACK.at.is_(None))
    rows = snapshot.connection.execute(query.where(*where).order_by(order).limit(limit))
    return [
        Invoice(
            **dict(Issued.model_validate_json(document)),
            acknowledgement=Acknowledgement(at=at, reference=reference) if at else None,
        )
        for document, at, reference in rows
    ]


def of_month(snapshot: Snapshot, participant: str, month: str) -> list[Invoice]:
    """The month's invoice, then its adjustments."""
    return _select(snapshot, Filter(participant, month))


def find(snapshot: Snapshot, number: int, participant: str | None = None) -> Invoice:
    """With `participant`, anyone else's invoice does not exist."""
    if 0 < number < 2**31 and (
        found := _select(snapshot, Filter(participant), _C.number == number)
    ):
        return found[0]
    raise NotFound(f"there is no invoice {number}")


def listing(snapshot: Snapshot, paging: Paging, which: Filter) -> Page[Invoice]:
    (after,) = paging.after(Serial) or (0,)
    found = _select(snapshot, which, _C.number > after, limit=paging.limit + 1)
    return paging.page(found, lambda invoice: [invoice.number])


def latest_first(
    snapshot: Snapshot, paging: Paging, participant: str | None, search: str
) -> Page[Invoice]:
    """`search` is an invoice's number or month, or part of its participant's id."""
    where = [_C.number < before[0]] if (before := paging.after(Serial)) else []
    if search:
        named = _C.participant.icontains(search, autoescape=True)
        where.append(named | (_C.month == search) | (sa.cast(_C.number, sa.Text) == search))
    which, limit = Filter(participant), paging.limit + 1
    found = _select(snapshot, which, *where, limit=limit, order=_C.number.desc())
    return paging.page(found, lambda invoice: [invoice.number])


def feed(snapshot: Snapshot, paging: Paging, participant: str | None = None) -> Feed:
    """Numbers commit in order, so reading on from the last one seen skips and repeats nothing."""
    page = listing(snapshot, paging, Filter(participant))
    cursor = cursor_at(page.items[-1].number) if page.items else paging.cursor or cursor_at(0)
    return Feed(items=page.items, next_cursor=cursor, has_more=page.next_cursor is not None)


def acknowledge(change: Change, number: int, reference: str | None) -> Invoice:
    """Record that billing has posted an invoice. Saying so again changes nothing."""
    if earlier := find(change, number).acknowledgement:
        if reference not in {None, earlier.reference}:
            raise Conflict(f"invoice {number} was acknowledged with another reference")
    else:
        row = {"number": number, "at": change.now, "reference": reference}
        change.connection.execute(acknowledgements.insert(), row)
        change.note(f"invoice {number} acknowledged")
    return find(change, number)


def as_csv(items: list[Invoice]) -> bytes:
    """A row for each line. `total` repeats on each row of its invoice."""
    rows = [
        [
            *(each.number, each.kind, each.adjusts, each.participant, each.month),
            *(pacific.local(each.issued_at).isoformat(), each.total),
            *(line.kind, line.subject, line.amount, line.settled, line.billed_before),
            line.description,
        ]
        for each in items
        for line in each.lines
    ]
    return csv_bytes([CSV_COLUMNS, *rows])
