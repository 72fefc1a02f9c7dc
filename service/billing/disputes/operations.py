"""Opening, answering and closing a dispute. None of it moves money."""

from collections import defaultdict
from collections.abc import Collection
from typing import Any

import sqlalchemy as sa

from service.base.errors import Conflict, Forbidden, NotFound, Refused
from service.base.paging import Page, Paging, Serial
from service.base.wording import usd
from service.billing import ledger, notices
from service.billing.disputes import targets
from service.billing.disputes.records import (
    UNDECIDED,
    Closure,
    Dispute,
    Message,
    NewDispute,
    Side,
    Status,
)
from service.billing.disputes.tables import disputes, manual_adjustments, messages
from service.billing.invoice import Invoice
from service.billing.tables import invoices, next_id
from service.store.change import Change, Snapshot

_C = disputes.c


def _dispute(row: sa.Row[Any], said: list[Message]) -> Dispute:
    return Dispute(**row._asdict(), messages=said, reason=said[0].text, opened_at=said[0].at)


def _select(
    snapshot: Snapshot,
    participant: str | None,
    *where: sa.ColumnElement[bool],
    limit: int | None = None,
) -> list[Dispute]:
    query = sa.select(disputes, invoices.c.participant, invoices.c.month).join(
        invoices, invoices.c.number == _C.invoice
    )
    if participant:
        query = query.where(invoices.c.participant == participant)
    run = snapshot.connection.execute
    rows = run(query.where(*where).order_by(_C.id.desc()).limit(limit)).all()
    said = defaultdict(list)
    theirs = messages.select().where(messages.c.dispute.in_([row.id for row in rows]))
    for message in run(theirs.order_by(messages.c.id)):
        said[message.dispute].append(Message(**message._asdict()))
    return [_dispute(row, said[row.id]) for row in rows]


def find(snapshot: Snapshot, dispute: int, participant: str | None = None) -> Dispute:
    """With `participant`, anyone else's dispute does not exist."""
    if 0 < dispute < 2**31 and (found := _select(snapshot, participant, _C.id == dispute)):
        return found[0]
    raise NotFound(f"there is no dispute {dispute}")


def listing(
    snapshot: Snapshot,
    paging: Paging,
    statuses: Collection[str] = (),
    participant: str | None = None,
    invoice: int | None = None,
) -> Page[Dispute]:
    """The latest first."""
    where = [_C.id < before[0]] if (before := paging.after(Serial)) else []
    where += [_C.status.in_(statuses)] if statuses else []
    where += [] if invoice is None else [_C.invoice == invoice]
    found = _select(snapshot, participant, *where, limit=paging.limit + 1)
    return paging.page(found, lambda dispute: [dispute.id])


def _say(
    change: Change,
    dispute: int,
    side: Side,
    text: str,
    status: Status,
    adjustment: int | None = None,
) -> Dispute:
    """Every step of a dispute is a message, which leaves it with a status."""
    message = {"dispute": dispute, "at": change.now, "side": side, "text": text, "status": status}
    change.connection.execute(messages.insert(), message | {"id": next_id(change, messages)})
    update = disputes.update().where(_C.id == dispute)
    change.connection.execute(update.values(status=status, adjustment=adjustment))
    found = find(change, dispute)
    change.note(f"dispute {dispute}, of {usd(found.amount)} on invoice {found.invoice}: {status}")
    notices.dispute_moved(change, found)
    return found


def open_(change: Change, number: int, new: NewDispute, participant: str | None = None) -> Dispute:
    """The operator may enter one on a participant's behalf."""
    invoice = ledger.find(change, number, participant)
    about = new.model_dump(include={"kind", "subject", "event", "account"})
    if new.kind or new.subject:
        about["kind"], about["subject"] = targets.line(change, invoice, new.kind, new.subject)
    targets.check(change, invoice, new.event, new.account)
    same = (_C[name].is_not_distinct_from(value) for name, value in about.items())
    if earlier := _select(change, None, _C.invoice == number, _C.status.in_(UNDECIDED), *same):
        raise Conflict(f"dispute {earlier[0].id} is about the same thing; add to that one")
    dispute = next_id(change, disputes)
    row = {"id": dispute, "invoice": number, "amount": new.amount, "status": "open"}
    change.connection.execute(disputes.insert(), about | row)
    return _say(change, dispute, "participant", new.reason, "open")


def undecided(snapshot: Snapshot, dispute: int, participant: str | None = None) -> Dispute:
    found = find(snapshot, dispute, participant)
    if found.is_closed:
        raise Conflict(f"dispute {dispute} is {found.status}; the operator can reopen it")
    return found


def reply(change: Change, dispute: int, text: str, participant: str | None = None) -> Dispute:
    """The operator's answer or, with `participant`, that one's reply."""
    found = undecided(change, dispute, participant)
    side: Side = "participant" if participant else "operator"
    if (found.messages[-1].side, found.messages[-1].text) == (side, text):
        return found  # a form that was sent twice
    return _say(change, dispute, side, text, "open" if participant else "answered")


def adjustments_since(snapshot: Snapshot, dispute: Dispute) -> list[Invoice]:
    """Those that it could be upheld with."""
    of_month = ledger.whole_month(snapshot, dispute.participant, dispute.month)
    return [each for each in of_month if each.number > dispute.invoice]


def waiting_adjustment(snapshot: Snapshot, dispute: int) -> int | None:
    c = manual_adjustments.c
    query = sa.select(c.id).where(c.dispute == dispute, c.status == "waiting")
    found: int | None = snapshot.connection.scalar(query)
    return found


def close(
    change: Change, dispute: int, closure: Closure, participant: str | None = None
) -> Dispute:
    found = undecided(change, dispute, participant)
    if participant and closure.outcome != "withdrawn":
        raise Forbidden("a participant can withdraw its dispute, and the operator decides it")
    if waiting_adjustment(change, dispute):
        raise Conflict(
            f"an adjustment for dispute {dispute} awaits approval; the operator must approve or "
            "withdraw that first"
        )
    later = [each.number for each in adjustments_since(change, found)]
    if closure.adjustment not in {None, *later}:
        raise Refused.at(
            "adjustment",
            f"{closure.adjustment} is not an adjustment to {found.participant}'s {found.month} "
            f"since invoice {found.invoice}; there is {', '.join(map(str, later)) or 'none yet'}",
        )
    side: Side = "participant" if participant else "operator"
    return _say(change, dispute, side, closure.text, closure.outcome, closure.adjustment)


def reopen(change: Change, dispute: int, text: str) -> Dispute:
    """For one that was closed in error. An adjustment that it was upheld with stands."""
    if not find(change, dispute).is_closed:
        raise Conflict(f"dispute {dispute} is not closed")
    return _say(change, dispute, "operator", text, "open")
