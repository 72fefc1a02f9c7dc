"""Below a statement: a product, one of its events, an account in it, and an OBMC circuit."""

from collections.abc import Iterable
from datetime import date
from typing import TypeVar

from fastapi import APIRouter, Request, Response

from service.api.routing import App, Participant, ParticipantOrBilling
from service.base import pacific
from service.base.errors import NotFound
from service.base.records import Id
from service.baselines import account_working as working
from service.baselines.account_working import AccountWorking, BaselineDay
from service.portal import charts, deliveries
from service.portal.pages import PageNumber, Search, allows
from service.portal.statements import Asked, render_version
from service.programs import cents as amounts
from service.programs.cents import EventMoney, ProductMoney
from service.settlement import gather, versions
from service.settlement.statement import Statement

T = TypeVar("T")
router = APIRouter()


def _only(found: Iterable[T], what: str) -> T:
    for each in found:
        return each
    raise NotFound(f"the statement has no {what}")


def _event(statement: Statement, event: str) -> tuple[ProductMoney, EventMoney]:
    products = amounts.of_month(statement).products
    pairs = ((product, each) for product in products for each in product.events)
    return _only((pair for pair in pairs if pair[1].event.event == event), f"CBP event {event}")


@router.get("/statement/product")
def product_page(
    request: Request,
    caller: ParticipantOrBilling,
    runtime: App,
    asked: Asked,
    product: Id,
    search: Search,
    page: PageNumber = 1,
) -> Response:
    with runtime.store.read() as snapshot:
        version = asked.find(snapshot, caller)
        statement = versions.statement_of(snapshot, version)
        named = (each for each in statement.products if each.product == product)
        shown = amounts.of_product(statement, _only(named, f"product {product}"))
        basis = versions.basis_of(snapshot, version)
        cbp, called, accounts = basis.tariff.cbp, shown.product.events, None
        if called and allows(caller, "participant"):
            events = [each.event for each in called]
            accounts = deliveries.of_events(snapshot, basis, events, search, page)
    chart = charts.band_chart(called, cbp.capacity_bands) if called else None
    return render_version(
        request, "product.html", version, shown=shown, cbp=cbp, chart=chart, accounts=accounts
    )


@router.get("/statement/event")
def event_page(
    request: Request,
    caller: ParticipantOrBilling,
    runtime: App,
    asked: Asked,
    event: Id,
    search: Search,
    page: PageNumber = 1,
) -> Response:
    with runtime.store.read() as snapshot:
        version = asked.find(snapshot, caller)
        within, shown = _event(versions.statement_of(snapshot, version), event)
        basis, accounts = versions.basis_of(snapshot, version), None
        if allows(caller, "participant"):
            accounts = deliveries.of_events(snapshot, basis, [event], search, page)
    cbp = basis.tariff.cbp
    context = {"product": within.product, "shown": shown, "cbp": cbp, "accounts": accounts}
    chart = charts.band_chart([shown.event], cbp.capacity_bands)
    return render_version(request, "event.html", version, chart=chart, **context)


def _weeks(found: AccountWorking, event_day: date) -> list[list[tuple[date, BaselineDay | None]]]:
    """Sunday to Saturday, from the earliest day looked at to the event."""
    days = {day.date: day for day in found.days}
    first = min(days, default=event_day)
    first -= first.isoweekday() % 7 * pacific.DAY
    sundays = list(pacific.days(first, event_day))[::7]
    return [
        [(day, days.get(day)) for day in pacific.days(sunday, sunday + 6 * pacific.DAY)]
        for sunday in sundays
    ]


@router.get("/statement/account")
def account_page(
    request: Request, caller: Participant, runtime: App, asked: Asked, event: Id, account: Id
) -> Response:
    with runtime.store.read() as snapshot:
        version = asked.find(snapshot, caller)
        within, shown = _event(versions.statement_of(snapshot, version), event)
        basis = versions.basis_of(snapshot, version)
        portfolio = gather.portfolio_of(snapshot, basis)
        found = working.account_working(snapshot, basis, portfolio, event, account)
    day = pacific.day_of(shown.event.start)
    context = {"product": within.product, "event": shown.event, "working": found}
    calendar = {"event_day": day, "weeks": _weeks(found, day)}
    chart = charts.load_chart(found)
    return render_version(request, "account.html", version, chart=chart, **context, **calendar)


@router.get("/statement/circuit")
def circuit_page(
    request: Request,
    caller: ParticipantOrBilling,
    runtime: App,
    asked: Asked,
    circuit: Id,
    event: Id | None = None,
) -> Response:
    """One of the circuit's events, by default the first that it failed, or else its first."""
    with runtime.store.read() as snapshot:
        version = asked.find(snapshot, caller)
        statement = versions.statement_of(snapshot, version)
        within = _only(
            (c for c in statement.circuits if c.circuit == circuit), f"circuit {circuit}"
        )
        failed_first = sorted(within.events, key=lambda each: not each.failed)
        shown = _only((e for e in failed_first if event in {None, e.event}), f"OBMC event {event}")
        basis, found = versions.basis_of(snapshot, version), None
        if allows(caller, "participant"):
            calls = gather.portfolio_of(snapshot, basis).obmc_calls
            call = next(c for c in calls if (c.circuit, c.event.id) == (circuit, shown.event))
            found = working.obmc_working(snapshot, basis, call)
    day = pacific.day_of(shown.start)
    return render_version(
        request,
        "circuit.html",
        version,
        circuit=within,
        event=shown,
        obmc=basis.tariff.obmc,
        penalties=amounts.penalties(statement, within)[shown.event],
        working=found,
        chart=found and charts.load_chart(found, shown),
        event_day=day,
        weeks=found and _weeks(found, day),
    )
