"""The plans, ramps and events that a statement rests on."""

from collections.abc import Collection, Iterator, Sequence

from service.base.records import Record
from service.inputs.enrollment import operations as enrollment
from service.inputs.events.records import Event
from service.programs.export_scope import ExportScope
from service.programs.obmc.circuits import Circuit
from service.programs.obmc.records import Plan, Ramp
from service.programs.obmc.tables import plans, ramps


def _plans_met(scope: ExportScope) -> Iterator[tuple[Event, list[Plan]]]:
    """Each event that reached plans while the participant held their accounts, and those."""
    own = plans.select(scope.snapshot, plans.among(scope.snapshot, "account", scope.metered))
    for event in scope.events:
        met = [
            plan.model_copy(update={"ended_by": None})  # no amount depends on why it ended
            for plan in own
            if plan.meets(event) and enrollment.on_day(scope.held.get(plan.account, []), event.day)
        ]
        if met:
            yield event, met


def _ramps(scope: ExportScope, circuits: Sequence[Circuit]) -> list[Ramp]:
    """Those in force at an event. A ramp-up is only accepted with its ramp-down."""
    found = {each.ramp for circuit in circuits for each in circuit.obligations if each.ramp}
    for up in [ramp for ramp in found if ramp.direction == "up"]:
        later = ramps.c.circuit == up.circuit, ramps.c.date > up.date
        found.update(ramps.select(scope.snapshot, *later, limit=1))
    return sorted(found, key=ramps.key)


def _plans_for(
    ramped: Sequence[Ramp], circuits: Sequence[Circuit], own: Collection[Plan]
) -> list[Plan]:
    """A ramp needs a plan on its day. Where that plan is left out, one for the day alone."""
    latest = {circuit.name: circuit.obligations[-1] for circuit in circuits}
    return [
        Plan(
            circuit=ramp.circuit,
            account=latest[ramp.circuit].account,
            day_of_adjustment=latest[ramp.circuit].elected,
            in_force_from=ramp.date,
            in_force_through=ramp.date,
        )
        for ramp in ramped
        if not any(plan.circuit == ramp.circuit and plan.in_force(ramp.date) for plan in own)
    ]


def rows(scope: ExportScope, subjects: Sequence[Circuit]) -> dict[str, Sequence[Record]]:
    events, own, ramped = [], set(), _ramps(scope, subjects)
    for event, met in _plans_met(scope):
        named = tuple(sorted(plan.circuit for plan in met)) if event.circuits else ()
        events.append(event.model_copy(update={"circuits": named}))
        own.update(met)
    own.update(_plans_for(ramped, subjects, own))
    in_order = sorted(own, key=lambda plan: (plan.circuit, plan.first))
    return {"events": events, "obmc_plans": in_order, "obmc_ramps": ramped}
