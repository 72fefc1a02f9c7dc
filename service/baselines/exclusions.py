"""What an account's events rule out: days for its baseline (Schedule CBP, Special Condition 5),
and hours for a second payment."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from itertools import groupby
from typing import NamedTuple

import sqlalchemy as sa

from service.base import pacific
from service.inputs.enrollment.tables import enrollments
from service.inputs.events.records import CPP, Event, ExclusionReason
from service.inputs.events.tables import exclusions
from service.store import bulk
from service.store.change import Snapshot

_REASONS: dict[ExclusionReason, str] = {
    "rotating_outage": "rotating outage",
    "interruption": "interruption",
    "other_program": "another program's event",
}


@dataclass(frozen=True)
class ExcludedDay:
    day: date
    reason: str
    accounts: tuple[str, ...]
    foreign: bool = False
    """It arose while another participant held the accounts, so its cause is not told."""


@dataclass(frozen=True)
class Claim:
    """An hour in which some accounts' load is another program's to settle."""

    start: datetime
    reason: str
    accounts: tuple[str, ...]


class Cause(NamedTuple):
    day: date
    reason: str
    under: str | None = None
    """The participant that it arose under, if any."""
    private: bool = False
    """It excludes the day for that participant alone."""
    claims: Event | None = None
    """The event, if its program has the first claim on the accounts' load while it lasts."""
    also_told: tuple[str, ...] = ()
    """Other participants that may know the reason."""

    def overlaps(self, hour: datetime) -> bool:
        event = self.claims
        return bool(event and max(event.start, hour) < min(event.actual_end, hour + pacific.HOUR))


class _Told(NamedTuple):
    """A cause, as one participant may know it."""

    day: date
    reason: str
    foreign: bool


class Exclusions:
    """Who was subject to what between two days. `only` narrows it to some accounts.

    It starts with the recorded exclusions and the CPP days. Each program adds its own.
    """

    def __init__(
        self,
        snapshot: Snapshot,
        span: tuple[date, date],
        events: Sequence[Event],
        only: Collection[str] | None,
    ) -> None:
        self.snapshot, self._only = snapshot, only
        self._causes: list[Sequence[Cause]] = []
        self._met_by: dict[str, tuple[int, ...]] = {}
        """For each account, where in `_causes` its own are."""
        self._add_cpp({day for event in events if event.program == CPP for day in event.days})
        self._add_recorded(span)

    def add(self, causes: Sequence[Cause], accounts: Iterable[str]) -> None:
        if not causes:
            return
        these = (len(self._causes),)
        self._causes.append(causes)
        added: dict[str, tuple[int, ...]] = dict.fromkeys(accounts, these)
        for known in added.keys() & self._met_by.keys():
            added[known] = self._met_by[known] + these
        self._met_by.update(added)

    def narrowed(self, account: sa.ColumnElement[str]) -> sa.ColumnElement[bool]:
        if self._only is None:
            return sa.true()
        return bulk.among(self.snapshot.connection, account, self._only)

    def _add_recorded(self, span: tuple[date, date]) -> None:
        where = exclusions.c.date.between(*span), self.narrowed(exclusions.c.account)
        accounts = defaultdict(set)
        for row in exclusions.select(self.snapshot, *where):
            accounts[Cause(row.date, _REASONS[row.reason])].add(row.account)
        for cause, names in accounts.items():
            self.add([cause], names)

    def _add_cpp(self, days: Collection[date]) -> None:
        """An account enrolled on CPP-D is taken to have been on it before, but only for the
        participant that enrolled it so: an earlier holder's months must not move."""
        if not days:
            return
        c, earlier = enrollments.c, enrollments.table.alias("earlier").c
        held_before = sa.select(sa.func.max(earlier.enrolled_through)).where(
            enrollments.in_force(self.snapshot, earlier),
            earlier.account == c.account,
            earlier.participant == c.participant,
            earlier.enrolled_through < c.enrolled_from,
        )
        dates = held_before.scalar_subquery(), c.enrolled_from, c.enrolled_through
        query = sa.select(c.account, c.participant, *dates).where(
            enrollments.in_force(self.snapshot), c.cpp_d, self.narrowed(c.account)
        )
        terms = defaultdict(set)
        for account, *term in self.snapshot.connection.execute(query):
            terms[*term].add(account)
        for (participant, before, first, last), accounts in terms.items():
            causes = [
                Cause(day, "CPP event", participant)
                if day >= (first or date.min)
                else Cause(day, "CPP event, before its enrollment", participant, private=True)
                for day in days
                if (before or date.min) < day <= (last or date.max)
            ]
            self.add(causes, accounts)

    def _alike(self, accounts: Sequence[str]) -> Iterator[tuple[list[Cause], list[str]]]:
        """Thousands of accounts meet the same few causes, so those are gone through once."""
        alike: dict[tuple[int, ...], list[str]] = defaultdict(list)
        for met, run in groupby(accounts, self._met_by.get):
            alike[met or ()] += run
        for met, names in alike.items():
            yield [cause for n in met for cause in self._causes[n]], names

    def _told(self, participant: str | None, causes: Iterable[Cause]) -> Iterator[_Told]:
        for cause in causes:
            if cause.under in {None, participant} or participant in cause.also_told:
                yield _Told(cause.day, cause.reason, foreign=False)
            elif participant is None or not cause.private:
                yield _Told(cause.day, _REASONS["other_program"], foreign=True)

    def of(
        self, participant: str | None, accounts: tuple[str, ...], first: date, last: date
    ) -> tuple[ExcludedDay, ...]:
        """The excluded days of a participant's accounts, or anyone's, from first to last."""
        affected: dict[_Told, list[str]] = defaultdict(list)
        for causes, names in self._alike(accounts):
            for told in set(self._told(participant, causes)):
                if first <= told.day <= last:
                    affected[told] += names
        found = []
        for told, names in sorted(affected.items()):
            in_order = accounts if len(names) == len(accounts) else tuple(sorted(names))
            found.append(ExcludedDay(told.day, told.reason, in_order, told.foreign))
        return tuple(found)

    def claims(
        self, participant: str, accounts: Sequence[str], hours: Sequence[datetime]
    ) -> tuple[Claim, ...]:
        """Those of these hours that are claimed, and of which accounts."""
        affected: dict[tuple[datetime, str], list[str]] = defaultdict(list)
        for causes, names in self._alike(accounts):
            for hour in hours:
                during = [cause for cause in causes if cause.overlaps(hour)]
                for reason in {told.reason for told in self._told(participant, during)}:
                    affected[hour, reason] += names
        return tuple(Claim(*key, tuple(sorted(names))) for key, names in sorted(affected.items()))
