"""OBMC in the monthly report (Schedule OBMC, Special Condition 16)."""

from collections.abc import Iterator
from decimal import Decimal

from service.base import pacific
from service.inputs.enrollment import operations as enrollment
from service.inputs.tariffs.book import Tariff
from service.programs.obmc import parties
from service.programs.obmc.results import CircuitWorking
from service.programs.obmc.tables import plans
from service.programs.obmc.terms import Obmc
from service.programs.turnout import Delivery, Participation
from service.store.change import Snapshot


def participation(snapshot: Snapshot, tariff: Tariff, month: str) -> Iterator[Participation]:
    """Each plan in force on a day of the month, under whoever would owe its penalty."""
    first, last = pacific.first_day(month), pacific.last_day(month)
    every = [plan for plan in plans.select(snapshot) if not plan.billed_elsewhere]
    in_force = [plan for plan in every if plan.first <= last and first <= plan.last]
    histories = enrollment.by_account(snapshot, {plan.account for plan in in_force})
    for plan in in_force:
        days = max(first, plan.first), min(last, plan.last)
        held = enrollment.during(histories.get(plan.account, []), *days)
        lead = parties.lead_of(Obmc.of(tariff), plan)
        for payer in {lead} if lead else {row.participant for row in held}:
            yield Participation(payer, plan.circuit, plan.accounts)


def deliveries(result: CircuitWorking) -> Iterator[Delivery]:
    """The adjusted baseline less the load, and less the MLL, in the periods that were measured."""
    for event in result.events:
        reduced = asked = Decimal(0)
        for period in event.periods:
            baseline, load, mll = period.adjusted_baseline_kwh, period.load_kwh, period.mll_kwh
            if baseline is not None and load is not None and mll is not None:
                reduced += baseline - load
                asked += baseline - mll
        start, end = event.end, event.end
        if event.periods:
            start, end = event.periods[0].start, event.periods[-1].end
        yield Delivery(event.event, start, end, event.test, max(reduced, Decimal(0)), asked)
