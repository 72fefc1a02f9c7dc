"""CBP's own pages, and its panels on the home pages."""

from service.base import pacific
from service.inputs.prices import operations as prices
from service.portal.panels import Asking, panel
from service.portal.programs.cbp.nominations import router
from service.programs import event_views
from service.programs.cbp import events, nominating
from service.programs.cbp.terms import Cbp
from service.store.change import Snapshot

__all__ = ["router"]


def _events(snapshot: Snapshot, month: str) -> list[dict[str, object]]:
    """The month's events, each with the prices that it lacks."""
    gas = {price.date for price in prices.gas_in(snapshot, month)}
    market = {price.start for price in prices.market_in(snapshot, month)}
    found: list[dict[str, object]] = []
    for event in sorted(event_views.in_month(snapshot, month), key=lambda event: event.start):
        hours = event.hours if event.program == "CBP" else []
        priced = sum(start in market for start in hours)
        lacks_gas = bool(hours) and event.day not in gas
        found.append(
            {"event": event, "hours": len(hours), "priced": priced, "lacks_gas": lacks_gas}
        )
    return found


@panel("overview", "programs/cbp_events.html")
def _events_and_prices(asking: Asking) -> list[dict[str, object]]:
    return _events(asking.snapshot, asking.about)


@panel("events", "programs/cbp_hours.html")
@panel("overview", "programs/cbp_hours.html")
def _hours_left(asking: Asking) -> dict[str, object]:
    tariffs, month = asking.runtime.tariffs, asking.about
    hours = events.hours_left(asking.snapshot, tariffs, month) if tariffs.covers(month) else []
    return {"hours": hours, "products": Cbp.of(tariffs.nearest(pacific.first_day(month))).products}


@panel("season", "programs/cbp_deadline.html")
def _next_window(asking: Asking) -> list[nominating.Window]:
    tariffs, now = asking.runtime.tariffs, asking.runtime.store.clock()
    months = nominating.open_months(tariffs, now)[:1]
    return [nominating.window(asking.snapshot, tariffs, m, asking.about, now) for m in months]
