"""Storing and looking up findings. They are written in staged changes, as reads are."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import fields
from datetime import date

import sqlalchemy as sa
from pydantic import Field

from service.base import pacific
from service.base.errors import NotFound
from service.base.paging import Page, Paging, Serial
from service.base.records import Day, Id, Record
from service.inputs.enrollment.tables import enrollments
from service.inputs.findings.records import Case, Finding, Kind, Status
from service.inputs.findings.tables import findings
from service.inputs.reads import spans
from service.inputs.reads.spans import Spans
from service.store import bulk
from service.store.change import Change, Snapshot, revision_of
from service.store.history import Where

_C = findings.c
_NAMES = [field.name for field in fields(Case)]
_IDS_AT_ONCE = 5000
_LAST_ID = sa.select(sa.func.max(_C.id))
OPEN = _C.status == "open"
LIVE = _C.status.in_(["open", "accepted", "rejected"])


class Filter(Record):
    """Findings that meet every condition given."""

    account: Id | None = None
    kind: Kind | None = None
    upload: Serial | None = None
    participant: Id | None = Field(None, description="On its accounts.")
    first_day: Day | None = Field(None, description="Not ending before this day.")
    last_day: Day | None = Field(None, description="Not beginning after this day.")

    def where(self, snapshot: Snapshot) -> list[Where]:
        equal = self.model_dump(include={"account", "kind", "upload"}, exclude_none=True)
        where = [_C[name] == value for name, value in equal.items()]
        where.append(_during(self.first_day or date.min, self.last_day or date.max))
        return [*where, seen_by(snapshot, self.participant)] if self.participant else where


def open_after(number: int) -> Where:
    return (_C.id > number) & OPEN


def _during(first: date, last: date) -> Where:
    return (_C.last_day >= first) & (_C.first_day <= last)


def seen_by(snapshot: Snapshot, participant: str | sa.ColumnElement[str]) -> Where:
    """On its accounts while it held them, or before that if nobody else did."""
    c = enrollments.c
    held = (
        enrollments.in_force(snapshot),
        c.account == _C.account,
        sa.func.coalesce(c.enrolled_through, _C.first_day) >= _C.first_day,
    )
    then = sa.func.coalesce(c.enrolled_from, _C.last_day) <= _C.last_day
    own = sa.exists().where(*held, c.participant == participant)
    return own.where(then) | (own & ~sa.exists().where(*held, then))


def _in_force(snapshot: Snapshot) -> Where:
    horizon = snapshot.horizon
    return (_C.added_in <= horizon) & (_C.removed_in.is_(None) | (_C.removed_in > horizon))


def select(snapshot: Snapshot, *where: Where, limit: int | None = None) -> list[Case]:
    query = sa.select(*(_C[name] for name in _NAMES)).where(_in_force(snapshot), *where)
    cases = []
    for row in snapshot.connection.execute(query.order_by(_C.id).limit(limit)).mappings():
        parts = {name: [tuple(span) for span in row[name]] for name in ("found", "left")}
        cases.append(Case(**{**row, **parts}))
    return cases


def _chunks(ids: Sequence[int]) -> Iterable[Where]:
    return (_C.id.in_(ids[at : at + _IDS_AT_ONCE]) for at in range(0, len(ids), _IDS_AT_ONCE))


def numbered(snapshot: Snapshot, ids: Collection[int], *where: Where) -> list[Case]:
    return [case for some in _chunks(sorted(set(ids))) for case in select(snapshot, some, *where)]


def on(
    snapshot: Snapshot, accounts: Collection[str], first: date, last: date, *where: Where
) -> list[Case]:
    mine = bulk.among(snapshot.connection, _C.account, accounts)
    return select(snapshot, mine, _during(first, last), *where)


def left_of(cases: Iterable[Case]) -> dict[str, Spans]:
    """What is left of these findings, by account."""
    left: dict[str, Spans] = defaultdict(list)
    for case in cases:
        left[case.account] += case.left
    return {account: spans.merged(own) for account, own in left.items()}


def find(snapshot: Snapshot, number: int, participant: str | None = None) -> Finding:
    for case in numbered(snapshot, [number], *Filter(participant=participant).where(snapshot)):
        return case.shown()
    raise NotFound(f"there is no finding {number}")


def _matching(snapshot: Snapshot, wanted: Filter, status: Status | None) -> list[Where]:
    return [*wanted.where(snapshot), *([_C.status == status] if status else [])]


def listing(
    snapshot: Snapshot, paging: Paging, wanted: Filter, status: Status | None = None
) -> Page[Finding]:
    where = _matching(snapshot, wanted, status)
    if after := paging.after(Serial):
        where.append(_C.id > after[0])
    found = [case.shown() for case in select(snapshot, *where, limit=paging.limit + 1)]
    return paging.page(found, lambda finding: [finding.id])


def count(snapshot: Snapshot, wanted: Filter, status: Status | None = None) -> int:
    query = sa.select(sa.func.count()).select_from(findings)
    where = _in_force(snapshot), *_matching(snapshot, wanted, status)
    return snapshot.connection.execute(query.where(*where)).scalar_one()


def last_id(snapshot: Snapshot) -> int:
    return snapshot.connection.scalar(_LAST_ID) or 0


def save(change: Change, cases: Sequence[Case]) -> None:
    """Store each as its finding's next version."""
    if not cases:
        return
    run = change.connection.execute
    for some in _chunks([case.id for case in cases]):
        run(findings.delete().where(some, _C.added_in == change.stamp))
        run(findings.update().where(some, _C.removed_in.is_(None)).values(removed_in=change.stamp))
    rows = []
    for case in cases:
        first, last = spans.days_of(case.found)
        rows.append(vars(case) | {"first_day": first, "last_day": last, "added_in": change.stamp})
    run(findings.insert(), rows)
    change.inputs_revision = change.revision


def changed_since(snapshot: Snapshot, month: str, revision: int) -> dict[str, int]:
    """The accounts whose findings in the month changed after a revision, and when they last did."""
    query = sa.select(_C.account, sa.func.max(revision_of(_C.added_in))).where(
        _C.added_in > snapshot.as_of(revision).horizon,
        _during(pacific.first_day(month), pacific.last_day(month)),
    )
    return dict(snapshot.connection.execute(query.group_by(_C.account)).all())
