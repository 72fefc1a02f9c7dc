"""ELRP's working: a month in brief, all of its events, and one of them."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from service.base import formats, pacific
from service.base.formats import figure, usd
from service.base.wording import counted
from service.programs import cents, report
from service.programs.elrp import account_pages
from service.programs.elrp.results import KIND, ElrpEvent, ElrpWorking
from service.programs.elrp.terms import NAME
from service.programs.report import (
    Block,
    Cell,
    Link,
    Money,
    Overview,
    Page,
    Place,
    Row,
    Section,
    Span,
    Table,
    Text,
    Tile,
    View,
)

_Paid = Sequence[tuple[ElrpEvent, Decimal]]
"""Events, each with its part of the line in cents."""


def _paid(view: View, working: ElrpWorking) -> _Paid:
    exact = [event.payment_usd for event in working.events]
    return list(zip(working.events, cents.spread(view.amount(KIND, NAME), exact), strict=True))


def _totals(paid: _Paid) -> tuple[Decimal, Decimal]:
    """kWh and dollars."""
    kwh = sum((event.paid_kwh for event, _ in paid), Decimal("0.000"))
    return kwh, sum((amount for _, amount in paid), Decimal("0.00"))


def _events_table(paid: _Paid) -> Table:
    rows = []
    for event, amount in paid:
        when = f"{formats.weekday(event.start)}, {formats.hours(event)}" + " (test)" * event.test
        cells: dict[str, Cell] = {
            "Event": Link(when, Place(event=event.event)),
            "Accounts": Decimal(event.accounts),
            "Reduction kWh": event.reduction_kwh,
            "Paid kWh": event.paid_kwh,
            "Payment": Money(amount, event.payment_usd),
        }
        rows.append(Row(cells))
    steps = ">Accounts", ">Reduction kWh", ">Paid kWh", ">Payment"
    kwh, dollars = _totals(paid)
    total: dict[str, Cell] = {"Paid kWh": kwh, "Payment": Money(dollars)}
    return Table("ELRP events", rows, ("Event", *reversed(steps)), ("Event", *steps), total)


def _payment(working: ElrpWorking, paid: _Paid) -> Section:
    price = f"Each kWh reduced earns {usd(working.usd_per_kwh)}, and there is no penalty."
    floor = "An event's reduction is summed over its accounts and hours, and is not below zero."
    rules = Text(price, "note", "elrp.usd_per_kwh"), Text(floor, "note", "elrp.reduction_floor")
    return Section("What was earned", [*rules, _events_table(paid)])


def _hour_rows(event: ElrpEvent) -> Iterator[Row]:
    for hour in event.hours:
        cells: dict[str, Cell] = {
            "Day": formats.weekday(hour.start),
            "Hour": Span(hour.start, hour.start + pacific.HOUR),
            "Accounts left out": Decimal(hour.left_out),
            "Adjusted baseline kWh": hour.adjusted_baseline_kwh,
            "Load kWh": hour.load_kwh,
            "Reduction kWh": hour.reduction_kwh,
        }
        yield Row(cells)


def _by_hour(events: Sequence[ElrpEvent]) -> Section:
    blocks: list[Block] = [
        Text("The reduction is the accounts' adjusted baselines less their loads.", "note")
    ]
    if any(hour.left_out for event in events for hour in event.hours):
        twice = "An account is left out of an hour that another program settles."
        blocks.append(Text(twice, "note", "elrp.overlaps"))
    when = ("Day", "Hour") if events[1:] else ("Hour",)
    steps = ">Accounts left out", ">Adjusted baseline kWh", ">Load kWh", ">Reduction kWh"
    title, rows = "Reduction by hour", [row for event in events for row in _hour_rows(event)]
    total = {"Reduction kWh": sum((event.reduction_kwh for event in events), Decimal(0))}
    blocks.append(Table(title, rows, (*when, *reversed(steps)), (*when, *steps), total))
    return Section(title, blocks)


def _tiles(lead: str, working: ElrpWorking, paid: _Paid) -> list[Tile]:
    kwh, dollars = _totals(paid)
    hours = [hour for event, _ in paid for hour in event.hours]
    left_out = counted(sum(hour.left_out for hour in hours), "account-hour")
    return [
        Tile(lead, usd(dollars), f"at {usd(working.usd_per_kwh)} per kWh"),
        Tile("Reduced", f"{figure(kwh)} kWh", f"over {counted(len(hours), 'event hour')}"),
        Tile("Left out", left_out, "as another program settles them"),
    ]


def _month_page(view: View, working: ElrpWorking) -> Page:
    paid, events = _paid(view, working), working.events
    return Page(
        "Emergency Load Reduction Program",
        f"{counted(len(events), 'event')} · {counted(working.accounts, 'account')}",
        _tiles("From ELRP", working, paid),
        [_payment(working, paid), _by_hour(events), *account_pages.section(view, events)],
    )


def _event_page(view: View, working: ElrpWorking, event: ElrpEvent) -> Page:
    paid = [each for each in _paid(view, working) if each[0] == event]
    return Page(
        f"{'Test' if event.test else 'Event'} on {formats.weekday(event.start)}",
        f"{formats.hours(event)} · ELRP · {counted(event.accounts, 'account')}",
        _tiles("From this event", working, paid),
        [
            *(report.Baseline(view.calls[event.event], each) for each in view.in_full),
            _by_hour([event]),
            *account_pages.section(view, [event]),
            _payment(working, paid),
        ],
        within=[Link(NAME, Place(NAME))],
    )


def describe(view: View, result: ElrpWorking) -> list[Page]:
    if view.event is None:
        return [_month_page(view, result)]
    event = next(each for each in result.events if each.event == view.event)
    if view.account is None:
        return [_event_page(view, result, event)]
    return [account_pages.page(view, result, event, view.account)]


def overview(view: View, results: Sequence[ElrpWorking]) -> Overview:
    if not (paid := [each for working in results for each in _paid(view, working)]):
        return Overview([], [])
    kwh, dollars = _totals(paid)
    events = counted(len(paid), "ELRP event")
    sentence = f"Reducing {figure(kwh)} kWh in {events} earns {usd(dollars)}."
    if not kwh:
        sentence = f"Load did not fall in {events}, which earns nothing and costs nothing."
    return Overview([sentence], [Section("ELRP events", [_events_table(paid)])])
