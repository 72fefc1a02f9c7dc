"""The plans, ramps and events that a statement rests on.

Of a plan whose penalty someone else owes, it has only that the participant's own accounts were
subject to an event, as a row that is `billed_elsewhere`.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date
from itertools import pairwise

from service.base.records import Record
from service.inputs.enrollment import operations as enrollment
from service.inputs.events.records import Event
from service.programs.export_scope import ExportScope
from service.programs.obmc import parties
from service.programs.obmc.circuits import Circuit
from service.programs.obmc.parties import Meeting
from service.programs.obmc.records import Plan, Ramp
from service.programs.obmc.tables import ramps
from service.programs.obmc.terms import Obmc


def _stand_in(circuit: str, account: str, day: date, *, elected: bool = False) -> Plan:
    return Plan(
        circuit=circuit,
        account=account,
        day_of_adjustment=elected,
        in_force_from=day,
        in_force_through=day,
        billed_elsewhere=True,
    )


class _Plans:
    """Turns each plan that met an event into the rows that the participant may have."""

    def __init__(self, scope: ExportScope, circuits: Sequence[Circuit]) -> None:
        self._scope, self._obmc = scope, Obmc.of(scope.tariff)
        self.meetings = list(parties.met(scope.snapshot, scope.events))
        self._shared = {each.plan for each in self.meetings if not self._is_own(each)}
        self._in_outages = {
            (circuit.name, event)
            for circuit in circuits
            for each in circuit.obligations
            for event in each.earlier
        }
        self._aliases: dict[tuple[str, str], str] = {}

    def _is_own(self, meeting: Meeting) -> bool:
        scope = self._scope
        return (
            meeting.payer(self._obmc) == scope.participant and meeting.plan.account in scope.metered
        )

    def _own(self, plan: Plan, day: date, subject: Collection[str]) -> Plan:
        stated: dict[str, object] = {
            "ended_by": None,  # no amount depends on why it ended
            "lead_customer": parties.lead_of(self._obmc, plan),
            "members": tuple(name for name in plan.members if name in subject),
        }
        if plan in self._shared:
            stated |= {"in_force_from": day, "in_force_through": day}
        return plan.model_copy(update=stated)

    def rows(self, meeting: Meeting) -> Iterator[Plan]:
        scope, plan, event = self._scope, meeting.plan, meeting.event
        subject = plan.accounts.intersection(scope.metered)
        if self._is_own(meeting):
            yield self._own(plan, event.day, subject)
            return
        if (plan.circuit, event) in self._in_outages:
            yield _stand_in(plan.circuit, plan.account, event.day, elected=plan.day_of_adjustment)
        for account in sorted(subject):
            is_led = (plan.account, plan.lead_customer) == (account, scope.participant)
            held = enrollment.during(scope.held.get(account, []), event.day, event.days[-1])
            if held or is_led:
                alias = f"another circuit {len(self._aliases) + 1}"
                name = self._aliases.setdefault((plan.circuit, account), alias)
                yield _stand_in(name, account, event.day)


def _ramps(scope: ExportScope, circuits: Sequence[Circuit]) -> dict[Ramp, str]:
    """Those in force at an event, with their accounts. A ramp-up needs its ramp-down."""
    found = {
        each.ramp: each.account
        for circuit in circuits
        for obligation in circuit.obligations
        for each in (obligation, obligation.opening)
        if each and each.ramp
    }
    for up in [ramp for ramp in found if ramp.direction == "up"]:
        later = ramps.c.circuit == up.circuit, ramps.c.date > up.date
        found |= dict.fromkeys(ramps.select(scope.snapshot, *later, limit=1), found[up])
    return found


def _renewed(own: Collection[Plan]) -> list[Plan]:
    """The rows that date a plan's renewals are left out, so a new election starts a new plan."""
    billed = [plan for plan in own if not plan.billed_elsewhere]
    replaced = {
        earlier
        for key in ("circuit", "account")
        for earlier, later in pairwise(sorted(billed, key=lambda p: (getattr(p, key), p.first)))
        if getattr(earlier, key) == getattr(later, key)
        and earlier.day_of_adjustment != later.day_of_adjustment
    }
    return [
        plan.model_copy(update={"ended_by": "utility"}) if plan in replaced else plan
        for plan in sorted(own, key=lambda plan: (plan.circuit, plan.first))
    ]


def rows(scope: ExportScope, subjects: Sequence[Circuit]) -> dict[str, Sequence[Record]]:
    source, ramped = _Plans(scope, subjects), _ramps(scope, subjects)
    met: dict[Event, set[Plan]] = defaultdict(set)
    for meeting in source.meetings:
        for plan in source.rows(meeting):
            met[meeting.event].add(plan)
    own = set[Plan]().union(*met.values())
    for ramp, account in ramped.items():
        # A ramp is accepted only with a plan on its day.
        if not any(plan.circuit == ramp.circuit and plan.in_force(ramp.date) for plan in own):
            own.add(_stand_in(ramp.circuit, account, ramp.date))
    events = [
        event.model_copy(update={"circuits": tuple(sorted({plan.circuit for plan in plans}))})
        if event.circuits
        else event
        for event, plans in met.items()
    ]
    return {
        "events": events,
        "obmc_plans": _renewed(own),
        "obmc_ramps": sorted(ramped, key=ramps.key),
    }
