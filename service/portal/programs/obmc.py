"""OBMC plans: their page, and their failures on the operator's overview."""

from collections.abc import Sequence
from datetime import date

from fastapi import APIRouter, Request, Response

from service.api.routing import App, Participant
from service.base import pacific
from service.portal.pages import PageNumber, Search, Slice, matches, render, url
from service.portal.panels import Asking, add_to_menu, panel
from service.programs.obmc import standing
from service.programs.obmc.standing import PlanStanding
from service.programs.obmc.terms import Obmc

router = APIRouter()
add_to_menu(60, "plans", "OBMC", "participant", "operator")


def _failure_links(plans: Sequence[PlanStanding]) -> dict[tuple[str, date], str]:
    """By circuit and day, the page that shows each failure."""
    return {
        (plan.circuit, day): url(
            "/statement/circuit",
            participant=payer,
            month=pacific.month_of(day),
            circuit=plan.circuit,
        )
        for plan in plans
        for day, payer in plan.failed_under.items()
    }


@router.get("/plans")
def plans(
    request: Request, caller: Participant, runtime: App, search: Search, page: PageNumber = 1
) -> Response:
    today = pacific.day_of(runtime.store.clock())
    with runtime.store.read() as snapshot:
        every = standing.standings(snapshot, runtime.tariffs, today, caller.participant)
    sought = [p for p in every if matches(search, p.circuit, p.lead_customer or "", *p.accounts)]
    found = Slice.of(sought, page)
    failures = _failure_links(found.rows)
    obmc = Obmc.of(runtime.tariffs.nearest(today))
    return render(
        request, "programs/obmc_plans.html", plans=found, failures=failures, obmc=obmc, today=today
    )


@panel("overview", "programs/obmc_failures.html")
def _failures(asking: Asking) -> dict[str, object]:
    today = pacific.day_of(asking.runtime.store.clock())
    every = standing.standings(asking.snapshot, asking.runtime.tariffs, today)
    failed = [plan for plan in every if plan.failures]
    return {"plans": failed, "links": _failure_links(failed)}
