"""The log of who changed what, and when."""

from pydantic import BaseModel

from service.base.paging import Page, Paging, Serial
from service.base.records import Instant
from service.store.change import Snapshot, changes


class LoggedChange(BaseModel):
    revision: int
    at: Instant
    actor: str
    action: str
    summary: str


def listing(snapshot: Snapshot, paging: Paging) -> Page[LoggedChange]:
    """Latest first."""
    query = changes.select().order_by(changes.c.revision.desc()).limit(paging.limit + 1)
    if after := paging.after(Serial):
        query = query.where(changes.c.revision < after[0])
    found = [LoggedChange(**row._asdict()) for row in snapshot.connection.execute(query)]
    return paging.page(found, lambda change: [change.revision])
