"""Test events (Schedule CBP, Special Condition 14)."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import sqlalchemy as sa

from service.base.wording import counted, some
from service.inputs.events.records import Event
from service.programs.cbp.tables import nominations
from service.programs.cbp.terms import Cbp
from service.store.change import Snapshot


def _of_season(events: Iterable[Event], year: int) -> list[Event]:
    return [each for each in events if each.test and each.product and each.day.year == year]


def left(cbp: Cbp, events: Iterable[Event], product: str | None, year: int) -> int:
    """How many more tests the product may have in that year's season."""
    counts_all = cbp.tests_counted_for == "program"
    used = sum(counts_all or test.product == product for test in _of_season(events, year))
    return cbp.event_limits.tests_a_season - used


def over_tested(snapshot: Snapshot, cbp: Cbp, event: Event, events: Iterable[Event]) -> set[str]:
    """The accounts for which this is one test too many, as they came from another product."""
    most = cbp.event_limits.tests_a_season
    earlier = [test for test in _of_season(events, event.day.year) if test.start < event.start]
    if not event.test or len(earlier) < most:
        return set()

    def called(test: Event) -> Sequence[str]:
        c = nominations.c
        own = nominations.in_force(snapshot), c.month == test.month, c.product == test.product
        return snapshot.connection.scalars(sa.select(c.account).where(*own)).all()

    had = Counter(account for test in earlier for account in called(test))
    return {account for account in called(event) if had[account] >= most}


def warnings(cbp: Cbp, accounts: Sequence[str]) -> Iterator[str]:
    """Given those that are `over_tested`."""
    if accounts:
        most = counted(cbp.event_limits.tests_a_season, "test")
        yield f"{some(accounts)} had {most} already this season"
