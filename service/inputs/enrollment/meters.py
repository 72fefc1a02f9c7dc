"""meter_dates.csv: when a meter served an account, where the enrollments' days do not say it."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations
from typing import Self

import sqlalchemy as sa
from pydantic import model_validator

from service.base.records import Id, Instant, Placed, Record
from service.inputs.enrollment import operations as enrollment
from service.store.change import Change
from service.store.columns import Name, Utc
from service.store.history import History


class Meter(Record):
    meter: Id
    account: Id
    installed_at: Instant | None = None
    removed_at: Instant | None = None

    @model_validator(mode="after")
    def _is_dated(self) -> Self:
        if not (self.installed_at or self.removed_at):
            raise ValueError("give installed_at or removed_at; accounts.csv names an undated meter")
        if self.installed_at and self.removed_at and self.removed_at <= self.installed_at:
            raise ValueError("removed_at is not after installed_at")
        return self


meters = History(
    "meter_dates",
    Meter,
    ["meter", "account"],
    sa.Column("meter", Name, nullable=False),
    sa.Column("account", Name, nullable=False),
    sa.Column("installed_at", Utc),
    sa.Column("removed_at", Utc),
)


def _follows(earlier: Meter, later: Meter) -> bool:
    """A time that is left out is taken from the other meter."""
    began, ended, next_began = earlier.installed_at, earlier.removed_at, later.installed_at
    if next_began:
        return ended <= next_began if ended else bool(began and began < next_began)
    return bool(ended and later.removed_at and not began and ended < later.removed_at)


def record_meters(change: Change, rows: Sequence[Placed[Meter]]) -> None:
    """An account has one meter at a time, and a meter one account."""
    if not (given := meters.resolve(change, rows)):
        return
    known = enrollment.enrolled(change, {row.record.account for row in given})
    for row in given:
        if row.record.account not in known:
            change.refuse(row.place, enrollment.not_enrolled(row.record.account))
    meters.put(change, [row.record for row in given])
    places = {meters.key(row.record): row.place for row in given}
    sharing = defaultdict(list)
    for each in meters.select(change):
        sharing["meter", each.meter].append(each)
        sharing["account", each.account].append(each)
    for group in sharing.values():
        for one, other in combinations(group, 2):
            place = places.get(meters.key(other)) or places.get(meters.key(one))
            if place and not _follows(one, other) and not _follows(other, one):
                change.refuse(
                    place,
                    f"meter {one.meter} at account {one.account} overlaps meter {other.meter} at "
                    f"account {other.account}",
                )
