"""Where a back-test's loads come from: a meter file, or the store."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray

from service.base import pacific
from service.base.arrays import sorted_unique
from service.base.errors import NotFound
from service.baselines import measure
from service.files.read_days import ReadDays
from service.inputs.enrollment import operations as enrollment
from service.inputs.enrollment.records import Enrollment
from service.inputs.enrollment.tables import enrollments
from service.inputs.reads import hourly
from service.inputs.reads.hours import Hours, day_loads, hour_starts
from service.inputs.reads.tables import hourly_months
from service.programs import month_inputs
from service.store import bulk
from service.store.change import Snapshot


class Source(ABC):
    accounts: Sequence[str]
    months: Collection[str]
    """Those that have reads."""

    @abstractmethod
    def hours(self, accounts: Sequence[str], first: date, last: date) -> Hours: ...

    def excluded(self, accounts: Sequence[str], first: date, last: date) -> measure.Masks:
        """Days of real events, which are neither tested nor used."""
        return {}

    def withheld(self, accounts: Sequence[str], days: Sequence[date]) -> NDArray[np.bool_]:
        """By day and account, whether the reader may not learn of it."""
        return np.zeros((len(days), len(accounts)), np.bool_)


class FromFile(Source):
    """Keeps only the hourly sums, which take a ninth of the reads' memory."""

    def __init__(self, batches: Iterable[ReadDays]) -> None:
        self._parts: dict[str, list[tuple[NDArray[np.int32], NDArray[np.int32]]]] = defaultdict(
            list
        )
        ordinals: set[int] = set()
        for days in filter(len, batches):
            load_wh, _ = day_loads(days)
            indexes, firsts = np.unique(days.account_index, return_index=True)
            parts = zip(np.split(days.day, firsts[1:]), np.split(load_wh, firsts[1:]), strict=True)
            for index, part in zip(indexes.tolist(), parts, strict=True):
                self._parts[days.accounts[index]].append(part)
            ordinals.update(sorted_unique(days.day).tolist())
        self.accounts = list(self._parts)
        self.months = {pacific.month_of(date.fromordinal(day)) for day in ordinals}

    def hours(self, accounts: Sequence[str], first: date, last: date) -> Hours:
        parts = [(row, *part) for row, name in enumerate(accounts) for part in self._parts[name]]
        rows, ordinals, loads = zip(*parts, strict=True)
        load_wh, hours = np.concatenate(loads), Hours.empty(len(accounts), hour_starts(first, last))
        each_row = np.repeat(rows, [len(days) for days in ordinals])
        hours.fill(each_row, np.concatenate(ordinals), (load_wh, np.zeros(load_wh.shape, np.bool_)))
        return hours


class FromStore(Source):
    """For a participant, an account is tested only on the days that it held the account."""

    def __init__(
        self, snapshot: Snapshot, accounts: Sequence[str], participant: str | None
    ) -> None:
        self._snapshot, self.accounts = snapshot, accounts
        self._held: Mapping[str, list[Enrollment]] | None = None
        if participant:
            self._held = enrollment.held_by(snapshot, participant, accounts)
        c = hourly_months.c
        own = bulk.among(snapshot.connection, c.account, accounts)
        self.months = set(snapshot.connection.scalars(sa.select(c.month).distinct().where(own)))

    def hours(self, accounts: Sequence[str], first: date, last: date) -> Hours:
        return hourly.load(self._snapshot, accounts, first, last)

    def excluded(self, accounts: Sequence[str], first: date, last: date) -> measure.Masks:
        return measure.masks(month_inputs.barred(self._snapshot, accounts, first, last), accounts)

    def withheld(self, accounts: Sequence[str], days: Sequence[date]) -> NDArray[np.bool_]:
        withheld = np.full((len(days), len(accounts)), self._held is not None)
        ordinals = np.array([day.toordinal() for day in days])
        for column, account in enumerate(accounts if self._held else ()):
            for row in (self._held or {}).get(account, ()):
                held = (ordinals >= row.first.toordinal()) & (ordinals <= row.last.toordinal())
                withheld[held, column] = False
        return withheld


def enrolled_accounts(
    snapshot: Snapshot, participant: str | None, only: Collection[str] = ()
) -> list[str]:
    """A participant's or everyone's, past and future, in order. Another's does not exist."""
    c = enrollments.c
    query = sa.select(c.account).distinct().where(enrollments.in_force(snapshot))
    if participant:
        query = query.where(c.participant == participant)
    if only:
        query = query.where(enrollments.among(snapshot, "account", only))
    found = sorted(snapshot.connection.scalars(query))
    if unknown := set(only).difference(found):
        raise NotFound(enrollment.not_enrolled(min(unknown)))
    return found
