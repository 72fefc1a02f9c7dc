"""Undoing the end of an enrollment: one that a mistaken move made, or a mistyped one."""

from collections.abc import Sequence
from datetime import date

import sqlalchemy as sa

from service.base import pacific
from service.base.errors import Conflict, NotFound
from service.inputs.enrollment import operations as enrollment
from service.inputs.enrollment.records import Enrollment
from service.inputs.enrollment.tables import enrollments
from service.store.change import Change, Snapshot


def _timeline(snapshot: Snapshot, account: str) -> Sequence[Enrollment]:
    return enrollment.by_account(snapshot, [account]).get(account, [])


def _stated_end(snapshot: Snapshot, row: Enrollment) -> date | None:
    """Its latest end that was not just the eve of a move."""
    c = enrollments.c
    own = c.account == row.account, c.enrolled_from.is_not_distinct_from(row.enrolled_from)
    query = sa.select(c.enrolled_through, c.added_in).where(*own).order_by(c.row_id.desc())
    for end, revision in snapshot.connection.execute(query).all():
        starts = {each.first for each in _timeline(snapshot.as_of(revision), row.account)}
        if end is None or end + pacific.DAY not in starts:
            stated: date | None = end
            return stated
    return None


def undo_move(change: Change, retracted: Enrollment) -> None:
    """Give the days of a retracted enrollment back to the one that it cut short."""
    timeline, account = _timeline(change, retracted.account), retracted.account
    earlier = [row for row in timeline if row.first < retracted.first]
    if not earlier or (row := earlier[-1]).last + pacific.DAY != retracted.first:
        return
    eves = [each.first - pacific.DAY for each in timeline if each.first > row.first]
    end = min(
        filter(None, [_stated_end(change.as_of(change.revision - 1), row), *eves]), default=None
    )
    if end == row.enrolled_through:
        change.warn(
            f"account {account}",
            f"its enrollment with {row.participant} was ended on {end} apart from this move, and "
            "stays ended; reopen it if that was an error too",
        )
    else:
        enrollments.put(change, [row.model_copy(update={"enrolled_through": end})])
        change.note(f"account {account} is with {row.participant} again from {retracted.first}")


def reopen(change: Change, account: str, held_on: date | None = None) -> None:
    """Clear the end of the latest enrollment, or of a day's. It then runs until any next one."""
    if not (timeline := _timeline(change, account)):
        raise NotFound(enrollment.not_enrolled(account))
    row = enrollment.on_day(timeline, held_on) if held_on else timeline[-1]
    if not row:
        raise NotFound(f"account {account} was not enrolled on {held_on}")
    end = next((each.first - pacific.DAY for each in timeline if each.first > row.first), None)
    if end == row.enrolled_through:
        why = "ends only with its next move; retract that" if end else "has no end date"
        raise Conflict(f"account {account}'s enrollment with {row.participant} {why}")
    enrollments.put(change, [row.model_copy(update={"enrolled_through": end})])
    change.note(f"account {account} is with {row.participant} again after {row.enrolled_through}")
