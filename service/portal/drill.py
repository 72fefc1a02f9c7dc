"""Below a statement: a product, one of its events, an account in it, and an OBMC circuit."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import TypeVar

from fastapi import APIRouter, Request, Response

from service import pacific
from service.errors import NotFound
from service.portal import amounts, charts
from service.portal.amounts import EventMoney, ProductMoney
from service.portal.pages import PageNumber, Search, Slice, allows, matches
from service.portal.statements import Asked, render_version
from service.records import Id
from service.settlement import gather, versions, working
from service.settlement.portfolio import Basis
from service.settlement.statement import Statement
from service.settlement.working import AccountWorking, BaselineDay
from service.store.change import Snapshot
from service.web.routing import App, Participant, ParticipantOrBilling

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


@dataclass(slots=True)
class _Delivery:
    """An account's part in one or more events."""

    account: str
    nominated_kw: Decimal
    worst_event: str
    worst_kwh: Decimal
    reduced_kwh: Decimal = Decimal(0)
    short_kwh: Decimal = Decimal(0)
    measured: bool = True

    @property
    def asked_kwh(self) -> Decimal:
        return self.reduced_kwh + self.short_kwh


def _deliveries(
    snapshot: Snapshot, basis: Basis, events: Sequence[EventMoney], search: str, page: int
) -> dict[str, object]:
    """The accounts, furthest short of their nominations first."""
    portfolio = gather.portfolio_of(snapshot, basis)
    found: dict[str, _Delivery] = {}
    for event in (each.event.event for each in events):
        group, call = working.find_cbp_call(portfolio, event)
        for result in working.account_results(snapshot, basis, group, call):
            name, short = result.account, result.short_kwh
            own = found.setdefault(name, _Delivery(name, result.nominated_kw, event, short))
            own.reduced_kwh += sum(result.reduction_kwh)
            own.short_kwh += short
            own.measured &= result.measured
            if short > own.worst_kwh:
                own.worst_event, own.worst_kwh = event, short
    ranked = sorted(found.values(), key=lambda each: -each.short_kwh)
    return {
        "accounts": Slice.of([each for each in ranked if matches(search, each.account)], page),
        "fell_short": sum(each.short_kwh > 0 for each in ranked),
    }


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
        events = shown.events if allows(caller, "participant") else []
        accounts = _deliveries(snapshot, basis, events, search, page)
    cbp, called = basis.tariff.cbp, shown.product.events
    chart = charts.band_chart(called, cbp.capacity_bands) if called else None
    return render_version(
        request, "product.html", version, shown=shown, cbp=cbp, chart=chart, **accounts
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
        basis = versions.basis_of(snapshot, version)
        events = [shown] if allows(caller, "participant") else []
        accounts = _deliveries(snapshot, basis, events, search, page)
    cbp = basis.tariff.cbp
    context = {"product": within.product, "shown": shown, "cbp": cbp, **accounts}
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
