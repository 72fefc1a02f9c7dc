"""Each participant's enrolled accounts in a month, with the events that they were called to."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby

from service.base import pacific
from service.base.wording import some
from service.baselines.calls import Call
from service.baselines.exclusions import Cause, Claim, ExcludedDay, Exclusions
from service.inputs.enrollment.tables import enrollments as holdings
from service.inputs.events.records import Event
from service.inputs.tariffs.book import Tariff
from service.programs.elrp import lookbacks
from service.programs.elrp.roll import Roll
from service.programs.elrp.tables import enrolled, overlaps
from service.programs.elrp.terms import NAME, Elrp
from service.programs.interface import Fact, Seen, Subject
from service.programs.month_inputs import MonthInputs
from service.store.change import Snapshot

_RECORDED = "another program's event"
_Roster = dict[Event, tuple[str, ...]]
"""A participant's accounts in each event."""


@dataclass(frozen=True)
class Run:
    """Consecutive events that found the same accounts enrolled, each with its claimed hours."""

    accounts: tuple[str, ...]
    excluded: tuple[ExcludedDay, ...]
    events: tuple[tuple[Event, tuple[Claim, ...]], ...]


@dataclass(frozen=True)
class EnrolledAccounts(Subject):
    name: str
    accounts: tuple[str, ...]
    runs: tuple[Run, ...]

    def calls(self, tariff: Tariff) -> list[Call]:
        return [
            Call(
                self.name,
                event,
                lookbacks.for_event(tariff, event),
                run.accounts,
                (True,) * len(run.accounts),
                run.excluded,
                days_rule=lookbacks.days_rule(tariff, event.day),
                claims=claims,
            )
            for run in self.runs
            for event, claims in run.events
        ]

    def claims(self) -> Iterator[Claim]:
        return (claim for run in self.runs for _, claims in run.events for claim in claims)

    def facts(self) -> Iterator[Fact]:
        days: dict[str, list[str]] = defaultdict(list)
        for run in self.runs:
            called = [str(event.day) for event, _ in run.events]
            for account in run.accounts:
                days[account] += called
            for event, _ in run.events:
                yield Fact("event", event.id, event.describe())
        count = sum(len(run.events) for run in self.runs)
        for account, own in days.items():
            events = "every event" if len(own) == count else f"the events of {', '.join(own)}"
            yield Fact("enrollment", account, f"in ELRP for {events}")
        for claim in self.claims():
            hour = f"{pacific.show(claim.start)}, {claim.reason}"
            yield Fact("overlap", hour, f"left out of ELRP for {some(claim.accounts)}")


def _rosters(inputs: MonthInputs, events: Sequence[Event]) -> dict[str, _Roster]:
    snapshot, only = inputs.snapshot, inputs.only
    whose = [holdings.among(snapshot, "participant", only)] if only else []
    roll = Roll(snapshot, (event.day for event in events), *whose)
    found: dict[str, _Roster] = defaultdict(dict)
    for event in events:
        held = roll.on(event.day)
        for participant, accounts in held.items():
            if only is None or participant in only:
                found[participant][event] = accounts
        if only:
            continue
        if unheld := roll.unheld(event.day):
            inputs.unheld(NAME, event, some(unheld))
        elif not held:
            inputs.warnings.append(f"ELRP on {event.day} pays nobody: no account was enrolled")
    return found


def _recorded(inputs: MonthInputs, events: Sequence[Event]) -> dict[datetime, set[str]]:
    """By hour, the accounts that elrp_overlaps.csv leaves out."""
    first, last = pacific.first_day(inputs.month), pacific.last_day(inputs.month)
    in_month = overlaps.c.start.between(pacific.midnight(first), pacific.at_hour(last, 23))
    found = defaultdict(set)
    for row in overlaps.select(inputs.snapshot, in_month):
        found[row.start].add(row.account)
    for start in sorted(found.keys() - {hour for event in events for hour in event.hours}):
        inputs.warnings.append(f"the overlap recorded at {pacific.show(start)} is in no ELRP event")
    return found


def gather(inputs: MonthInputs) -> dict[str, list[EnrolledAccounts]]:
    if not (events := [event for event in inputs.events if event.program == NAME]):
        return {}
    if not Elrp.is_in(inputs.tariff):
        inputs.warnings.append(f"ELRP is not settled: the tariff lacks it in {inputs.month}")
        return {}
    recorded, lookback = _recorded(inputs, events), Elrp.of(inputs.tariff).lookback_days

    def claims(participant: str, accounts: tuple[str, ...], event: Event) -> tuple[Claim, ...]:
        own = ((at, recorded[at].intersection(accounts)) for at in event.hours if at in recorded)
        stated = [Claim(at, _RECORDED, tuple(sorted(names))) for at, names in own if names]
        return *stated, *inputs.claims(participant, accounts, event)

    found = {}
    for participant, roster in _rosters(inputs, events).items():
        settled = [event for event in inputs.ended(participant, roster) if event.hours]
        runs = []
        for accounts, alike in groupby(settled, roster.__getitem__):
            called = list(alike)
            excluded = inputs.excluded(participant, accounts, called, lookback)
            each = tuple((event, claims(participant, accounts, event)) for event in called)
            runs.append(Run(accounts, excluded, each))
        if runs:
            every = sorted({account for run in runs for account in run.accounts})
            found[participant] = [EnrolledAccounts(NAME, tuple(every), tuple(runs))]
    return found


def exclude(exclusions: Exclusions, events: Sequence[Event]) -> None:
    """An event's day is excluded for every enrolled account. It claims no hour of them."""
    days = sorted({event.day for event in events})
    roll = Roll(exclusions.snapshot, days, exclusions.narrowed(enrolled.c.account))
    causes = defaultdict(list)
    for day in days:
        for participant, accounts in (*roll.on(day).items(), ("", roll.unheld(day))):
            causes[frozenset(accounts)].append(Cause(day, "ELRP event", participant))
    for alike, own in causes.items():
        exclusions.add(own, alike)


def audience(snapshot: Snapshot, events: Sequence[Event], only: str | None) -> list[Seen]:
    whose = [holdings.c.participant == only] if only else []
    roll = Roll(snapshot, (event.day for event in events), *whose)
    return [Seen(participant, event) for event in events for participant in roll.on(event.day)]
