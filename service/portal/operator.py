"""The operator's pages: what needs attention, and the nightly job."""

from fastapi import APIRouter, Request, Response

from service.api.routing import App, Operator
from service.base import pacific
from service.base.paging import Paging
from service.base.records import Month
from service.billing import state as position
from service.inputs.prices import operations as prices
from service.jobs.nightly import history
from service.jobs.nightly.operations import run_nightly
from service.portal.lists import failure_links
from service.portal.pages import Cursor, PageNumber, Search, Slice, matches, redirect, render, url
from service.programs import event_views as views
from service.programs.event_rules import settled_hours
from service.programs.obmc import standing
from service.settlement import versions
from service.store.change import Snapshot

router = APIRouter()

_MOST_OPEN = 300
"""How many unbilled statements the overview looks into. A nightly run lists every held one."""
_URGENT_FIRST = "failed", "held", "warning"


def _urgency(state: str) -> int:
    return _URGENT_FIRST.index(state) if state in _URGENT_FIRST else len(_URGENT_FIRST)


def _events(snapshot: Snapshot, month: str) -> list[dict[str, object]]:
    """The month's events, each with the prices that it lacks."""
    gas = {price.date for price in prices.gas_in(snapshot, month)}
    market = {price.start for price in prices.market_in(snapshot, month)}
    found: list[dict[str, object]] = []
    for event in sorted(views.in_month(snapshot, month), key=lambda event: event.start):
        hours = settled_hours(event) if event.program == "CBP" else 0
        priced = sum(event.start + n * pacific.HOUR in market for n in range(hours))
        lacks_gas = hours > 0 and event.day not in gas
        found.append({"event": event, "hours": hours, "priced": priced, "lacks_gas": lacks_gas})
    return found


@router.get("/overview")
def overview(request: Request, _: Operator, runtime: App, month: Month | None = None) -> Response:
    """By default for this month if it has events, and otherwise the last one settled."""
    today = pacific.day_of(runtime.store.clock())
    this_month = pacific.month_of(today)
    with runtime.store.read() as snapshot:
        months = versions.months(snapshot)
        if not month:
            is_busy = views.in_month(snapshot, this_month)
            month = this_month if is_busy else max(months, default=this_month)
        waiting = position.outstanding(runtime, snapshot, _MOST_OPEN)
        plans = standing.standings(snapshot, runtime.tariffs, today)
        return render(
            request,
            "overview.html",
            month=month,
            months=sorted({*months, month, this_month}),
            waiting=sorted(waiting, key=lambda each: _urgency(each.status)),
            is_partial=len(waiting) == _MOST_OPEN,
            runs=history.listing(snapshot, Paging(limit=3)).items,
            events=_events(snapshot, month),
            hours=views.hours_left(snapshot, runtime.tariffs, month),
            plans=[plan for plan in plans if plan.failures],
            failures=failure_links(snapshot, plans),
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
