"""Enrolling participants and accounts, and asking who held an account when."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import date
from itertools import pairwise

import sqlalchemy as sa

from service.base import pacific
from service.base.errors import Conflict, NotFound
from service.base.paging import Page, Paging
from service.base.records import Placed
from service.inputs.enrollment import names
from service.inputs.enrollment.records import AccountRow, Enrollment, Participant, ParticipantRow
from service.inputs.enrollment.tables import enrollments, participants
from service.store.change import Change, Snapshot


def no_participant(name: str) -> NotFound:
    return NotFound(f"there is no participant {name}")


def participant(snapshot: Snapshot, name: str) -> Participant:
    if found := participants.select(snapshot, participants.c.participant == name):
        return found[0]
    raise no_participant(name)


def listing(
    snapshot: Snapshot, paging: Paging, holder: str | None = None, search: str | None = None
) -> Page[Enrollment]:
    where = [enrollments.c.participant == holder] if holder else []
    if search:
        where.append(enrollments.c.account.icontains(search, autoescape=True))
    return enrollments.page(snapshot, paging, *where)


def held_by(
    snapshot: Snapshot, name: str, accounts: Collection[str]
) -> dict[str, list[Enrollment]]:
    """As `by_account`, but with one participant's enrollments only: all that it may learn of."""
    histories = by_account(snapshot, accounts).items()
    own = {key: [row for row in rows if row.participant == name] for key, rows in histories}
    return {account: rows for account, rows in own.items() if rows}


def by_account(snapshot: Snapshot, accounts: Collection[str]) -> dict[str, list[Enrollment]]:
    """Each enrolled account's enrollments, earliest first."""
    found = defaultdict(list)
    for row in enrollments.select(snapshot, enrollments.among(snapshot, "account", accounts)):
        found[row.account].append(row)
    return dict(found)


def on_day(history: Iterable[Enrollment], day: date) -> Enrollment | None:
    return next((row for row in history if row.first <= day <= row.last), None)


def during(history: Iterable[Enrollment], first: date, last: date) -> list[Enrollment]:
    return [row for row in history if row.first <= last and first <= row.last]


def holder(history: Iterable[Enrollment], first: date, last: date) -> str | None:
    """The participant that holds the account on every day from first to last, if one does."""
    rows = during(history, first, last)
    covered = sum((min(row.last, last) - max(row.first, first)).days + 1 for row in rows)
    if covered > (last - first).days and len({row.participant for row in rows}) == 1:
        return rows[0].participant
    return None


def on_cpp_d(snapshot: Snapshot, day: date) -> set[str]:
    c = enrollments.c
    query = sa.select(c.account).where(enrollments.in_force(snapshot), c.cpp_d, covers(day))
    return set(snapshot.connection.scalars(query))


def covers(day: date | sa.ColumnElement[date]) -> sa.ColumnElement[bool]:
    first, last = enrollments.c.enrolled_from, enrollments.c.enrolled_through
    return (sa.func.coalesce(first, day) <= day) & (sa.func.coalesce(last, day) >= day)


def enroll_participant(change: Change, new: Participant) -> None:
    for old in participants.select(change, participants.c.participant == new.participant):
        if old != new:
            raise Conflict(
                f"{old.participant} is enrolled as {old.participant_type}. Another type would "
                "reprice its past months; to correct it, import its accounts with the right one"
            )
    participants.put(change, [new])
    names.warn_of_twins(change)


def state_participants(change: Change, rows: Sequence[Placed[ParticipantRow | AccountRow]]) -> None:
    """Store the participants that a folder's rows name. The rows must agree on each one's type."""
    stated = participants.resolve(change, (Placed(row.place, row.record.holder) for row in rows))
    known = {each.participant for each in participants.select(change)} if stated else set()
    for each in participants.put(change, [row.record for row in stated]):
        if each.participant in known:
            change.warn(each.participant, f"it is now {each.participant_type}, for past months too")


def enroll_accounts(change: Change, rows: Sequence[Placed[AccountRow]]) -> set[str]:
    """Store enrollments. One with a later `enrolled_from` ends the account's one before.

    Returns the accounts whose enrollments changed.
    """
    given = enrollments.resolve(change, (Placed(r.place, r.record.enrollment) for r in rows))
    stored = by_account(change, {row.record.account for row in given})
    new: dict[str, list[Placed[Enrollment]]] = defaultdict(list)
    for row in given:
        new[row.record.account].append(row)
    records = [
        record
        for account, its_rows in new.items()
        for record in _in_sequence(change, stored.get(account, []), its_rows)
    ]
    changed = {record.account for record in enrollments.put(change, records)}
    _check_meters(change, given)
    return changed


def _in_sequence(
    change: Change, stored: list[Enrollment], given: list[Placed[Enrollment]]
) -> list[Enrollment]:
    """One account's given enrollments, and any stored one that they cut short."""
    timeline = {row.first: row for row in stored}
    places = {row.record.first: row.place for row in given}
    for row in given:
        old = timeline.get(row.record.first)
        if old and old.participant != row.record.participant:
            change.refuse(
                row.place,
                f"account {old.account} is enrolled with {old.participant}; to move it, give "
                "the day of the move as enrolled_from, or if that was an error, retract it",
            )
            return []
        timeline[row.record.first] = row.record
    touched = set(places)
    for earlier, later in pairwise(sorted(timeline)):
        record = timeline[earlier]
        if record.last < later:
            continue
        if earlier in places and record.enrolled_through and record not in stored:
            change.refuse(
                places[earlier], f"it overlaps account {record.account}'s enrollment from {later}"
            )
        timeline[earlier] = record.model_copy(update={"enrolled_through": later - pacific.DAY})
        touched.add(earlier)
    return [timeline[first] for first in sorted(touched)]


def _check_meters(change: Change, given: list[Placed[Enrollment]]) -> None:
    metered = [row for row in given if row.record.meter]
    if not metered:
        return
    numbers = {row.record.meter for row in metered if row.record.meter}
    served = defaultdict(list)
    for record in enrollments.select(change, enrollments.among(change, "meter", numbers)):
        served[record.meter].append(record)
    for row in metered:
        history = served[row.record.meter]
        own = next(
            (r for r in history if enrollments.key(r) == enrollments.key(row.record)), row.record
        )
        if others := {r.account for r in during(history, own.first, own.last)} - {own.account}:
            change.refuse(row.place, f"meter {row.record.meter} is also account {min(others)}'s")


def enrolled(snapshot: Snapshot, accounts: Collection[str]) -> set[str]:
    """Those of the accounts that are, were or will be enrolled."""
    query = sa.select(enrollments.c.account).where(
        enrollments.in_force(snapshot), enrollments.among(snapshot, "account", accounts)
    )
    return set(snapshot.connection.scalars(query))


def not_enrolled(account: str) -> str:
    return f"account {account} is not enrolled"
