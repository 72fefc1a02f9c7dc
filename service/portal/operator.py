"""The operator's pages: what needs attention, and the nightly job."""

from fastapi import APIRouter, Request, Response

from service.api.routing import App, Operator
from service.base import pacific
from service.base.paging import Paging
from service.base.records import Month
from service.billing import state
from service.billing.review import queue
from service.jobs.nightly import history
from service.jobs.nightly.operations import run_nightly
from service.portal.pages import Cursor, PageNumber, Search, Slice, matches, redirect, render, url
from service.portal.panels import Asking, add_to_menu, panels_of
from service.programs import event_views
from service.settlement import versions

router = APIRouter()
add_to_menu(0, "overview", "Overview", "operator")
add_to_menu(70, "runs", "Nightly runs", "operator")

_MOST_OPEN = 300
"""How many unbilled statements the overview looks into. A nightly run lists every held one."""
_URGENT_FIRST = "failed", "held", "warning"


def _urgency(outcome: str) -> int:
    return _URGENT_FIRST.index(outcome) if outcome in _URGENT_FIRST else len(_URGENT_FIRST)


@router.get("/overview")
def overview(request: Request, _: Operator, runtime: App, month: Month | None = None) -> Response:
    """By default for this month if it has events, and otherwise the last one settled."""
    if month:
        runtime.tariffs.for_month(month)  # refuses one that no tariff covers
    this_month = pacific.month_of(pacific.day_of(runtime.store.clock()))
    with runtime.store.read() as snapshot:
        months = versions.months(snapshot)
        if not month:
            is_busy = event_views.in_month(snapshot, this_month)
            month = this_month if is_busy else max(months, default=this_month)
        waiting = state.outstanding(runtime, snapshot, _MOST_OPEN)
        return render(
            request,
            "overview.html",
            month=month,
            months=sorted({*months, month, this_month}),
            waiting=sorted(waiting, key=lambda each: _urgency(each.status)),
            is_partial=len(waiting) == _MOST_OPEN,
            unsettled=queue.unsettled(runtime, snapshot),
            differences=runtime.config.differences,
            runs=history.listing(snapshot, Paging(limit=3)).items,
            panels=panels_of("overview", Asking(runtime, snapshot, month)),
        )


@router.get("/runs")
def runs(request: Request, _: Operator, runtime: App, paging: Cursor) -> Response:
    with runtime.store.read() as snapshot:
        page = history.listing(snapshot, paging)
    return render(request, "runs.html", page=page, nightly_at=runtime.settings.nightly_at)


@router.post("/runs")
def run_now(caller: Operator, runtime: App) -> Response:
    return redirect(url("/run", number=run_nightly(runtime, caller.actor).id))


@router.get("/run")
def run_page(
    request: Request, _: Operator, runtime: App, number: int, search: Search, page: PageNumber = 1
) -> Response:
    with runtime.store.read() as snapshot:
        run = history.find(snapshot, number)
    found = [i for i in run.items if matches(search, i.participant, i.month, i.outcome, i.reason)]
    found.sort(key=lambda item: _urgency(item.outcome))
    return render(request, "run.html", run=run, found=Slice.of(found, page))
