"""Hourly loads by account and month: kept in step with the reads, and read back for CBP."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray

from calculators.intervals import NO_LOAD, period_loads
from service import pacific
from service.meters import packing, series
from service.meters.days import SLOTS, ReadDays
from service.meters.tables import hourly_months
from service.store import bulk
from service.store.change import Change, Snapshot

_C = hourly_months.c
_HOUR_FIRSTS = np.arange(0, SLOTS, 4)
_HOUR_LENGTHS = np.full(len(_HOUR_FIRSTS), 4)
_FETCH_ACCOUNTS = 125
"""So few that their loads stay in the processor's cache while they are copied about."""


@dataclass(frozen=True)
class Hours:
    """A row for each account, and a column for each hour elapsed since `first` began."""

    first: date
    load_wh: NDArray[np.int32]
    estimated: NDArray[np.uint8]

    @classmethod
    def empty(cls, accounts: int, first: date, last: date) -> "Hours":
        shape = accounts, _hours_between(first, last + pacific.DAY)
        return cls(first, np.full(shape, NO_LOAD, np.int32), np.zeros(shape, np.uint8))

    def fill(self, rows: NDArray[Any], days: ReadDays, chosen: NDArray[np.intp]) -> None:
        """Set whole days: each chosen day goes to the row of the same position in `rows`."""
        load_wh, estimated = period_loads(
            days.micro_kwh[chosen], days.flags[chosen], _HOUR_FIRSTS, _HOUR_LENGTHS
        )
        for ordinal in np.unique(days.day[chosen]).tolist():
            day, on_day = date.fromordinal(ordinal), days.day[chosen] == ordinal
            start, count = _hours_between(self.first, day), pacific.quarters_in(day) // 4
            self.load_wh[rows[on_day], start : start + count] = load_wh[on_day, :count]
            self.estimated[rows[on_day], start : start + count] = estimated[on_day, :count]


def _hours_between(first: date, later: date) -> int:
    return (pacific.midnight(later) - pacific.midnight(first)) // pacific.HOUR


@bulk.Prepared
def _stored_hours(connection: sa.Connection) -> bulk.Query:
    skip, count = (sa.bindparam(name, 0, sa.Integer) for name in ("skip", "count"))
    marks = sa.func.substr(_C.estimated, skip + 1, count)
    return sa.select(
        bulk.listed(connection, _C.account),
        sa.func.max(_C.revision),
        bulk.joined(connection, sa.func.substr(_C.load_wh, 4 * skip + 1, 4 * count)),
        bulk.joined(connection, marks),
        bulk.listed(connection, sa.func.coalesce(sa.func.length(marks), 0)),
    ).where(
        _C.month == sa.bindparam("month", ""),
        bulk.among(connection, _C.account, sa.bindparam("accounts", "")),
    )


def _latest(
    snapshot: Snapshot, accounts: Sequence[str], first: date, last: date
) -> tuple[Hours, set[str]]:
    """The latest loads, and the months in which some are later than the snapshot."""
    hours, connection = Hours.empty(len(accounts), first, last), snapshot.connection
    later = set()
    for month in pacific.months(first, last):
        begins = pacific.first_day(month)
        since, until = max(first, begins), min(last, pacific.last_day(month)) + pacific.DAY
        skip, count = _hours_between(begins, since), _hours_between(since, until)
        columns = slice(_hours_between(first, since), _hours_between(first, until))
        for start in range(0, len(accounts), _FETCH_ACCOUNTS):
            some = list(accounts[start : start + _FETCH_ACCOUNTS])
            wanted = bulk.as_parameter(connection, some)
            [(names, revision, loads, marks, sizes)] = _stored_hours.fetch(
                connection, month=month, accounts=wanted, skip=skip, count=count
            )
            if revision is None:
                continue
            found = json.loads(names)
            place = _rows(found, some, start), columns
            hours.load_wh[place] = np.frombuffer(loads, "<i4").reshape(len(found), count)
            if marks:
                bounds = pairwise(accumulate(json.loads(sizes), initial=0))
                hours.estimated[place] = packing.unpack_marks(
                    [marks[a:b] for a, b in bounds], count
                )
            if revision > snapshot.revision:
                later.add(month)
    return hours, later


def _rows(found: list[str], wanted: list[str], start: int) -> slice | list[int]:
    if found == wanted:
        return slice(start, start + len(found))
    position = {account: row for row, account in enumerate(wanted, start)}
    return [position[account] for account in found]


def load(snapshot: Snapshot, accounts: Sequence[str], first: date, last: date) -> Hours:
    """Hourly loads at the snapshot's revision. Accounts changed since are summed from reads."""
    hours, later = _latest(snapshot, accounts, first, last)
    if later:
        mine = bulk.among(snapshot.connection, _C.account, accounts)
        since = [_C.month.in_(later), _C.revision > snapshot.revision]
        changed = set(snapshot.connection.scalars(sa.select(_C.account).where(mine, *since)))
        rows = [row for row, account in enumerate(accounts) if account in changed]
        old = from_reads(snapshot, [accounts[row] for row in rows], first, last)
        hours.load_wh[rows], hours.estimated[rows] = old.load_wh, old.estimated
    return hours


def from_reads(snapshot: Snapshot, accounts: Sequence[str], first: date, last: date) -> Hours:
    """The same as `load`, from the record alone."""
    hours = Hours.empty(len(accounts), first, last)
    done = 0
    for days in series.stored_batches(snapshot, accounts, first, last):
        hours.fill(done + days.account_index, days, np.arange(len(days)))
        done += len(days.accounts)
    return hours


def refresh(change: Change, days: ReadDays) -> None:
    """Bring the months that hold these newly stored days up to date."""
    span = (date.fromordinal(int(day)) for day in (days.day.min(), days.day.max()))
    for month in pacific.months(*span):
        first, last = pacific.first_day(month), pacific.last_day(month)
        chosen = np.flatnonzero((days.day >= first.toordinal()) & (days.day <= last.toordinal()))
        if not len(chosen):
            continue
        indexes, rows = np.unique(days.account_index[chosen], return_inverse=True)
        accounts = [days.accounts[index] for index in indexes.tolist()]
        hours, _ = _latest(change, accounts, first, last)
        hours.fill(rows, days, chosen)
        mine = _C.month == month, bulk.among(change.connection, _C.account, accounts)
        change.connection.execute(hourly_months.delete().where(*mine))
        fresh = zip(
            accounts,
            packing.pack_marks(hours.estimated),
            hours.load_wh.astype("<i4", copy=False),
            strict=True,
        )
        bulk.insert(
            change.connection,
            hourly_months,
            ((month, name, change.revision, marks, row.tobytes()) for name, marks, row in fresh),
        )


def changed_since(snapshot: Snapshot, month: str, revision: int) -> dict[str, int]:
    """The accounts whose reads in the month changed after a revision, and when they last did."""
    query = sa.select(_C.account, _C.revision).where(_C.month == month, _C.revision > revision)
    return dict(bulk.fetch(snapshot.connection, query))
