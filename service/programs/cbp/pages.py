"""CBP's working: a month in brief, a product, one of its events, and an account in that."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from service.base import formats
from service.base.formats import brief_day, figure, percent, short, usd
from service.base.wording import counted
from service.baselines import account_working
from service.programs import report
from service.programs.cbp import deliveries, hour_tables, money
from service.programs.cbp.money import EventMoney, ProductMoney
from service.programs.cbp.results import ProductEvent, ProductWorking
from service.programs.cbp.terms import Cbp
from service.programs.report import (
    Block,
    Cell,
    Link,
    Money,
    Overview,
    Page,
    Place,
    Ratio,
    Row,
    Section,
    Span,
    Table,
    Text,
    Tile,
    View,
)


def _event_link(event: ProductEvent) -> Link:
    label = f"{formats.weekday(event.start)}, {formats.hours(event)}"
    return Link(f"{label} (test)" if event.test else label, Place(event=event.event))


def _product_link(product: ProductWorking) -> Link:
    return Link(product.product, Place(product.product))


def _tiles(lead: Tile, amounts: money.Amounts, energy_note: str) -> list[Tile]:
    return [
        lead,
        Tile("Capacity", usd(amounts.capacity), f"{usd(amounts.unearned)} left unearned"),
        Tile("Energy", usd(amounts.energy), energy_note),
        Tile("Energy shortfall", usd(amounts.shortfall), "at market prices"),
    ]


def _full_amount(product: ProductWorking) -> Text:
    spread = f"over H = {counted(product.event_hours, 'event hour')}"
    return Text(
        f"Full amount = N {product.nominated_kw} kW x {usd(product.usd_per_kw_month)} x "
        f"{product.share} = {usd(product.full_amount)}, "
        + (spread if product.events else "paid whole"),
        "sum",
        "cbp.usd_per_kw_month",
    )


def _events_table(shown: ProductMoney) -> Table:
    def cells(of: money.Amounts) -> dict[str, Cell]:
        names = "Capacity", "Unearned", "Energy", "Shortfall"
        return {name: Money(getattr(of, name.lower())) for name in names}

    rows = [
        Row(
            {
                "Event": _event_link(each.event),
                "Delivered": Ratio(each.ratio),
                **cells(each.amounts),
            }
        )
        for each in shown.events
    ]
    headings = "Event", ">Delivered", ">Capacity", ">Unearned", ">Energy", ">Shortfall"
    return Table("Events", rows, headings, total=cells(shown.amounts))


def _product_page(view: View, shown: ProductMoney) -> Page:
    product, cbp = shown.product, Cbp.of(view.tariff)
    note = counted(product.accounts, "account")
    if terms := cbp.products.get(product.product):
        notice = terms.notice.replace("_", "-").capitalize()
        note = f"{notice} notice, events of {terms.min_hours} to {terms.max_hours} hours · {note}"
    available: list[Block] = [_full_amount(product)]
    blocks: list[Block] = [Section("What was available", available)]
    if shown.events:
        available.append(_events_table(shown))
        blocks.append(hour_tables.capacity(cbp, product, shown.events, shown.amounts))
        blocks += deliveries.section(view, product.events, "the month's events")
        blocks.append(hour_tables.energy(cbp, shown.events, shown.amounts))
    elif view.snapshot:
        available.append(Link("See the nominations", "/nominations"))
    nominated = f"{short(product.nominated_kw)} kW nominated"
    lead = Tile("From this product", usd(shown.amounts.total), nominated)
    tiles = _tiles(lead, shown.amounts, f"in {counted(len(shown.events), 'event')}")
    return Page(f"Product {product.product}", note, tiles, blocks)


def _event_page(view: View, product: ProductWorking, shown: EventMoney) -> Page:
    event, cbp = shown.event, Cbp.of(view.tariff)
    lead = Tile("From this event", usd(shown.amounts.total), f"{percent(shown.ratio)} delivered")
    return Page(
        f"{'Test' if event.test else 'Event'} on {formats.weekday(event.start)}",
        f"{formats.hours(event)} · {product.product} · {short(product.nominated_kw)} kW nominated",
        _tiles(lead, shown.amounts, f"at {usd(event.usd_per_kwh)} per kWh"),
        [
            *(report.Baseline(view.calls[event.event], each) for each in view.in_full),
            hour_tables.capacity(cbp, product, [shown], shown.amounts, _full_amount(product)),
            *deliveries.section(view, [event], "this event"),
            hour_tables.energy(cbp, [shown], shown.amounts),
        ],
        within=[_product_link(product)],
    )


def _account_page(view: View, product: ProductWorking, event: ProductEvent, account: str) -> Page:
    assert view.snapshot  # only a reader who may see accounts can ask for one
    call = view.calls[event.event]
    found = next(account_working.workings(view.snapshot, view.tariff, call, {account}))
    settled, kw = [period for period in found.periods if period.settled], found.nominated_kw
    assert kw is not None
    reduced, asked = Decimal(sum(p.reduction_kwh or 0 for p in settled)), kw * len(settled)
    targets = {
        period.start: period.adjusted_baseline_kwh - kw
        for period in settled
        if period.adjusted_baseline_kwh is not None
    }
    rows = []
    for period in found.periods:
        cells: dict[str, Cell] = {
            "Hour": Span(period.start, period.end),
            "Reduction kWh": period.reduction_kwh if period.settled else "",
            "Load kWh": period.load_kwh,
            "Target load kWh": targets.get(period.start, ""),
            "Adjusted baseline kWh": period.adjusted_baseline_kwh,
            "Baseline kWh": period.baseline_kwh,
            "Part of": found.part_of(period),
        }
        rows.append(Row(cells, "marked" if period.settled else ""))
    headings = "Hour", ">Reduction kWh", ">Load kWh", ">Target load kWh", ">Adjusted baseline kWh"
    title = "Load against the baseline"
    load: list[Block] = [
        report.LoadChart(
            "The account's baseline, adjusted baseline and load through the day of the event.",
            found,
            "Target load",
            [targets.get(period.start) for period in settled],
        ),
        Table(title, rows, (*headings, ">Baseline kWh", "Part of"), (), {"Reduction kWh": reduced}),
        Text(
            "The reduction is the adjusted baseline less the load. A load at or under the target "
            "delivers the whole nomination.",
            "note",
        ),
    ]
    result = f"{figure(asked - reduced)} kWh short" if reduced < asked else "met its nomination"
    factor_note = found.factor.note or "scales the baseline"
    return Page(
        account,
        f"{product.product} event on {formats.day(event.start)}, {formats.hours(event)}",
        [
            Tile("Delivered", percent(reduced / asked), result),
            Tile("Reduced", f"{figure(reduced)} kWh", f"over {counted(len(settled), 'hour')}"),
            Tile("Nominated", f"{short(kw)} kW", f"{short(asked)} kWh over the event"),
            Tile("Day-of factor", figure(found.factor.applied), factor_note),
        ],
        [Section(title, load), report.Baseline(call, found)],
        within=[
            _product_link(product),
            Link(f"Event on {formats.weekday(event.start)}", Place(event=event.event)),
        ],
        beside=[
            Link(f"Its {brief_day(other.start)} event", Place(event=other.event, account=account))
            for other in product.events
            if other != event
        ],
    )


def describe(view: View, result: ProductWorking) -> list[Page]:
    shown = money.of_product(view, result)
    if view.event is None:
        return [_product_page(view, shown)]
    event = next(each for each in shown.events if each.event.event == view.event)
    if view.account is None:
        return [_event_page(view, result, event)]
    return [_account_page(view, result, event.event, view.account)]


def _sentences(view: View, products: Sequence[ProductMoney], total: money.Amounts) -> Iterator[str]:
    if not products:
        yield "Nothing was nominated this month."
    elif total.unearned > 0:
        yield (
            "Delivering every nominated kW in every event hour would have earned "
            f"{usd(total.available)} for capacity. Hours that fell short left "
            f"{usd(total.unearned)} of that unearned."
        )
    elif any(each.events for each in products):
        yield "The capacity payment was earned in full."
    elif view.has_ended:
        yield "No event was called, so the capacity payment is paid whole."
    else:
        yield "No event has been settled yet. If none is called, capacity is paid whole."
    if total.energy:
        yield f"The energy reduced adds {usd(total.energy)}."
    if total.shortfall:
        yield f"Undelivered energy, at market prices, costs {usd(-total.shortfall)}."


def _unearned(products: Sequence[ProductMoney], total: money.Amounts) -> Section:
    def cells(of: money.Amounts) -> dict[str, Cell]:
        amounts = {"Unearned": of.unearned, "Earned": of.capacity, "Available": of.available}
        return {name: Money(amount) for name, amount in amounts.items()}

    title, name, rows = "What was left unearned", "Product and event", []
    for each in products:
        own = {name: _product_link(each.product), **cells(each.amounts)}
        rows.append(Row(own | {"Delivered": "" if each.events else "No events"}, "group"))
        for part in each.events:
            own = {name: _event_link(part.event), **cells(part.amounts)}
            rows.append(Row(own | {"Delivered": Ratio(part.ratio, meter=True)}, "within"))
    headings = name, ">Unearned", ">Earned", ">Available", ">Delivered"
    before = (
        "A product's capacity payment is shared equally among its event hours, and each hour is "
        "paid by how much of the nomination it delivered."
    )
    after = (
        '"Delivered" is over the whole event. An event at 100% can still leave some unearned, '
        "because a strong hour does not make up for a weak one."
    )
    table = Table(title, rows, headings, total=cells(total))
    return Section(title, [Text(before, "note"), table, Text(after, "note")])


def overview(view: View, results: Sequence[ProductWorking]) -> Overview:
    products = [money.of_product(view, result) for result in results]
    total = money.Amounts.sum(each.amounts for each in products)
    blocks = [_unearned(products, total)] if products else []
    return Overview(list(_sentences(view, products, total)), blocks, total.unearned)
