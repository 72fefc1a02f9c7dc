"""Recording and ending OBMC plans."""

from collections.abc import Sequence

from pydantic import Field

from service.base import pacific
from service.base.errors import Conflict, NotFound, Refused
from service.base.records import Day, Id, Placed, Record, example
from service.inputs.tariffs.book import TariffBook
from service.programs.obmc.amendments import Amendment
from service.programs.obmc.records import EndedBy, Plan
from service.programs.obmc.tables import plans
from service.store.change import Change


class Termination(Record):
    model_config = example(circuit="C-412", ended_by="customer", in_force_through="2011-05-31")
    circuit: Id
    ended_by: EndedBy
    in_force_through: Day | None = Field(None, description="The plan's last day; today if absent.")


def record_plans(change: Change, tariffs: TariffBook, rows: Sequence[Placed[Plan]]) -> None:
    if not (given := plans.resolve(change, rows)):
        return
    amendment = Amendment(change, tariffs, [row.record for row in given])
    for row in given:
        plan = row.record
        if amendment.stored.get(plans.key(plan)) == plan:
            continue
        faults = [*amendment.conflicts(plan), *amendment.faults(plan)]
        for fault in faults:
            change.refuse(row.place, fault)
        for warning in () if faults else dict.fromkeys(amendment.warnings(plan)):
            change.warn(row.place, warning)
    plans.put(change, [row.record for row in given])


def record_plan(change: Change, tariffs: TariffBook, plan: Plan) -> None:
    """Unlike imported history a new plan states its start, or it would reach back over events."""
    undated = plans.c.circuit == plan.circuit, plans.c.in_force_from.is_(None)
    if not plan.in_force_from and not plans.select(change, *undated):
        raise Refused.at("plan", "in_force_from: Field required")
    record_plans(change, tariffs, [Placed("plan", plan)])


def terminate(change: Change, tariffs: TariffBook, request: Termination) -> None:
    """End a plan. Ending it for failures confirms the mark, and bars its customer."""
    last = request.in_force_through or pacific.day_of(change.now)
    own = plans.select(change, plans.c.circuit == request.circuit)
    if not (plan := next((row for row in own if row.in_force(last)), None)):
        raise NotFound(f"circuit {request.circuit} has no plan in force on {last}")
    if plan.ended_by == "failures":
        raise Conflict(f"the plan for {plan.circuit} has been terminated for failures")
    ended = Plan(**dict(plan) | {"in_force_through": last, "ended_by": request.ended_by})
    if conflict := next(Amendment(change, tariffs, [ended]).conflicts(ended), None):
        raise Conflict(conflict)
    record_plans(change, tariffs, [Placed(f"circuit {plan.circuit}", ended)])
