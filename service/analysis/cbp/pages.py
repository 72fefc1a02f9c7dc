"""A what-if and advice in words and tables, for the terminal and the portal."""

from collections.abc import Sequence
from decimal import Decimal

from service.analysis.cbp.advice import AccountAdvice, Advice, ProductAdvice
from service.analysis.cbp.curve import Curve, Point
from service.analysis.cbp.what_if import WhatIf
from service.analysis.figures import MISSING, dollars, kw, percent
from service.base import formats
from service.base.formats import moved, short, usd
from service.base.wording import counted
from service.programs.report import (
    Accounts,
    Block,
    Cell,
    Money,
    Page,
    PaymentChart,
    Row,
    Section,
    Table,
    Text,
    Tile,
)

_LINES = "Line", ">As nominated", ">Would have been", ">Difference"
_POINTS = "kW", ">Payment", "Note"
_PRODUCTS = (
    *("Product", ">Nominate kW", ">Expected payment", ">In a poor month", ">Chance of a penalty"),
    *(">Past mean kW", ">Event hours assumed"),
)
_ACCOUNTS = (
    *("Account", "Product", ">Nominate kW", "Adjust", ">Past events", ">Past mean kW"),
    *(">Error kW", ">Error kW, adjusted"),
)
_ESTIMATES = (
    "These are estimates from past events and baseline error. They assume that events will be "
    "called, and never go above what the accounts have delivered on average. One month in ten "
    "would be poorer than the poor month."
)


def what_if_page(found: WhatIf) -> Page:
    def row(name: str, actual: Decimal, amount: Decimal) -> Row:
        return _row(_LINES, name, usd(actual), usd(amount), moved(amount - actual))

    rows = [row(f"{n.title}, {n.subject}", n.actual, n.amount) for n in found.lines]
    lines = Table("Lines", rows, _LINES, _LINES, row("Total", found.actual, found.total).cells)
    tiles = [
        Tile("Would have been", usd(found.total)),
        Tile("As nominated", usd(found.actual), "from today's inputs"),
        Tile("Difference", moved(found.difference)),
    ]
    return Page(
        f"What if: {formats.month(found.month)}",
        f"What other nominations would have paid {found.participant}. Nothing is stored.",
        tiles,
        [*map(_curve, found.products), Section("The month's lines", [lines])],
    )


def _curve(curve: Curve) -> Section:
    def pays(point: Point) -> str:
        return f"{short(point.kw)} kW pays {usd(point.payment)}"

    marks = {"Nominated": curve.nominated} | ({"Best": curve.best} if curve.best else {})
    finding = (
        "No event was called, so any kW would have been paid in full. It was not put to the test."
    )
    if curve.best:
        finding = (
            f"Over {counted(curve.event_hours, 'event hour')}, {pays(curve.nominated)}. In "
            f"hindsight the best is {short(curve.best.kw)} kW, for {usd(curve.best.payment)}. Each "
            "cliff is where an hour falls into a lower band."
        )
    shown = {point.kw: point for point in (*curve.steps, *marks.values())}
    rows = []
    for _, point in sorted(shown.items()):
        names = ", ".join(name.lower() for name, marked in marks.items() if marked == point)
        cells = _row(_POINTS, short(point.kw), Money(point.payment), names).cells
        rows.append(Row(cells, "marked" if names else ""))
    chart = PaymentChart(
        [(point.kw, point.payment) for point in curve.points],
        {name: (point.kw, point.payment) for name, point in marks.items()},
        Table(f"Payments of {curve.product}", rows, _POINTS, _POINTS),
    )
    return Section(f"{curve.product}: payment against nomination", [Text(finding), chart])


def advice_page(advice: Advice) -> Page:
    accounts = {each.account: each for each in advice.accounts}

    def table(names: Sequence[str]) -> Table:
        return Table("Accounts", [_account(accounts[name]) for name in names], _ACCOUNTS, _ACCOUNTS)

    products: list[Block] = [Text("No account has been nominated before, so no kW is advised.")]
    if advice.products:
        rows = [_product(each) for each in advice.products]
        notes = [Text(f"{each.product}: {each.note}.") for each in advice.products if each.note]
        products = [Table("Products", rows, _PRODUCTS, _PRODUCTS), *notes, Text(_ESTIMATES, "note")]
    return Page(
        f"Advice for {formats.month(advice.month)}",
        f"How much {advice.participant} might nominate. Nothing is stored.",
        (),
        [Section("Products", products), Section("Accounts", [Accounts(list(accounts), table)])],
    )


def _row(headings: Sequence[str], *cells: Cell) -> Row:
    return Row(dict(zip((each.lstrip(">") for each in headings), cells, strict=True)))


def _product(each: ProductAdvice) -> Row:
    return _row(
        _PRODUCTS,
        each.product,
        short(each.kw),
        dollars(each.expected_payment),
        dollars(each.low_payment),
        "under 0.1%" if each.penalty_chance == 0 else percent(each.penalty_chance),
        kw(each.mean_reduction_kw),
        short(each.assumed_event_hours),
    )


def _account(each: AccountAdvice) -> Row:
    return _row(
        _ACCOUNTS,
        each.account,
        each.product or MISSING,
        "too little history" if each.kw is None else short(each.kw),
        "yes" if each.day_of_adjustment else "no",
        short(each.events),
        kw(each.mean_reduction_kw),
        kw(each.error_kw),
        kw(each.adjusted_error_kw),
    )
