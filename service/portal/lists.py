"""Who and what is enrolled: participants, accounts and OBMC plans."""

from collections.abc import Sequence
from datetime import date

from fastapi import APIRouter, Request, Response

from service.api.routing import App, Billing, Participant, Whose
from service.base import pacific
from service.inputs.enrollment import operations as enrollment
from service.inputs.enrollment.tables import participants
from service.portal.pages import Cursor, PageNumber, Search, Slice, matches, render, url
from service.programs.obmc import standing
from service.programs.obmc.standing import PlanStanding
from service.store.change import Snapshot

router = APIRouter()


@router.get("/participants")
def participants_page(
    request: Request, _: Billing, runtime: App, paging: Cursor, search: Search
) -> Response:
    named = participants.c.participant.icontains(search, autoescape=True)
    with runtime.store.read() as snapshot:
        page = participants.page(snapshot, paging, named)
    return render(request, "participants.html", page=page)


@router.get("/accounts")
def accounts(
    request: Request,
    caller: Participant,
    runtime: App,
    paging: Cursor,
    search: Search,
    participant: Whose = None,
) -> Response:
    with runtime.store.read() as snapshot:
        whose = caller.scope(snapshot, participant)
        page = enrollment.listing(snapshot, paging, whose, search)
    return render(request, "accounts.html", page=page, whose=whose)


def failure_links(snapshot: Snapshot, plans: Sequence[PlanStanding]) -> dict[tuple[str, date], str]:
    """By circuit and day, the page that shows each failure."""
    histories = enrollment.by_account(snapshot, {plan.account for plan in plans if plan.failures})
    return {
        (plan.circuit, day): url(
            "/statement/circuit",
            participant=held.participant,
            month=pacific.month_of(day),
            circuit=plan.circuit,
        )
        for plan in plans
        for day in plan.failures
        if (held := enrollment.on_day(histories[plan.account], day))
    }


@router.get("/plans")
def plans(
    request: Request, caller: Participant, runtime: App, search: Search, page: PageNumber = 1
) -> Response:
    today = pacific.day_of(runtime.store.clock())
    with runtime.store.read() as snapshot:
        every = standing.standings(snapshot, runtime.tariffs, today, caller.participant)
        found = Slice.of([p for p in every if matches(search, p.circuit, p.account)], page)
        failures = failure_links(snapshot, found.rows)
    obmc = runtime.tariffs.nearest(today).obmc
    return render(request, "plans.html", plans=found, failures=failures, obmc=obmc, today=today)
