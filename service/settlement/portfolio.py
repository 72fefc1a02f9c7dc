"""Everything, bar the reads, that one participant's month is settled from."""

import hashlib
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property

from pydantic_core import to_json

from service.base import pacific
from service.base.errors import NotFound
from service.baselines.calls import Call
from service.baselines.terms import reach
from service.inputs.enrollment import operations as enrollment
from service.inputs.enrollment.records import ParticipantType
from service.inputs.enrollment.tables import participants
from service.inputs.events.records import Event
from service.inputs.tariffs.book import Tariff
from service.programs.interface import AnyProgram, Subject
from service.programs.month_inputs import MonthInputs
from service.programs.registry import PROGRAMS
from service.store.change import Snapshot

RULES = "2:"
"""Starts each digest. Raise it in a release that corrects a rule or changes a subject's form.

Every statement is then settled again, and what the upgrade moves is held for review.
"""


@dataclass(frozen=True)
class Basis:
    """All that is needed to settle a participant's month again, to the same cent."""

    participant: str
    month: str
    revision: int
    tariff: Tariff
    until: datetime | None = None
    """Events that end after this are left out."""


@dataclass(frozen=True)
class Portfolio:
    participant: str
    participant_type: ParticipantType
    month: str
    tariff: Tariff
    by_program: dict[AnyProgram, Sequence[Subject]]
    pending: tuple[Event, ...]
    """Its events that are left out because they had not ended."""

    def subjects(self) -> Iterator[tuple[AnyProgram, Subject]]:
        return ((program, each) for program, own in self.by_program.items() for each in own)

    def digest(self) -> str:
        subjects = [subject for _, subject in self.subjects()]
        inputs = self.participant_type, subjects, self.pending
        return RULES + hashlib.sha256(to_json(inputs)).hexdigest()

    @cached_property
    def calls(self) -> list[Call]:
        return [call for _, subject in self.subjects() for call in subject.calls(self.tariff)]

    @cached_property
    def measured(self) -> list[Call]:
        """The calls, and those that they take a factor from, which it need not settle."""
        return [*self.calls, *(call.factor_from for call in self.calls if call.factor_from)]

    def find_call(self, event: str, account: str | None = None) -> Call:
        """The one that has the account or, if none is named, the one whose accounts are summed."""
        for call in self.calls:
            if call.event.id == event and (account in call.accounts if account else call.is_summed):
                return call
        whose = f"account {account}" if account else "a group of accounts"
        raise NotFound(f"the statement has no event {event} for {whose}")

    @property
    def metered_accounts(self) -> set[str]:
        """The accounts whose reads the amounts depend on."""
        called = (each.accounts for _, each in self.subjects() if each.calls(self.tariff))
        return set().union(*called)

    def read_span(self) -> tuple[date, date] | None:
        """The first and last day whose reads the amounts can depend on."""
        if not (days := [day for call in self.measured for day in call.event.days]):
            return None
        return min(days) - reach(self.tariff) * pacific.DAY, max(days)


class Gathered:
    """One month's portfolios at a snapshot, for every participant or `only` some."""

    def __init__(
        self,
        snapshot: Snapshot,
        tariff: Tariff,
        month: str,
        only: Collection[str] | None = None,
        until: datetime | None = None,
    ) -> None:
        self._inputs = inputs = MonthInputs(snapshot, tariff, month, only, until)
        self._types = {p.participant: p.participant_type for p in participants.select(snapshot)}
        self._subjects = {program: program.gather(inputs) for program in PROGRAMS}
        self.participants = set(inputs.pending).union(*self._subjects.values())
        self.warnings, self.unsettled = inputs.warnings, inputs.unsettled

    def knows(self, participant: str) -> bool:
        return participant in self._types

    def portfolio(self, participant: str) -> Portfolio:
        if participant not in self._types:
            raise enrollment.no_participant(participant)
        return Portfolio(
            participant,
            self._types[participant],
            self._inputs.month,
            self._inputs.tariff,
            {program: found.get(participant, ()) for program, found in self._subjects.items()},
            tuple(dict.fromkeys(self._inputs.pending.get(participant, ()))),
        )


def portfolio_of(snapshot: Snapshot, basis: Basis) -> Portfolio:
    """The portfolio as it was when a statement was settled."""
    then = snapshot.as_of(basis.revision)
    gathered = Gathered(then, basis.tariff, basis.month, [basis.participant], basis.until)
    return gathered.portfolio(basis.participant)
