"""Each participant's circuits in a month, with the events that they were subject to."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from service.base import pacific
from service.baselines.calls import Call
from service.baselines.exclusions import ExcludedDay
from service.baselines.terms import reach
from service.inputs.events import operations as event_operations
from service.inputs.events.records import Event
from service.inputs.tariffs.book import Tariff
from service.programs.interface import Fact, Subject
from service.programs.month_inputs import MonthInputs
from service.programs.obmc import lookbacks, outages, parties
from service.programs.obmc.parties import Meeting
from service.programs.obmc.records import Ramp
from service.programs.obmc.tables import ramps
from service.programs.obmc.terms import Obmc


@dataclass(frozen=True)
class Obligation:
    """An event as one plan meets it."""

    event: Event
    account: str
    elected: bool
    ramp: Ramp | None
    excluded: tuple[ExcludedDay, ...]
    has_lead: bool
    earlier: tuple[Event, ...] = ()
    """The events of its outage that came before it."""
    opening: "Obligation | None" = None
    """The first of those, if it sets a day-of factor for them all."""

    def call(self, tariff: Tariff, circuit: str) -> Call:
        began = self.earlier[0].start if self.opening else self.event.start
        return Call(
            circuit,
            self.event,
            lookbacks.for_event(tariff, self.event, began, ramping=self.ramp is not None),
            [self.account],
            [self.elected],
            self.excluded,
            days_rule="ramp_period" if self.ramp else "baseline_days",
            factor_from=self.opening.call(tariff, circuit) if self.opening else None,
        )


@dataclass(frozen=True)
class Circuit(Subject):
    name: str
    accounts: tuple[str, ...]
    obligations: tuple[Obligation, ...]

    def calls(self, tariff: Tariff) -> list[Call]:
        return [each.call(tariff, self.name) for each in self.obligations]

    def facts(self) -> Iterator[Fact]:
        for each in self.obligations:
            words = each.event.describe()
            if each.ramp:
                words += f", in the ramp-{each.ramp.direction} from {each.ramp.date}"
            if each.earlier:
                words += f", in one outage from {pacific.show(each.earlier[0].start)}"
            yield Fact("event", f"{each.event.id} on {self.name}", words)
            yield Fact("plan", self.name, f"account {each.account}{', adjusted' * each.elected}")


def _with_earlier(inputs: MonthInputs) -> Iterator[tuple[Meeting, list[Meeting]]]:
    """Each of the month's meetings, and those before it in its outage, in any month."""
    first = pacific.first_day(inputs.month)
    span = first - reach(inputs.tariff) * pacific.DAY, pacific.last_day(inputs.month)
    by_meter: dict[tuple[str, str], dict[Event, Meeting]] = defaultdict(dict)
    called = [e for e in event_operations.between(inputs.snapshot, *span) if e.program == "OBMC"]
    for meeting in parties.met(inputs.snapshot, called):
        by_meter[meeting.plan.circuit, meeting.plan.account][meeting.event] = meeting
    for meetings in by_meter.values():
        for outage in outages.of(Obmc.of(inputs.tariff), meetings):
            for n, event in enumerate(outage):
                if event.day >= first and not meetings[event].plan.billed_elsewhere:
                    yield meetings[event], [meetings[each] for each in outage[:n]]


def _obligation(
    inputs: MonthInputs,
    declared: Sequence[Ramp],
    payer: str,
    meeting: Meeting,
    earlier: Sequence[Meeting] = (),
) -> Obligation:
    obmc, plan, event = Obmc.of(inputs.tariff), meeting.plan, meeting.event
    if event.month != inputs.month:  # its baseline reaches further back than this month's do
        inputs = MonthInputs(inputs.snapshot, inputs.tariff, event.month, [payer], None)
    ramping = (
        ramp
        for ramp in declared
        if ramp.circuit == plan.circuit
        and 0 <= (event.day - ramp.date).days < obmc.ramp_period.days
    )
    elected = (earlier[0].plan if earlier else plan).day_of_adjustment
    return Obligation(
        event,
        plan.account,
        elected,
        next(ramping, None),
        inputs.excluded(payer, (plan.account,), [event], obmc.lookback_days),
        has_lead=plan.lead_customer is not None,
        earlier=tuple(each.event for each in earlier),
        opening=_obligation(inputs, declared, payer, earlier[0]) if earlier and elected else None,
    )


def gather(inputs: MonthInputs) -> dict[str, list[Circuit]]:
    if not any(event.program == "OBMC" for event in inputs.events):
        return {}
    obmc, declared = Obmc.of(inputs.tariff), ramps.select(inputs.snapshot)
    obliged: dict[tuple[str, str], list[Obligation]] = defaultdict(list)
    for meeting, earlier in _with_earlier(inputs):
        plan, event, payer = meeting.plan, meeting.event, meeting.payer(obmc)
        if not payer:
            inputs.unheld(plan.circuit, event, plan.account)
        elif (inputs.only is None or payer in inputs.only) and inputs.ended(payer, [event]):
            obligation = _obligation(inputs, declared, payer, meeting, earlier)
            obliged[payer, plan.circuit].append(obligation)
    found = defaultdict(list)
    for (payer, circuit), obligations in obliged.items():
        accounts = tuple(sorted({each.account for each in obligations}))
        obligations.sort(key=lambda each: each.event.start)
        found[payer].append(Circuit(circuit, accounts, tuple(obligations)))
    return found
