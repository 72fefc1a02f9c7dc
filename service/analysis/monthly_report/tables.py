"""The report's tables, described once for the page, the terminal and the workbook."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal

from pydantic import BaseModel

from service.analysis.monthly_report.figures import ZERO, MonthlyReport
from service.base import pacific
from service.programs.report import Cell, Money, Row, Table

_FIGURES = {
    "participants": "Participants",
    "accounts": "Accounts",
    "nominated_kw": "Nominated kW",
    "events": "Events",
    "hours": "Hours",
    "asked_kwh": "Asked kWh",
    "delivered_kwh": "Delivered kWh",
    "delivered_kw": "Average kW",
    "usd_per_kwh": "$ per kWh",
}
_DOLLARS = {name: name.capitalize() for name in ("paid", "charged", "manual", "cost", "billed")}
_HEADINGS = _FIGURES | _DOLLARS
ADDITIVE = {_HEADINGS[name] for name in ("nominated_kw", "asked_kwh", "delivered_kwh", *_DOLLARS)}
"""The columns whose total is their sum. A participant or an hour counts once in a total."""

DEFINITIONS = (
    "Delivered energy is the adjusted baseline less the load, as each program settles it, and "
    "never below zero. Average kW is that energy over the hours in which events ran.",
    "Asked energy is the nomination in each event hour, or the cut that a circuit was called to.",
    "Cost is what participants are paid less what they are charged, as last settled, with the "
    "manual adjustments issued. It leaves out what running a program costs. Billed is what has "
    "been invoiced of it.",
    "A manual adjustment, or a capacity payment with no event, is in no event's cost.",
    "In a total, a participant, an account or an hour counts once. Load that was in two programs' "
    "events at once is delivered in both, unless one of them leaves it out.",
)


def _cells(figures: BaseModel) -> dict[str, Cell]:
    """A figure that does not apply is left blank."""
    given = {name: value for name, value in figures if value is not None}
    cells: dict[str, Cell] = {
        heading: Decimal(given[name]) for name, heading in _FIGURES.items() if name in given
    }
    dollars = {heading: Money(given[name]) for name, heading in _DOLLARS.items() if name in given}
    return cells | dollars


def _table(
    label: str, names: Sequence[str], fields: str, rows: Iterable[Row], total: Mapping[str, Cell]
) -> Table:
    headings = (*names, *(f">{_HEADINGS[name]}" for name in fields.split()))
    shown = {name: cell for name, cell in total.items() if f">{name}" in headings}
    return Table(label, list(rows), headings, headings, shown)


def programs(report: MonthlyReport) -> list[Table]:
    rows = [Row({"Program": each.program, **_cells(each)}) for each in report.programs]
    turnout = "participants accounts nominated_kw events hours delivered_kwh delivered_kw"
    return [
        _table(label, ["Program"], fields, rows, _cells(report.total))
        for label, fields in (
            ("Delivery", turnout),
            ("Cost", "paid charged manual cost usd_per_kwh billed"),
        )
    ]


def events(report: MonthlyReport) -> Table:
    rows = []
    for each in report.events:
        when = f"{pacific.show(each.start)} to {pacific.clock_time(each.end)}"
        name = each.event.rpartition(f"-{pacific.day_of(each.start):%Y%m}")[0] or each.program
        rows.append(Row({"Settled": when, "Event": name + " (test)" * each.test, **_cells(each)}))
    cost = Money(sum((each.cost for each in report.events), ZERO))
    total: dict[str, Cell] = {"Delivered kWh": report.total.delivered_kwh, "Cost": cost}
    fields = "participants asked_kwh delivered_kwh delivered_kw cost"
    return _table("Events", ["Settled", "Event"], fields, rows, total)


def participants(report: MonthlyReport) -> Table:
    rows = [
        Row({"Participant": e.participant, "Program": e.program, "For": e.subject, **_cells(e)})
        for e in report.participants or ()
    ]
    names = "Participant", "Program", "For"
    fields = "cost billed delivered_kwh asked_kwh nominated_kw accounts events"
    return _table("Participants", names, fields, rows, _cells(report.total))


def every(report: MonthlyReport) -> list[Table]:
    named = [] if report.participants is None else [participants(report)]
    return [*programs(report), events(report), *named]
