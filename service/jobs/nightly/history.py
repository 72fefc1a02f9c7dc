"""The record of each run: what it did, and why."""

from datetime import datetime
from typing import Any, Literal

import sqlalchemy as sa
from pydantic import BaseModel, Field

from service.base.errors import NotFound, Problem
from service.base.paging import Page, Paging, Serial
from service.base.records import Instant
from service.jobs.nightly.tables import runs
from service.jobs.notices.failures import run_failed
from service.store.change import Change, Snapshot

Trigger = Literal["schedule", "catch_up", "manual"]
Status = Literal["running", "succeeded", "partial", "failed", "interrupted"]
FINISHED: tuple[Status, ...] = ("succeeded", "partial")
_C = runs.c


class Item(BaseModel):
    month: str | None
    participant: str | None
    outcome: Literal["settled", "issued", "held", "failed", "warning"]
    reason: str

    def __str__(self) -> str:
        return str(Problem(" ".join(filter(None, (self.participant, self.month))), self.reason))


class Run(BaseModel):
    id: int
    trigger: Trigger
    actor: str
    status: Status = Field(description="`partial` went to the end, but a participant failed.")
    started_at: Instant
    finished_at: Instant | None
    summary: str
    items: list[Item]


def _select(snapshot: Snapshot, *where: sa.ColumnElement[bool], limit: int) -> list[Run]:
    query = runs.select().where(*where).order_by(_C.id.desc()).limit(limit)
    return [Run(**row._asdict()) for row in snapshot.connection.execute(query)]


def find(snapshot: Snapshot, run_id: int) -> Run:
    if 0 < run_id < 2**31 and (found := _select(snapshot, _C.id == run_id, limit=1)):
        return found[0]
    raise NotFound(f"there is no run {run_id}")


def listing(snapshot: Snapshot, paging: Paging) -> Page[Run]:
    """Latest first."""
    where = [_C.id < after[0]] if (after := paging.after(Serial)) else []
    return paging.page(_select(snapshot, *where, limit=paging.limit + 1), lambda run: [run.id])


def last_finished(snapshot: Snapshot) -> Run | None:
    return next(iter(_select(snapshot, _C.status.in_(FINISHED), limit=1)), None)


def has_said(snapshot: Snapshot, summary: str, since: datetime) -> bool:
    return bool(_select(snapshot, _C.summary == summary, _C.started_at >= since, limit=1))


_LATEST = runs.select().order_by(_C.id.desc()).limit(1)


def covering(snapshot: Snapshot, state: str, now: datetime) -> Run | None:
    """The latest run, if it left nothing to do in this state at this time."""
    row = snapshot.connection.execute(_LATEST).first()
    if row and row.covers == state and row.started_at <= now < row.covers_until:
        return Run(**row._asdict())
    return None


def begin(change: Change, trigger: Trigger) -> int:
    """Call it holding the job lock: any run still marked running has then lost its process."""
    lost = runs.update().where(_C.status == "running")
    lost = lost.values(status="interrupted", summary="its process ended")
    for lost_id in change.connection.scalars(lost.returning(_C.id)).all():
        run_failed(change, lost_id, "its process ended, and the next run carries on")
    row = {"trigger": trigger, "actor": change.actor, "started_at": change.now, "items": []}
    insert = runs.insert().values(status="running", summary="running", **row).returning(_C.id)
    run_id: int = change.connection.execute(insert).scalar_one()
    return run_id


def finish(
    change: Change, run_id: int, status: Status, summary: str, items: list[Item], **covers: Any
) -> Run:
    result = {"status": status, "summary": summary, "items": [item.model_dump() for item in items]}
    update = runs.update().where(_C.id == run_id)
    change.connection.execute(update, {"finished_at": change.now, **result, **covers})
    if status == "failed":
        run_failed(change, run_id, summary)
    elif failed := [item for item in items if item.outcome == "failed"]:
        run_failed(change, run_id, "; ".join(sorted(map(str, failed))))
    return find(change, run_id)


def repeat(change: Change, earlier: Run, trigger: Trigger) -> Run:
    """Record a run that found nothing changed. What was left open is still open."""
    row = change.connection.execute(_LATEST).one()._asdict()
    still_open = [item for item in earlier.items if item.outcome not in {"settled", "issued"}]
    row |= {"trigger": trigger, "actor": change.actor, "summary": "nothing changed"}
    row |= {"started_at": change.now, "finished_at": change.now}
    row |= {"items": [item.model_dump() for item in still_open]}
    del row["id"]
    run_id = change.connection.execute(runs.insert().returning(_C.id), row).scalar_one()
    return Run(id=run_id, **row)
