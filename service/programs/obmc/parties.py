"""Who is subject to an event, who pays for it, and who may know of it.

Schedule OBMC, Special Conditions 11.b and 17.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from service.baselines.exclusions import Cause, Exclusions
from service.inputs.enrollment import operations as enrollment
from service.inputs.events.records import Event
from service.programs.interface import Seen
from service.programs.obmc.records import Plan
from service.programs.obmc.tables import plans
from service.programs.obmc.terms import Obmc
from service.store.change import Snapshot

NO_LEAD = "the plan names no lead customer, so its penalties fall on the account's aggregator"


def lead_of(obmc: Obmc, plan: Plan) -> str | None:
    """The participant that owes the plan's penalties whoever holds its account, if there is one."""
    return plan.lead_customer if obmc.penalty_owed_by == "lead_customer" else None


class Meeting(NamedTuple):
    """A plan, and an event that applies to it."""

    plan: Plan
    event: Event
    holders: Mapping[str, str]
    """Who holds each of the plan's accounts that day, if anyone does."""

    def payer(self, obmc: Obmc) -> str | None:
        if self.plan.billed_elsewhere:
            return None
        return lead_of(obmc, self.plan) or self.holders.get(self.plan.account)


def met(snapshot: Snapshot, events: Sequence[Event]) -> Iterator[Meeting]:
    every = plans.select(snapshot) if events else []
    pairs = [(plan, event) for plan in every for event in events if plan.meets(event)]
    accounts = {account for plan, _ in pairs for account in plan.accounts}
    histories = enrollment.by_account(snapshot, accounts) if accounts else {}
    for plan, event in pairs:
        held = (enrollment.on_day(histories.get(name, []), event.day) for name in plan.accounts)
        yield Meeting(plan, event, {row.account: row.participant for row in held if row})


def exclude(exclusions: Exclusions, events: Sequence[Event]) -> None:
    """Schedule OBMC, Special Condition 6.b.iv, for every account on the circuit."""
    for plan, event, holders in met(exclusions.snapshot, events):
        for account in plan.accounts:
            holder = holders.get(account, "")
            lead = (plan.lead_customer,) if plan.lead_customer and account == plan.account else ()
            causes = [
                Cause(day, "OBMC event", holder, claims=event, also_told=lead) for day in event.days
            ]
            exclusions.add(causes, [account])


def audience(snapshot: Snapshot, events: Sequence[Event], only: str | None) -> Iterator[Seen]:
    """Whoever holds an account on the circuit sees the event. Only its customer sees its name."""
    own: dict[tuple[str, Event], set[str]] = defaultdict(set)
    for plan, event, holders in met(snapshot, events):
        for holder in holders.values():
            own.setdefault((holder, event), set())
        if customer := plan.lead_customer or holders.get(plan.account):
            own[customer, event].add(plan.circuit)
    for (participant, event), circuits in own.items():
        if only in {None, participant}:
            yield Seen(participant, event, tuple(sorted(circuits.intersection(event.circuits))))
