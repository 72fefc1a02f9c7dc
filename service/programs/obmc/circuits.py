"""Each participant's circuits in a month, with the events that they were subject to."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from service.baselines.calls import Call
from service.baselines.exclusions import Cause, ExcludedDay, Exclusions
from service.inputs.enrollment import operations as enrollment
from service.inputs.events.records import Event
from service.inputs.tariffs.book import Tariff
from service.programs.interface import Fact, Subject
from service.programs.month_inputs import MonthInputs
from service.programs.obmc import lookbacks
from service.programs.obmc.records import Plan, Ramp
from service.programs.obmc.tables import plans, ramps
from service.programs.obmc.terms import Obmc
from service.store.change import Snapshot


@dataclass(frozen=True)
class Obligation:
    """An event as one plan meets it."""

    event: Event
    account: str
    elected: bool
    ramp: Ramp | None
    excluded: tuple[ExcludedDay, ...]


@dataclass(frozen=True)
class Circuit(Subject):
    name: str
    accounts: tuple[str, ...]
    obligations: tuple[Obligation, ...]

    def calls(self, tariff: Tariff) -> list[Call]:
        return [
            Call(
                self.name,
                each.event,
                lookbacks.for_event(tariff, each.event, ramping=each.ramp is not None),
                [each.account],
                [each.elected],
                each.excluded,
                days_rule="ramp_period" if each.ramp else "baseline_days",
            )
            for each in self.obligations
        ]

    def facts(self) -> Iterator[Fact]:
        for each in self.obligations:
            ramp = f", in the ramp-{each.ramp.direction} from {each.ramp.date}" if each.ramp else ""
            yield Fact("event", f"{each.event.id} on {self.name}", each.event.describe() + ramp)
            yield Fact("plan", self.name, f"account {each.account}{', adjusted' * each.elected}")


def met(snapshot: Snapshot, events: Sequence[Event]) -> Iterator[tuple[Plan, Event, str | None]]:
    """Each plan and event that applies to it, with whoever holds the plan's account that day."""
    every = plans.select(snapshot) if events else []
    pairs = [(plan, event) for plan in every for event in events if plan.meets(event)]
    histories = (
        enrollment.by_account(snapshot, {plan.account for plan, _ in pairs}) if pairs else {}
    )
    for plan, event in pairs:
        held = enrollment.on_day(histories.get(plan.account, []), event.day)
        yield plan, event, held.participant if held else None


def gather(inputs: MonthInputs) -> dict[str, list[Circuit]]:
    obmc, events = Obmc.of(inputs.tariff), [e for e in inputs.events if e.program == "OBMC"]
    declared = ramps.select(inputs.snapshot) if events else []
    obliged: dict[tuple[str, str], list[Obligation]] = defaultdict(list)
    for plan, event, holder in met(inputs.snapshot, events):
        if not holder:
            inputs.warnings.append(
                f"{plan.circuit} is not settled for {event.day}: account {plan.account} was "
                "not enrolled that day"
            )
        elif (inputs.only is None or holder in inputs.only) and inputs.ended(holder, [event]):
            ramping = (
                ramp
                for ramp in declared
                if ramp.circuit == plan.circuit
                and 0 <= (event.day - ramp.date).days < obmc.ramp_period.days
            )
            excluded = inputs.excluded(holder, (plan.account,), [event], obmc.lookback_days)
            obliged[holder, plan.circuit].append(
                Obligation(
                    event, plan.account, plan.day_of_adjustment, next(ramping, None), excluded
                )
            )
    found = defaultdict(list)
    for (holder, circuit), obligations in obliged.items():
        accounts = tuple(sorted({each.account for each in obligations}))
        found[holder].append(Circuit(circuit, accounts, tuple(obligations)))
    return found


def exclude(exclusions: Exclusions, events: Sequence[Event]) -> None:
    """Schedule OBMC, Special Condition 6.b.iv."""
    for plan, event, holder in met(exclusions.snapshot, events):
        causes = [Cause(day, "OBMC event", holder or "", claims=event) for day in event.days]
        exclusions.add(causes, [plan.account])


def seen_by(
    snapshot: Snapshot, participant: str, events: Sequence[Event]
) -> dict[Event, tuple[str, ...]]:
    own = defaultdict(set)
    for plan, event, holder in met(snapshot, events):
        if holder == participant:
            own[event].add(plan.circuit)
    return {event: tuple(names.intersection(event.circuits)) for event, names in own.items()}
