"""How each OBMC plan stands, and the decisions that depend on it.

Schedule OBMC, Special Conditions 11.d and 17.
"""

from collections import Counter
from collections.abc import Sequence
from datetime import date
from functools import cache

from pydantic import Field

from service.base import pacific
from service.base.errors import Conflict, NotFound
from service.base.records import Day, Id, Part, Record, example
from service.inputs.enrollment import operations as enrollment
from service.inputs.enrollment.records import Enrollment
from service.inputs.events.records import Event
from service.inputs.events.tables import events
from service.inputs.tariffs.book import TariffBook
from service.programs import statement_table
from service.programs.obmc.plans import next_plan_from
from service.programs.obmc.records import EndedBy, Plan, Ramp
from service.programs.obmc.results import CircuitWorking
from service.programs.obmc.tables import plans, ramps
from service.programs.obmc.terms import Obmc
from service.store.change import Change, Snapshot


class PlanStanding(Plan):
    failures: list[date] = Field(description="The day of each failed event, as last settled.")
    marked_for_termination: bool
    tests_this_year: int
    ramps: list[Ramp]
    next_plan_from: date | None = Field(description="When its customer may have another plan.")


class _Settled(Part):
    circuits: list[CircuitWorking]


class Termination(Record):
    model_config = example(circuit="C-412", ended_by="customer", in_force_through="2011-05-31")
    circuit: Id
    ended_by: EndedBy
    in_force_through: Day | None = Field(None, description="The plan's last day; today if absent.")


def standings(
    snapshot: Snapshot, tariffs: TariffBook, today: date, participant: str | None = None
) -> list[PlanStanding]:
    """Every plan, or those on a participant's accounts with only what happened under it."""
    if not (every := plans.select(snapshot)):
        return []
    accounts = {plan.account for plan in every}
    if participant:
        histories = enrollment.held_by(snapshot, participant, accounts)
    else:
        histories = enrollment.by_account(snapshot, accounts)
    called = sorted(events.select(snapshot, events.c.program == "OBMC"), key=lambda e: e.start)
    declared = ramps.select(snapshot)

    @cache
    def failed(holder: str, month: str) -> set[tuple[str, str]]:
        stored = statement_table.latest_document(snapshot, holder, month)
        circuits = _Settled.model_validate_json(stored).circuits if stored else []
        return {(c.circuit, event.event) for c in circuits for event in c.events if event.failed}

    def standing(plan: Plan, history: Sequence[Enrollment]) -> PlanStanding:
        terms = _terms_until(plan, every)
        met: dict[Event, str] = {
            event: held.participant
            for event in called
            if any(term.meets(event) for term in terms)
            and (held := enrollment.on_day(history, event.day))
        }
        failures = [e.day for e, who in met.items() if (plan.circuit, e.id) in failed(who, e.month)]
        most = max(Counter(day.year for day in failures).values(), default=0)
        limit = Obmc.of(tariffs.nearest(today)).termination.failures_a_year
        later = (each for each in every if each.circuit == plan.circuit and each.first > plan.last)
        renewed = any(plan in _terms_until(each, every) for each in later)
        if participant and not enrollment.on_day(history, plan.last):
            plan = plan.model_copy(update={"in_force_through": None, "ended_by": None})
        own = (
            r for r in declared if r.circuit == plan.circuit and enrollment.on_day(history, r.date)
        )
        return PlanStanding(
            **dict(plan),
            failures=failures,
            marked_for_termination=most >= limit and plan.ended_by != "failures" and not renewed,
            tests_this_year=sum(event.test and event.day.year == today.year for event in met),
            ramps=[ramp for ramp in own if plan.in_force(ramp.date)],
            next_plan_from=next_plan_from(tariffs, plan),
        )

    return [
        standing(plan, history)
        for plan in every
        if enrollment.during(history := histories.get(plan.account, []), plan.first, plan.last)
    ]


def _terms_until(plan: Plan, every: Sequence[Plan]) -> list[Plan]:
    """The plan, and those it renews. A new row, say for a new election, wipes no failure."""
    terms: list[Plan] = []
    for term in every:
        if (term.circuit, term.account) == (plan.circuit, plan.account) and term.first < plan.first:
            terms = [] if term.ended_by == "failures" else [*terms, term]
    return [*terms, plan]


def terminate(change: Change, tariffs: TariffBook, request: Termination) -> None:
    """End a plan. Ending it for failures confirms the mark, and bars its customer."""
    today = pacific.day_of(change.now)
    last = request.in_force_through or today
    every = standings(change, tariffs, today)
    plan = next((p for p in every if p.circuit == request.circuit and p.in_force(last)), None)
    if not plan:
        raise NotFound(f"circuit {request.circuit} has no plan in force on {last}")
    if request.ended_by == "failures" and not plan.marked_for_termination:
        raise Conflict(f"the plan for {plan.circuit} is not marked for termination")
    if plan.ended_by == "failures":
        raise Conflict(f"the plan for {plan.circuit} has been terminated for failures")
    later = events.select(change, events.c.day > last, events.c.start <= change.now)
    if met := [event.day for event in later if plan.meets(event)]:
        raise Conflict(f"the plan was subject to an event on {max(met)}, so it cannot end earlier")
    fields = {name: getattr(plan, name) for name in Plan.model_fields}
    plans.put(change, [Plan(**fields | {"in_force_through": last, "ended_by": request.ended_by})])
