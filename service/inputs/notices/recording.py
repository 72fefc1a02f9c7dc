"""Recording a notice in the change that causes it, so that both commit or neither does.

A notice is no input and makes no revision, so it gives the nightly job nothing to do.
"""

import secrets
from collections.abc import Collection, Mapping, Sequence
from datetime import date, timedelta
from typing import Any

import sqlalchemy as sa
from pydantic_core import to_jsonable_python

from service.base import pacific
from service.inputs.access.callers import Role
from service.inputs.notices import deliveries
from service.inputs.notices.records import Notice, NoticeType, inbox_of
from service.inputs.notices.tables import endpoints, notices
from service.store.change import Change, Snapshot

HISTORY_AFTER = timedelta(days=90)
_LONGEST_SUMMARY = 1000
_C = notices.c


def is_history(change: Change, day: date) -> bool:
    """Whether a day is so long ago that a fault in it is worth nobody's e-mail."""
    return day < pacific.day_of(change.now) - HISTORY_AFTER


def told(snapshot: Snapshot, topic: str, inbox: str) -> list[Notice]:
    """The inbox's notices on the topic, oldest first."""
    query = notices.select().where(_C.inbox == inbox, _C.topic == topic).order_by(_C.serial)
    return [Notice(**row._asdict()) for row in snapshot.connection.execute(query)]


def _repeats(earlier: Sequence[Notice], summary: str) -> bool:
    return bool(earlier) and earlier[-1].summary == summary


def _one_line(text: str) -> str:
    line = "".join(each if each.isprintable() else " " for each in text[:_LONGEST_SUMMARY])
    return line + "..." * (len(text) > _LONGEST_SUMMARY)


def store(
    change: Change,
    inboxes: Collection[str],
    kind: NoticeType,
    summary: str,
    topic: str,
    data: Mapping[str, Any],
    participant: str | None = None,
) -> dict[str, str]:
    """Returns each inbox's notice id."""
    ids = {inbox: f"msg_{secrets.token_hex(16)}" for inbox in inboxes}
    shared = {"type": kind, "timestamp": change.now, "participant": participant, "topic": topic}
    shared |= {"summary": summary, "data": to_jsonable_python(data)}
    rows = [shared | {"id": notice, "inbox": inbox} for inbox, notice in ids.items()]
    change.connection.execute(notices.insert(), rows)
    return ids


def record(
    change: Change,
    kind: NoticeType,
    summary: str,
    *,
    to: Collection[Role],
    topic: str,
    data: Mapping[str, Any],
    participant: str | None = None,
    once: bool = False,
    push: bool = True,
) -> None:
    """Tell these roles. All of them must be allowed to know all of the summary and the data.

    `topic` names what it is about: an endpoint gets one topic's notices in order. With `once`,
    an inbox is not told what it was last told on the topic. Without `push`, it is only in feeds.
    """
    summary, inboxes = _one_line(summary), [inbox_of(role, participant) for role in to]
    if once:
        inboxes = [inbox for inbox in inboxes if not _repeats(told(change, topic, inbox), summary)]
    if not inboxes:
        return
    ids = store(change, inboxes, kind, summary, topic, data, participant)
    if push:
        c = endpoints.c
        live = sa.select(c.id, c.inbox, c.types).where(c.inbox.in_(ids), c.removed_at.is_(None))
        for endpoint, inbox, types in change.connection.execute(live).all():
            if not types or kind in types:
                deliveries.queue(change, endpoint, ids[inbox])
