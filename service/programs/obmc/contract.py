"""A plan's terms, its renewals, and the wait after it (Schedule OBMC, Special Condition 11).

A plan may have several rows, as its election, lead customer or members change.
"""

from collections.abc import Sequence
from datetime import date
from itertools import count

from service.base import pacific
from service.inputs.tariffs.book import TariffBook
from service.programs.obmc.records import Plan
from service.programs.obmc.terms import Obmc, Term


def renewal(term: Term, began: date, day: date) -> date:
    """The first day of a term that is this day or later."""
    starts = (pacific.months_later(began, n * term.months) for n in count())
    return next(start for start in starts if start >= day)


def continued(plan: Plan, every: Sequence[Plan]) -> Plan | None:
    """The row before this one for its circuit or its meter, unless that plan was terminated."""
    earlier = (
        other
        for other in every
        if other.is_like(plan) and other.last < plan.first and not other.billed_elsewhere
    )
    previous = max(earlier, key=lambda other: other.last, default=None)
    return previous if previous and not previous.ended_by else None


def began(term: Term, plan: Plan, every: Sequence[Plan]) -> date | None:
    """The day from which its terms are counted, if that is known."""
    if not (previous := continued(plan, every)):
        return plan.in_force_from
    if not (start := began(term, previous, every)):
        # Only a renewal brings a new election.
        return plan.first if plan.day_of_adjustment != previous.day_of_adjustment else None
    return start if plan.first < renewal(term, start, previous.last + pacific.DAY) else plan.first


def early_election(term: Term, plan: Plan, every: Sequence[Plan]) -> date | None:
    """If the row changes the election in mid-term, the renewal that it should have waited for."""
    previous = continued(plan, every)
    if not previous or previous.day_of_adjustment == plan.day_of_adjustment:
        return None
    start = began(term, plan, every) or plan.first
    return renewal(term, start, plan.first) if term.fixes_election and start < plan.first else None


def next_plan_from(tariffs: TariffBook, plan: Plan) -> date | None:
    """The end of the wait that the plan's ending imposes on its customer, if it imposes one."""
    terms = Obmc.of(tariffs.nearest(plan.last)).termination
    waits = {"customer": terms.customer_waits_months, "failures": terms.barred_months}
    if plan.ended_by not in waits:
        return None
    return pacific.months_later(plan.last, waits[plan.ended_by]) + pacific.DAY
