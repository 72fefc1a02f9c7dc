"""Telling of the findings that a change raised: one notice for each reader, however many."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa

from service.base.wording import some
from service.inputs.access.callers import Role
from service.inputs.enrollment.tables import enrollments
from service.inputs.findings import operations
from service.inputs.findings.records import TITLES
from service.inputs.findings.tables import findings
from service.inputs.notices import recording
from service.store.change import Change

_C = findings.c


def _tell(change: Change, raised: Sequence[Any], *to: Role, participant: str | None = None) -> None:
    accounts, kinds = {row.account for row in raised}, {TITLES[row.kind] for row in raised}
    recording.record(
        change,
        "reads.doubtful",
        f"Reads are in doubt for {some(accounts)}: {some(kinds, 3)}.",
        to=to,
        participant=participant,
        topic=f"findings {change.revision}",
        data={"accounts": sorted(accounts), "findings": [row.id for row in raised]},
        push=not recording.is_history(change, max(row.last_day for row in raised)),
    )


def announce(change: Change) -> None:
    """The store calls it just before a commit, when a staged change has the write lock."""
    if change.inputs_revision != change.revision:
        return
    earlier = findings.alias("earlier").c
    is_known = sa.exists().where(earlier.id == _C.id, earlier.added_in < change.stamp)
    fresh = (
        sa.select(_C.id, _C.account, _C.kind, _C.last_day)
        .where(_C.added_in == change.stamp, _C.status == "open", ~is_known)
        .order_by(_C.id)
    )
    if not (raised := change.connection.execute(fresh).all()):
        return
    holder = enrollments.table.alias("holder").c
    seen = fresh.add_columns(holder.participant).distinct()
    seen = seen.where(holder.account == _C.account, operations.seen_by(change, holder.participant))
    own = defaultdict(list)
    for row in change.connection.execute(seen).all():
        own[row.participant].append(row)
    for participant, rows in own.items():
        _tell(change, rows, "participant", participant=participant)
    _tell(change, raised, "meter_feed", "operator")
