"""The outbox as changes and owners see it. jobs/notices works it off."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import timedelta
from typing import Literal

import sqlalchemy as sa
from pydantic import BaseModel, Field

from service.base import pacific
from service.base.errors import NotFound
from service.base.paging import Page, Paging
from service.base.records import Instant
from service.inputs.notices import feed
from service.inputs.notices.records import NoticeType
from service.inputs.notices.tables import attempts, deliveries, notices
from service.store.change import Change, Snapshot

ATTEMPTS_KEPT = timedelta(days=90)
_C, _NOTICE = deliveries.c, notices.c
_AFRESH = {"failures": 0, "failing_since": None, "delivered_at": None}

STATUS = sa.case(
    (_C.due_at.is_not(None), "pending"),
    (_C.delivered_at.is_not(None), "delivered"),
    else_="failed",
)


class Attempt(BaseModel):
    at: Instant
    delivered: bool
    result: str = Field(description="The answer's status, or why there was none.")

    def __str__(self) -> str:
        return f"{pacific.show(self.at)} {self.result}"


class Delivery(BaseModel):
    notice: str
    type: NoticeType
    summary: str
    status: Literal["pending", "delivered", "failed"]
    due_at: Instant | None = Field(description="When it is tried next.")
    attempts: list[Attempt]


def queue(change: Change, wanted: Sequence[tuple[str, str]]) -> None:
    """Given pairs of an endpoint's id and a notice's."""
    rows = [{"endpoint": to, "notice": notice, "due_at": change.now} for to, notice in wanted]
    if rows:
        change.connection.execute(deliveries.insert().values(_AFRESH), rows)


def listing(snapshot: Snapshot, endpoint: str, inbox: str, paging: Paging) -> Page[Delivery]:
    """Latest first."""
    query = (
        sa.select(_C.notice, _NOTICE.type, _NOTICE.summary, STATUS.label("status"), _C.due_at)
        .join_from(deliveries, notices)
        .where(_C.endpoint == endpoint)
        .order_by(_NOTICE.serial.desc())
    )
    if before := feed.serial_at(snapshot, inbox, paging):
        query = query.where(_NOTICE.serial < before)
    rows = snapshot.connection.execute(query.limit(paging.limit + 1)).all()
    theirs = attempts.c.endpoint == endpoint, attempts.c.notice.in_([row.notice for row in rows])
    made = defaultdict(list)
    for each in snapshot.connection.execute(attempts.select().where(*theirs).order_by("serial")):
        made[each.notice].append(Attempt(**each._asdict()))
    found = [Delivery(**row._asdict(), attempts=made[row.notice]) for row in rows]
    return paging.page(found, lambda delivery: [delivery.notice])


def replay(change: Change, endpoint: str, inbox: str, notice: str | None) -> int:
    """Make due now any one notice of the inbox, or else all that the endpoint has not taken."""
    again = deliveries.update().where(_C.endpoint == endpoint).values(due_at=change.now, **_AFRESH)
    if notice is None:
        return change.connection.execute(again.where(_C.delivered_at.is_(None))).rowcount
    known = sa.exists().where(_NOTICE.id == notice, _NOTICE.inbox == inbox)
    if not change.connection.scalar(sa.select(known)):
        raise NotFound(f"there is no notice {notice} for this endpoint")
    if not change.connection.execute(again.where(_C.notice == notice)).rowcount:
        queue(change, [(endpoint, notice)])
    return 1


def give_up(change: Change, endpoint: str | None = None) -> int:
    """Stop trying what is pending, for one endpoint or all. It can be replayed."""
    where = [_C.due_at.is_not(None), *([_C.endpoint == endpoint] if endpoint else [])]
    return change.connection.execute(deliveries.update().where(*where).values(due_at=None)).rowcount


def forget_old_attempts(change: Change) -> None:
    change.connection.execute(attempts.delete().where(attempts.c.at < change.now - ATTEMPTS_KEPT))
