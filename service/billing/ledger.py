"""The issued invoices: appending to them, and reading them."""

import hashlib
from collections import defaultdict
from dataclasses import dataclass
from datetime import date

import sqlalchemy as sa
from pydantic import BaseModel, Field
from pydantic_core import to_json

from service.base import pacific
from service.base.errors import NotFound
from service.base.paging import Page, Paging, Serial, cursor_at
from service.billing import notices
from service.billing.invoice import Acknowledgement, Invoice, Issued, Payment
from service.billing.tables import acknowledgements, invoices, ledger_head, payments
from service.programs.statement_table import statements
from service.store.change import Change, Snapshot

_C, _ACK, _PAID = invoices.c, acknowledgements.c, payments.c


@dataclass(frozen=True)
class Filter:
    participant: str | None = None
    month: str | None = None
    acknowledged: bool | None = None
    paid: bool | None = None
    issued_from: date | None = None
    issued_through: date | None = None

    def conditions(self) -> list[sa.ColumnElement[bool]]:
        where = [_C.participant == self.participant] if self.participant else []
        if self.month:
            where.append(_C.month == self.month)
        if self.acknowledged is not None:
            where.append(_ACK.at.is_not(None) if self.acknowledged else _ACK.at.is_(None))
        if self.paid is not None:
            standing = _PAID.number == _C.number, _PAID.retracted_at.is_(None)
            paid = sa.select(sa.func.coalesce(sa.func.sum(_PAID.amount), 0)).where(*standing)
            in_full = paid.scalar_subquery() >= sa.func.abs(_C.total)
            where.append(in_full if self.paid else ~in_full)
        if self.issued_from:
            where.append(_C.issued_on >= self.issued_from)
        if self.issued_through:
            where.append(_C.issued_on <= self.issued_through)
        return where


class Feed(BaseModel):
    items: list[Invoice]
    next_cursor: str = Field(description="Keep it, and pass it as `cursor` next time.")
    has_more: bool


def seal(snapshot: Snapshot, previous: str, document: str, statement_id: int | None) -> str:
    """Chains an invoice to its statement and the invoice before, so any later edit shows."""
    c = statements.c
    sealed = c.month, c.participant, c.version, c.revision, c.tariff_digest, c.document
    query = sa.select(*sealed).where(c.id == statement_id)
    statement = () if statement_id is None else snapshot.connection.execute(query).one()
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


def append(change: Change, issued: Issued, statement_id: int | None) -> Invoice:
    document = issued.model_dump_json()
    sealed = seal(change, head(change)[1], document, statement_id)
    change.connection.execute(
        invoices.insert(),
        {
            **issued.model_dump(include={"number", "month", "participant", "total"}),
            "statement_id": statement_id,
            "document": document,
            "seal": sealed,
            "issued_on": pacific.day_of(issued.issued_at),
        },
    )
    change.connection.execute(ledger_head.delete())
    change.connection.execute(ledger_head.insert(), {"number": issued.number, "seal": sealed})
    change.note(f"{issued.name} issued")
    notices.invoice_issued(change, issued)
    return Invoice(**dict(issued), acknowledgement=None)


def _select(
    snapshot: Snapshot,
    which: Filter,
    *where: sa.ColumnElement[bool],
    limit: int | None = None,
    order: sa.ColumnElement[int] = _C.number,
) -> list[Invoice]:
    query = sa.select(_C.number, _C.document, _ACK.at, _ACK.reference)
    query = query.select_from(invoices.outerjoin(acknowledgements))
    query = query.where(*which.conditions(), *where).order_by(order).limit(limit)
    rows = snapshot.connection.execute(query).all()
    paid = _payments(snapshot, [row.number for row in rows])
    return [
        Invoice(
            **dict(Issued.model_validate_json(document)),
            acknowledgement=Acknowledgement(at=at, reference=reference) if at else None,
            payments=paid[number],
        )
        for number, document, at, reference in rows
    ]


def _payments(snapshot: Snapshot, numbers: list[int]) -> dict[int, list[Payment]]:
    query = payments.select().where(_PAID.number.in_(numbers), _PAID.retracted_at.is_(None))
    found = defaultdict(list)
    for row in snapshot.connection.execute(query.order_by(_PAID.id)) if numbers else ():
        found[row.number].append(Payment(**row._asdict()))
    return found


def of_month(snapshot: Snapshot, participant: str, month: str) -> list[Invoice]:
    """The month's invoice, then the adjustments that settlements made."""
    return _select(snapshot, Filter(participant, month), _C.statement_id.is_not(None))


def manual_of(snapshot: Snapshot, participant: str, month: str) -> list[Invoice]:
    return _select(snapshot, Filter(participant, month), _C.statement_id.is_(None))


def whole_month(snapshot: Snapshot, participant: str, month: str) -> list[Invoice]:
    """With its manual adjustments."""
    return _select(snapshot, Filter(participant, month))


def naming(snapshot: Snapshot, month: str, subject: str) -> list[Invoice]:
    """Anyone's for the month that mention the subject, earliest first."""
    quoted = to_json(subject).decode()
    return _select(snapshot, Filter(month=month), _C.document.contains(quoted, autoescape=True))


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


def latest_first(snapshot: Snapshot, paging: Paging, which: Filter, search: str) -> Page[Invoice]:
    """`search` is an invoice's number or month, or part of its participant's id."""
    where = [_C.number < before[0]] if (before := paging.after(Serial)) else []
    if search:
        named = _C.participant.icontains(search, autoescape=True)
        where.append(named | (_C.month == search) | (sa.cast(_C.number, sa.Text) == search))
    found = _select(snapshot, which, *where, limit=paging.limit + 1, order=_C.number.desc())
    return paging.page(found, lambda invoice: [invoice.number])


def feed(snapshot: Snapshot, paging: Paging, participant: str | None = None) -> Feed:
    """Numbers commit in order, so reading on from the last one seen skips and repeats nothing."""
    page = listing(snapshot, paging, Filter(participant))
    cursor = cursor_at(page.items[-1].number) if page.items else paging.cursor or cursor_at(0)
    return Feed(items=page.items, next_cursor=cursor, has_more=page.next_cursor is not None)
