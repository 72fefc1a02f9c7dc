"""Recording a notice in the change that causes it, so that both commit or neither does.

A notice is no input and makes no revision, so it gives the nightly job nothing to do.
"""

import secrets
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from datetime import date, timedelta
from typing import Any, NamedTuple

import sqlalchemy as sa
from pydantic_core import to_jsonable_python

from service.base import pacific
from service.inputs.access.callers import Role
from service.inputs.notices import deliveries
from service.inputs.notices.records import READERS, NoticeType, inbox_of
from service.inputs.notices.tables import endpoints, notices
from service.store import bulk
from service.store.change import Change, Snapshot

HISTORY_AFTER = timedelta(days=90)
_LONGEST_SUMMARY = 1000
_C = notices.c


class Draft(NamedTuple):
    """A notice for one inbox."""

    inbox: str
    type: NoticeType
    summary: str
    topic: str
    """What it is about. An endpoint gets one topic's notices in order."""
    data: Mapping[str, Any]
    participant: str | None = None


def is_history(change: Change, day: date) -> bool:
    """Whether a day is so long ago that a fault in it is worth nobody's e-mail."""
    return day < pacific.day_of(change.now) - HISTORY_AFTER


def last_told(snapshot: Snapshot, topic: str, inbox: str) -> str | None:
    """The summary of the inbox's latest notice on the topic."""
    query = sa.select(_C.summary).where(_C.inbox == inbox, _C.topic == topic)
    return snapshot.connection.scalars(query.order_by(_C.serial.desc()).limit(1)).first()


def _one_line(text: str) -> str:
    line = "".join(each if each.isprintable() else " " for each in text[:_LONGEST_SUMMARY])
    return line + "..." * (len(text) > _LONGEST_SUMMARY)


def store(change: Change, drafts: Sequence[Draft]) -> list[str]:
    """Returns their ids."""
    ids, rows = [f"msg_{secrets.token_hex(16)}" for _ in drafts], []
    for notice, draft in zip(ids, drafts, strict=True):
        content = {"summary": _one_line(draft.summary), "data": to_jsonable_python(draft.data)}
        rows.append(draft._asdict() | content | {"id": notice, "timestamp": change.now})
    change.connection.execute(notices.insert(), rows)
    return ids


def post(change: Change, drafts: Sequence[Draft], *, push: bool = True) -> None:
    """Put them in their feeds and, with `push`, queue them for the endpoints that want them."""
    if not drafts:
        return
    ids = store(change, drafts)
    if not push:
        return
    c, by_inbox = endpoints.c, defaultdict(list)
    theirs = bulk.among(change.connection, c.inbox, {draft.inbox for draft in drafts})
    live = sa.select(c.id, c.inbox, c.types).where(theirs, c.removed_at.is_(None))
    for endpoint in change.connection.execute(live):
        by_inbox[endpoint.inbox].append(endpoint)
    wanted = [
        (endpoint.id, notice)
        for notice, draft in zip(ids, drafts, strict=True)
        for endpoint in by_inbox[draft.inbox]
        if not endpoint.types or draft.type in endpoint.types
    ]
    deliveries.queue(change, wanted)


def record(
    change: Change,
    kind: NoticeType,
    summary: str,
    *,
    topic: str,
    data: Mapping[str, Any],
    to: Collection[Role] = (),
    participant: str | None = None,
    once: bool = False,
    push: bool = True,
) -> None:
    """Tell the type's readers, or those of them in `to`. Each must be allowed to know it all.

    With `once`, an inbox is not told what it was last told on the topic.
    """
    inboxes = [inbox_of(role, participant) for role in to or READERS[kind]]
    if once:
        inboxes = [each for each in inboxes if last_told(change, topic, each) != _one_line(summary)]
    drafts = [Draft(inbox, kind, summary, topic, data, participant) for inbox in inboxes]
    post(change, drafts, push=push)
