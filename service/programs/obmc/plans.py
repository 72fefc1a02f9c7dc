"""Recording OBMC plans (Schedule OBMC, Special Conditions 11.d and 17)."""

from collections.abc import Iterator, Sequence
from datetime import date

from service.base import pacific
from service.base.records import Placed
from service.inputs.enrollment import operations as enrollment
from service.inputs.enrollment.tables import participants
from service.inputs.tariffs.book import TariffBook
from service.programs.obmc.records import Plan
from service.programs.obmc.tables import plans
from service.programs.obmc.terms import Obmc
from service.store.change import Change


def record_plans(change: Change, tariffs: TariffBook, rows: Sequence[Placed[Plan]]) -> None:
    given = plans.resolve(change, rows)
    fresh = set(plans.put(change, [row.record for row in given]))
    if not fresh:
        return
    every = plans.select(change)
    customers = _customers(change, every)
    for row in given:
        plan = row.record
        if plan not in fresh:
            continue
        if plan not in customers:
            change.refuse(row.place, enrollment.not_enrolled(plan.account))
            continue
        for other in every:
            if other != plan:
                same_customer = bool(customers[plan] & customers.get(other, set()))
                for fault in _clashes(tariffs, plan, other, same_customer):
                    change.refuse(row.place, fault)


def _customers(change: Change, every: list[Plan]) -> dict[Plan, set[tuple[str, str]]]:
    """Who stands behind each plan: its account, and that account's direct participants."""
    direct = participants.select(change, participants.c.participant_type == "direct")
    names = {row.participant for row in direct}
    histories = enrollment.by_account(change, {plan.account for plan in every})
    return {
        plan: {("account", plan.account)}
        | {("direct", row.participant) for row in history if row.participant in names}
        for plan in every
        if (history := histories.get(plan.account))
    }


def _clashes(tariffs: TariffBook, plan: Plan, other: Plan, same_customer: bool) -> Iterator[str]:
    if plan.first <= other.last and other.first <= plan.last:
        if plan.circuit == other.circuit:
            yield f"circuit {plan.circuit} has another plan in force on some of these days"
        elif plan.account == other.account:
            yield f"account {plan.account} also measures circuit {other.circuit}"
    elif same_customer and other.last < plan.first < (next_plan_from(tariffs, other) or date.min):
        why = "ended" if other.ended_by == "customer" else "was terminated for failures under"
        yield (
            f"this customer {why} the plan for {other.circuit} on {other.last}, and may have "
            f"another from {next_plan_from(tariffs, other)}"
        )


def next_plan_from(tariffs: TariffBook, plan: Plan) -> date | None:
    """The end of the wait that the plan's ending imposes on its customer, if it imposes one."""
    terms = Obmc.of(tariffs.nearest(plan.last)).termination
    waits = {"customer": terms.customer_waits_months, "failures": terms.barred_months}
    if plan.ended_by not in waits:
        return None
    return pacific.months_later(plan.last, waits[plan.ended_by]) + pacific.DAY
