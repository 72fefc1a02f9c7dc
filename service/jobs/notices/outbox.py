"""What is due to be sent, and what an attempt leaves to do."""

from collections.abc import Collection, Iterator, Sequence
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


def _backoff(failures: int) -> timedelta:
    return timedelta(seconds=BACKOFF_SECONDS[min(failures, len(BACKOFF_SECONDS)) - 1])


class Parcel(NamedTuple):
    """A pending delivery."""

    notice: Notice
    topic: str
    due_at: datetime
    failures: int
    failing_since: datetime | None

    @property
    def waiting_since(self) -> datetime:
        """When it last failed, or else was queued."""
        return self.due_at - _backoff(self.failures) if self.failures else self.due_at


class Tried(NamedTuple):
    endpoint: str
    parcel: Parcel
    at: datetime
    delivered: bool
    result: str

    @property
    def retry(self) -> Parcel | None:
        """The parcel as the attempt leaves it, unless it is delivered or given up."""
        failures, since = self.parcel.failures + 1, self.parcel.failing_since or self.at
        if self.delivered or self.at - since >= RETRY_FOR:
            return None
        due_at = self.at + _backoff(failures)
        return self.parcel._replace(due_at=due_at, failures=failures, failing_since=since)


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


def _pending(snapshot: Snapshot, endpoint: str, unrecorded: Collection[Tried]) -> Iterator[Parcel]:
    """Oldest first, as they will be once these attempts are recorded."""
    query = (
        sa.select(notices, _C.due_at, _C.failures, _C.failing_since)
        .join_from(deliveries, notices)
        .where(_C.endpoint == endpoint, _C.due_at.is_not(None))
        .order_by(notices.c.serial)
    )
    tried = {each.parcel.notice.id: each for each in unrecorded if each.endpoint == endpoint}
    for row in snapshot.connection.execute(query).all():
        if row.id not in tried:
            notice = Notice(**row._asdict())
            yield Parcel(notice, row.topic, row.due_at, row.failures, row.failing_since)
        elif retry := tried[row.id].retry:
            yield retry


def parcels(
    snapshot: Snapshot, endpoint: str, now: datetime, unrecorded: Collection[Tried]
) -> list[Parcel]:
    """What to send now, oldest first. A topic keeps its order, so no call follows its cancellation.

    A new notice ends the backoff of those before it on its topic, or it could wait for an hour.
    """
    pending = list(_pending(snapshot, endpoint, unrecorded))
    news = {each.topic: each.due_at for each in pending if not each.failures and each.due_at <= now}
    found, waiting = [], set()
    for each in pending:
        has_news = each.topic in news and news[each.topic] > each.waiting_since
        if each.due_at > now and not has_news:
            waiting.add(each.topic)
        elif each.topic not in waiting:
            found.append(each)
    return found[:_MOST_IN_A_ROUND]


def record(connection: sa.Connection, tried: Sequence[Tried]) -> None:
    made, states = [], []
    for each in tried:
        notice, retry = each.parcel.notice.id, each.retry
        made.append(
            {"endpoint": each.endpoint, "notice": notice, "at": each.at}
            | {"delivered": each.delivered, "result": each.result}
        )
        states.append(
            {
                "to": each.endpoint,
                "of": notice,
                "delivered_at": each.at if each.delivered else None,
                "due_at": retry.due_at if retry else None,
                "failures": retry.failures if retry else 0,
                "failing_since": retry.failing_since if retry else None,
            }
        )
    which = _C.endpoint == sa.bindparam("to"), _C.notice == sa.bindparam("of")
    connection.execute(deliveries.update().where(*which, _C.due_at.is_not(None)), states)
    connection.execute(attempts.insert(), made)
