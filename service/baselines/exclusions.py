"""The days that do not count toward an account's baseline.

Schedule CBP, Special Condition 5; Schedule OBMC, Special Condition 6.b.iv.
"""

import json
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import date
from itertools import chain, groupby

import sqlalchemy as sa

from service.inputs.enrollment import operations as enrollment
from service.inputs.enrollment.tables import enrollments
from service.inputs.events.records import Event, ExclusionReason
from service.inputs.events.tables import exclusions
from service.programs.cbp.tables import nominations
from service.programs.obmc.records import Plan
from service.settlement.portfolio import ExcludedDay
from service.store import bulk
from service.store.change import Snapshot

_REASONS: dict[ExclusionReason, str] = {
    "rotating_outage": "rotating outage",
    "interruption": "interruption",
    "other_program": "another program's event",
}
_CPP_BEFORE = "CPP event, before its enrollment"
"""An account enrolled on CPP-D is taken to have been on it before, but only for the participant
that enrolled it so: an earlier holder's months must not move."""

Cause = tuple[date, str, str | None]
"""A day, the reason, and the participant under which it arose (None for a recorded exclusion)."""


def _as_told(
    participant: str | None, day: date, reason: str, under: str | None
) -> tuple[date, str, bool]:
    """A cause that arose under another participant is foreign, and its reason is withheld."""
    foreign = under not in {None, participant}
    return day, _REASONS["other_program"] if foreign else reason, foreign


class Exclusions:
    """Who was subject to what between two days. `only` narrows it to some accounts."""

    def __init__(
        self,
        snapshot: Snapshot,
        span: tuple[date, date],
        events: Sequence[Event],
        plans: Sequence[Plan],
        only: Collection[str] | None,
    ) -> None:
        self._snapshot, self._only = snapshot, only
        self._causes: list[Sequence[Cause]] = []
        self._met_by: dict[str, tuple[int, ...]] = {}
        """For each account, where in `_causes` its own are."""
        self._on_cpp_d: dict[date, set[str]] = {}
        self._add_cpp([event for event in events if event.program == "CPP"])
        self._add_obmc([event for event in events if event.program == "OBMC"], plans)
        recorded = exclusions.c.date.between(*span), self._narrowed(exclusions.c.account)
        by_cause = defaultdict(set)
        for row in exclusions.select(snapshot, *recorded):
            by_cause[row.date, _REASONS[row.reason]].add(row.account)
        for (day, reason), accounts in by_cause.items():
            self._add([(day, reason, None)], accounts)

    def _add(self, causes: Sequence[Cause], accounts: Iterable[str]) -> None:
        if causes:
            met_by, these = self._met_by, (len(self._causes),)
            added: dict[str, tuple[int, ...]] = dict.fromkeys(accounts, these)
            added.update({known: met_by[known] + these for known in added.keys() & met_by.keys()})
            met_by.update(added)
            self._causes.append(causes)

    def _narrowed(self, account: sa.ColumnElement[str]) -> sa.ColumnElement[bool]:
        if self._only is None:
            return sa.true()
        return bulk.among(self._snapshot.connection, account, self._only)

    def add_cbp(self, events: Sequence[Event], participant: str, accounts: Iterable[str]) -> None:
        """Record that these accounts were nominated to the product of these events."""
        self._add([(e.day, f"CBP event ({e.product})", participant) for e in events], accounts)

    def add_earlier_cbp(self, month: str, events: Sequence[Event]) -> None:
        """Record who was nominated to the CBP events of a month before the one settled."""
        c = nominations.c
        connection = self._snapshot.connection
        query = (
            sa.select(c.participant, c.product, bulk.listed(connection, c.account))
            .where(
                nominations.in_force(self._snapshot), c.month == month, self._narrowed(c.account)
            )
            .group_by(c.participant, c.product)
        )
        for participant, product, accounts in bulk.fetch(connection, query):
            called = [event for event in events if event.product == product]
            self.add_cbp(called, participant, json.loads(accounts))

    def _add_cpp(self, events: Sequence[Event]) -> None:
        if not events:
            return
        c, earlier = enrollments.c, enrollments.table.alias("earlier").c
        held_before = sa.select(sa.func.max(earlier.enrolled_through)).where(
            enrollments.in_force(self._snapshot, earlier),
            earlier.account == c.account,
            earlier.participant == c.participant,
            earlier.enrolled_through < c.enrolled_from,
        )
        dates = held_before.scalar_subquery(), c.enrolled_from, c.enrolled_through
        query = sa.select(c.account, c.participant, *dates).where(
            enrollments.in_force(self._snapshot), c.cpp_d, self._narrowed(c.account)
        )
        terms = defaultdict(set)
        for account, *term in self._snapshot.connection.execute(query):
            terms[*term].add(account)
        self._on_cpp_d = {day: set() for event in events for day in event.days}
        for (participant, before, first, last), accounts in terms.items():
            days = [
                day for day in self._on_cpp_d if (before or date.min) < day <= (last or date.max)
            ]
            held = [day for day in days if day >= (first or date.min)]
            reasons = {day: "CPP event" if day in held else _CPP_BEFORE for day in days}
            self._add([(day, reason, participant) for day, reason in reasons.items()], accounts)
            for day in held:
                self._on_cpp_d[day] |= accounts

    def _add_obmc(self, events: Sequence[Event], plans: Sequence[Plan]) -> None:
        if not events:
            return
        histories = enrollment.by_account(self._snapshot, {plan.account for plan in plans})
        for event in events:
            for plan in plans:
                if plan.meets(event):
                    held = enrollment.on_day(histories.get(plan.account, []), event.day)
                    under = held.participant if held else ""
                    self._add([(day, "OBMC event", under) for day in event.days], [plan.account])

    def on_cpp_d(self, day: date, accounts: Sequence[str]) -> tuple[str, ...] | None:
        """Those of the accounts on CPP-D, or None if the day has no CPP event."""
        if day not in self._on_cpp_d:
            return None
        return tuple(account for account in accounts if account in self._on_cpp_d[day])

    def of(
        self, participant: str | None, accounts: tuple[str, ...], first: date, last: date
    ) -> tuple[ExcludedDay, ...]:
        """The excluded days of a participant's accounts, or anyone's, from first to last."""
        alike: dict[tuple[int, ...] | None, list[str]] = defaultdict(list)
        for met, run in groupby(accounts, self._met_by.get):
            alike[met] += run
        found: dict[tuple[date, str, bool], list[list[str]]] = defaultdict(list)
        for met, subject in alike.items():
            causes = (
                cause for n in met or () for cause in self._causes[n] if first <= cause[0] <= last
            )
            own = (c for c in causes if c[1] != _CPP_BEFORE or participant in {None, c[2]})
            for told in {_as_told(participant, *cause) for cause in own}:
                found[told].append(subject)

        def united(subjects: list[list[str]]) -> tuple[str, ...]:
            everyone = sum(map(len, subjects)) == len(accounts)
            return accounts if everyone else tuple(sorted(chain(*subjects)))

        return tuple(
            ExcludedDay(day, reason, united(subjects), foreign)
            for (day, reason, foreign), subjects in sorted(found.items())
        )
