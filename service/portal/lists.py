"""Who and what is enrolled: participants, accounts and OBMC plans."""

from fastapi import APIRouter, Request, Response

from service import pacific
from service.enrollment import operations as enrollment
from service.enrollment.tables import participants
from service.obmc import standing
from service.portal.pages import Cursor, PageNumber, Search, Slice, matches, render
from service.web.routing import App, Billing, Participant, Whose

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


@router.get("/plans")
def plans(
    request: Request, caller: Participant, runtime: App, search: Search, page: PageNumber = 1
) -> Response:
    today = pacific.day_of(runtime.store.clock())
    with runtime.store.read() as snapshot:
        every = standing.standings(snapshot, runtime.tariffs, today, caller.participant)
    found = [plan for plan in every if matches(search, plan.circuit, plan.account)]
    obmc = runtime.tariffs.nearest(today).obmc
    return render(request, "plans.html", plans=Slice.of(found, page), obmc=obmc, today=today)
