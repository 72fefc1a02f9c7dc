"""Reading an inbox."""

from typing import Annotated, Any

import sqlalchemy as sa
from pydantic import BaseModel, Field

from service.base.errors import Refused
from service.base.paging import Page, Paging, cursor_at
from service.inputs.notices.records import TEST, Notice
from service.inputs.notices.tables import notices
from service.store.change import Snapshot

_C = notices.c
_IdOrStart = Annotated[str, Field(pattern=r"^(msg_[0-9a-f]{32})?$")]


class NoticeFeed(BaseModel):
    items: list[Notice]
    next_cursor: str = Field(description="Keep it, and pass it as `cursor` next time.")
    has_more: bool


def serial_at(snapshot: Snapshot, inbox: str, paging: Paging) -> int:
    """Of the notice that the cursor names, or 0 at the start.

    A cursor holds an id because serials are given again after a restore, and would then skip.
    """
    (notice,) = paging.after(_IdOrStart) or ("",)
    if not notice:
        return 0
    query = sa.select(_C.serial).where(_C.id == notice, _C.inbox == inbox)
    if serial := snapshot.connection.scalar(query):
        return int(serial)
    cause = "it is from another feed, or from before a restore; read again without it"
    raise Refused.at("cursor", cause)


def _page(snapshot: Snapshot, inbox: str, paging: Paging, query: sa.Select[Any]) -> Page[Notice]:
    own = query.where(_C.inbox == inbox, _C.type != TEST).limit(paging.limit + 1)
    found = [Notice(**row._asdict()) for row in snapshot.connection.execute(own)]
    return paging.page(found, lambda notice: [notice.id])


def read_on(snapshot: Snapshot, inbox: str, paging: Paging, about: str | None = None) -> NoticeFeed:
    """Oldest first. Serials commit in order, so reading on skips and repeats nothing."""
    later = notices.select().where(_C.serial > serial_at(snapshot, inbox, paging))
    if about:
        later = later.where(_C.participant == about)
    page = _page(snapshot, inbox, paging, later.order_by(_C.serial))
    cursor = cursor_at(page.items[-1].id) if page.items else paging.cursor or cursor_at("")
    return NoticeFeed(items=page.items, next_cursor=cursor, has_more=page.next_cursor is not None)


def latest_first(snapshot: Snapshot, inbox: str, paging: Paging) -> Page[Notice]:
    query = notices.select().order_by(_C.serial.desc())
    if before := serial_at(snapshot, inbox, paging):
        query = query.where(_C.serial < before)
    return _page(snapshot, inbox, paging, query)
