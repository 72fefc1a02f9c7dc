"""OBMC: the plans' page, their failures on the overview, and the form that changes a level."""

from collections.abc import Sequence
from datetime import date

from fastapi import APIRouter, Request, Response

from service.api.routing import App, Operator, Participant
from service.base import pacific
from service.base.paging import Paging
from service.base.records import Month
from service.base.wording import some
from service.inputs.events import operations as events
from service.inputs.events.records import Event
from service.portal.desk.events import show_events
from service.portal.desk.forms import attempt, filled
from service.portal.door import Form
from service.portal.pages import ROWS, PageNumber, Search, Slice, matches, render, url
from service.portal.panels import Asking, add_to_menu, panel
from service.programs.obmc import levels, standing
from service.programs.obmc.standing import PlanStanding
from service.programs.obmc.terms import Obmc
from service.store.change import Change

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


def _label(event: Event) -> str:
    circuits = some(event.circuits) if event.circuits else "all circuits"
    return f"{event.describe()}, on {circuits}"


@panel("events", "programs/obmc_level.html")
def _begun(asking: Asking) -> dict[str, object]:
    """The month's events whose level can be changed, latest first."""
    first, last = pacific.first_day(asking.about), pacific.last_day(asking.about)
    now, called = asking.runtime.store.clock(), events.between(asking.snapshot, first, last)
    begun = [event for event in called if event.program == "OBMC" and event.start <= now]
    return {
        "events": [(event.id, _label(event)) for event in reversed(begun)],
        "levels": Obmc.of(asking.runtime.tariffs.nearest(first)).levels,
    }


@router.post("/events/level")
def change_level(
    request: Request, _: Operator, runtime: App, form: Form, month: Month | None = None
) -> Response:
    def change_it(change: Change) -> Event:
        return levels.change_level(change, runtime.tariffs, filled(form, levels.LevelChange))

    tried = attempt(request, form, "obmc level", change_it)
    return show_events(request, runtime, Paging(limit=ROWS), month, attempt=tried)
