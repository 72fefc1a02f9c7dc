"""What is due to be sent, and what an attempt leaves to do."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import NamedTuple

import sqlalchemy as sa

from service.inputs.notices.endpoints import EndpointKind
from service.inputs.notices.records import Notice
from service.inputs.notices.tables import attempts, deliveries, endpoints, notices
from service.store.change import Snapshot

BACKOFF_SECONDS = 5, 30, 120, 300, 900, 1800, 3600
"""After each failure in turn. The last repeats."""
RETRY_FOR = timedelta(days=1)
_MOST_IN_A_ROUND = 200
_C = deliveries.c


class Undelivered(Exception):
    """Why an attempt failed, in words that the endpoint's owner may see."""


@dataclass(frozen=True)
class Recipient:
    id: str
    kind: EndpointKind
    address: str
    secrets: tuple[str, ...] = field(repr=False)
    is_failing: bool


class Parcel(NamedTuple):
    notice: Notice
    topic: str
    failures: int
    failing_since: datetime | None


class Tried(NamedTuple):
    endpoint: str
    parcel: Parcel
    at: datetime
    delivered: bool
    result: str

    @property
    def retry_at(self) -> datetime | None:
        since = self.parcel.failing_since or self.at
        if self.delivered or self.at - since >= RETRY_FOR:
            return None
        step = min(self.parcel.failures, len(BACKOFF_SECONDS) - 1)
        return self.at + timedelta(seconds=BACKOFF_SECONDS[step])


def recipients(snapshot: Snapshot, now: datetime) -> list[Recipient]:
    """The endpoints that have something due, the longest waiting first."""
    due = (
        sa.select(_C.endpoint, sa.func.min(_C.due_at).label("since"))
        .add_columns(sa.func.max(_C.failures).label("failures"))
        .where(_C.due_at.is_not(None))
        .group_by(_C.endpoint)
        .subquery()
    )
    query = (
        sa.select(endpoints, due.c.failures)
        .join(due, due.c.endpoint == endpoints.c.id)
        .where(due.c.since <= now, endpoints.c.removed_at.is_(None))
        .order_by(due.c.since)
    )
    found = []
    for row in snapshot.connection.execute(query):
        old = row.old_secret if row.old_secret and now < row.old_secret_until else None
        secrets = tuple(filter(None, (row.secret, old)))
        found.append(Recipient(row.id, row.kind, row.address, secrets, row.failures > 0))
    return found


def parcels(
    snapshot: Snapshot, endpoint: str, now: datetime, unrecorded: Collection[Tried]
) -> list[Parcel]:
    """Oldest first. One waits while an earlier notice on its topic waits for a retry.

    So an event's call never arrives after its cancellation.
    """
    pending = (
        sa.select(notices, _C.due_at, _C.failures, _C.failing_since)
        .join_from(deliveries, notices)
        .where(_C.endpoint == endpoint, _C.due_at.is_not(None))
        .order_by(notices.c.serial)
    )
    tried = {each.parcel.notice.id: each for each in unrecorded if each.endpoint == endpoint}
    found: list[Parcel] = []
    waiting = set()
    for row in snapshot.connection.execute(pending).all():
        due_at, failures, since = row.due_at, row.failures, row.failing_since
        if last := tried.get(row.id):
            due_at, failures = last.retry_at, last.parcel.failures + 1
            since = last.parcel.failing_since or last.at
        if due_at and due_at > now:
            waiting.add(row.topic)
        elif due_at and row.topic not in waiting and len(found) < _MOST_IN_A_ROUND:
            found.append(Parcel(Notice(**row._asdict()), row.topic, failures, since))
    return found


def record(connection: sa.Connection, tried: Sequence[Tried]) -> None:
    made, states = [], []
    for each in tried:
        parcel, at = each.parcel, each.at
        made.append(
            {"endpoint": each.endpoint, "notice": parcel.notice.id, "at": at}
            | {"delivered": each.delivered, "result": each.result}
        )
        states.append(
            {
                "to": each.endpoint,
                "of": parcel.notice.id,
                "due_at": each.retry_at,
                "delivered_at": at if each.delivered else None,
                "failures": 0 if each.delivered else parcel.failures + 1,
                "failing_since": None if each.delivered else parcel.failing_since or at,
            }
        )
    which = _C.endpoint == sa.bindparam("to"), _C.notice == sa.bindparam("of")
    connection.execute(deliveries.update().where(*which, _C.due_at.is_not(None)), states)
    connection.execute(attempts.insert(), made)
