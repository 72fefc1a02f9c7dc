"""What the programs gather a month from, and the excluded days that they share."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import date, datetime

from service.base import pacific
from service.baselines import measure
from service.baselines.exclusions import Claim, ExcludedDay, Exclusions
from service.baselines.terms import reach
from service.inputs.events import operations as event_operations
from service.inputs.events.records import Event
from service.inputs.tariffs.book import Tariff
from service.store.change import Snapshot


def _exclusions(
    snapshot: Snapshot,
    span: tuple[date, date],
    events: Sequence[Event],
    accounts: Collection[str] | None,
) -> Exclusions:
    # Each program needs every program's excluded days, so the list is imported after them all.
    from service.programs.registry import PROGRAMS

    found = Exclusions(snapshot, span, events, accounts)
    for program in PROGRAMS:
        if own := program.own(events):
            program.exclude(found, own)
    return found


def barred(snapshot: Snapshot, accounts: Sequence[str], first: date, last: date) -> measure.Barred:
    """Each account's own excluded days, for a baseline that is not an event's."""
    events = event_operations.between(snapshot, first, last)
    found = _exclusions(snapshot, (first, last), events, accounts)
    return measure.barred(found.of(None, tuple(accounts), first, last), shared=False)


class MonthInputs:
    """One month at a snapshot, for every participant or `only` some."""

    def __init__(
        self,
        snapshot: Snapshot,
        tariff: Tariff,
        month: str,
        only: Collection[str] | None,
        until: datetime | None,
    ) -> None:
        self.snapshot, self.tariff, self.month, self.only = snapshot, tariff, month, only
        first, self._until = pacific.first_day(month), until
        self._span = first - reach(tariff) * pacific.DAY, pacific.last_day(month)
        self._in_reach = event_operations.between(snapshot, *self._span)
        self._exclusions: dict[tuple[str, ...] | None, Exclusions] = {}
        self.events = [event for event in self._in_reach if event.day >= first]
        self.pending: dict[str, list[Event]] = defaultdict(list)
        """Each participant's events that are left out because they had not ended."""
        self.warnings: list[str] = []
        self.unsettled: list[str] = []
        """What can be billed to nobody, whoever was asked for. The operator must put it right."""

    def unheld(self, subject: str, event: Event, account: str) -> None:
        """Note an event that applies to an account which nobody held that day."""
        self.unsettled.append(
            f"{subject} is not settled for {event.day} where no participant held {account} that "
            f"day; enroll the account, or end its part in {event.program}"
        )

    def ended(self, participant: str, events: Iterable[Event]) -> list[Event]:
        """Those of its events that are settled now. The others are noted as pending."""
        ended: list[Event] = []
        for event in events:
            is_pending = self._until is not None and event.actual_end > self._until
            (self.pending[participant] if is_pending else ended).append(event)
        return ended

    def _exclusions_of(self, accounts: tuple[str, ...]) -> Exclusions:
        among = None if self.only is None else accounts
        if among not in self._exclusions:
            self._exclusions[among] = _exclusions(self.snapshot, self._span, self._in_reach, among)
        return self._exclusions[among]

    def claims(
        self, participant: str, accounts: tuple[str, ...], event: Event
    ) -> tuple[Claim, ...]:
        """The accounts' hours in the event on which other programs have the first claim."""
        return self._exclusions_of(accounts).claims(participant, accounts, event.hours)

    def excluded(
        self, participant: str, accounts: tuple[str, ...], events: Sequence[Event], lookback: int
    ) -> tuple[ExcludedDay, ...]:
        """The accounts' excluded days, within so many days before these events."""
        first, last = events[0].day - lookback * pacific.DAY, events[-1].day - pacific.DAY
        return self._exclusions_of(accounts).of(participant, accounts, first, last)
