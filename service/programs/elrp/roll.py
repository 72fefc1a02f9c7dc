"""Which accounts are enrolled on a day, and who holds them then."""

import json
from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

import sqlalchemy as sa

from service.base import pacific
from service.base.paging import Page, Paging
from service.inputs.enrollment.tables import enrollments as holdings
from service.programs.elrp.records import ElrpEnrollment
from service.programs.elrp.tables import enrolled
from service.store import bulk
from service.store.change import Snapshot

_FIRST, _HELD_FROM = (
    sa.func.coalesce(table.c.enrolled_from, pacific.FIRST_DAY) for table in (enrolled, holdings)
)
_LAST, _HELD_THROUGH = (
    sa.func.coalesce(table.c.enrolled_through, pacific.LAST_DAY) for table in (enrolled, holdings)
)


class _Alike(NamedTuple):
    """Accounts with the same dates in the program, and with one participant."""

    participant: str
    first: date
    last: date
    held_from: date
    held_through: date
    accounts: list[str]


class Roll:
    """The enrollments that touch a run of days. Thousands share their dates, so it is short."""

    def __init__(
        self, snapshot: Snapshot, days: Iterable[date], *where: sa.ColumnElement[bool]
    ) -> None:
        ordered = sorted(days)
        dates = _FIRST, _LAST, _HELD_FROM, _HELD_THROUGH
        shared = (
            holdings.c.participant,
            *(enrolled.c.enrolled_from, enrolled.c.enrolled_through),
            *(holdings.c.enrolled_from, holdings.c.enrolled_through),
        )
        query = (
            sa.select(shared[0], *dates, bulk.listed(snapshot.connection, enrolled.c.account))
            .join_from(enrolled.table, holdings.table, enrolled.c.account == holdings.c.account)
            .where(enrolled.in_force(snapshot), holdings.in_force(snapshot), *where)
            .where(ordered[-1] >= _FIRST, ordered[0] <= _LAST)
            .group_by(*shared)
        )
        rows = snapshot.connection.execute(query)
        self._alike = [_Alike._make([*same, json.loads(accounts)]) for *same, accounts in rows]

    def held(self, first: date, last: date) -> dict[str, tuple[str, ...]]:
        """By participant, the accounts that it holds on one of these days while enrolled."""
        found = defaultdict(set)
        for each in self._alike:
            if max(each.first, each.held_from, first) <= min(each.last, each.held_through, last):
                found[each.participant].update(each.accounts)
        return {participant: tuple(sorted(found[participant])) for participant in sorted(found)}

    def on(self, day: date) -> dict[str, tuple[str, ...]]:
        return self.held(day, day)

    def unheld(self, day: date) -> set[str]:
        """The accounts that are enrolled on the day, but with no participant."""
        every, held = set[str](), set[str]()
        for each in self._alike:
            if each.first <= day <= each.last:
                every.update(each.accounts)
                held.update(each.accounts if each.held_from <= day <= each.held_through else ())
        return every - held


def listing(
    snapshot: Snapshot, paging: Paging, participant: str | None = None, search: str | None = None
) -> Page[ElrpEnrollment]:
    """A participant's are those during which it holds the account."""
    where = [enrolled.c.account.icontains(search, autoescape=True)] if search else []
    if participant:
        own = holdings.c.participant == participant, holdings.c.account == enrolled.c.account
        meanwhile = _HELD_FROM <= _LAST, _HELD_THROUGH >= _FIRST
        where.append(sa.exists().where(holdings.in_force(snapshot), *own, *meanwhile))
    return enrolled.page(snapshot, paging, *where)
