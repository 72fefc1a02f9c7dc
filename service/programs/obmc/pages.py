"""OBMC's working: a month in brief, and a circuit in one event."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from service.base import formats
from service.base.formats import figure, usd
from service.base.pacific import clock_time
from service.base.wording import counted
from service.baselines import account_working
from service.baselines.account_working import AccountWorking
from service.programs import cents, report
from service.programs.obmc.results import CircuitEvent, CircuitWorking
from service.programs.obmc.terms import Obmc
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
    Status,
    Table,
    Text,
    Tile,
    View,
)

_FAILED = Status("failed", "Failed")


def _penalties(view: View, circuit: CircuitWorking) -> dict[str, list[Decimal]]:
    """Each period's penalty in cents, by event."""
    exact = [period.penalty_usd for event in circuit.events for period in event.periods]
    spread = iter(cents.spread(view.amount("obmc_penalty", circuit.circuit), exact))
    return {event.event: [next(spread) for _ in event.periods] for event in circuit.events}


def _periods(event: CircuitEvent, penalties: list[Decimal], found: AccountWorking | None) -> Table:
    known = found.periods if found else []
    baselines = {period.start: period.baseline_kwh for period in known}
    rows = []
    for before in known:
        if found and not before.settled:
            cells: dict[str, Cell] = {
                "Period": Span(before.start, before.end),
                "Baseline kWh": before.baseline_kwh,
                "Adjusted baseline kWh": before.adjusted_baseline_kwh,
                "Load kWh": before.load_kwh,
                "Note": found.part_of(before),
            }
            rows.append(Row(cells, "aside"))
    for period, penalty in zip(event.periods, penalties, strict=True):
        cells = {
            "Period": Span(period.start, period.end),
            "Baseline kWh": baselines.get(period.start),
            "Adjusted baseline kWh": period.adjusted_baseline_kwh,
            "MLL kWh": period.mll_kwh,
            "Load kWh": period.load_kwh,
            "Above kWh": period.excess_kwh,
            "Penalty": Money(penalty, period.penalty_usd),
            "Note": _FAILED if period.failed else "",
        }
        rows.append(Row(cells, "marked"))
    steps = ">Adjusted baseline kWh", ">MLL kWh", ">Load kWh", ">Above kWh", ">Penalty"
    return Table(
        "Load against the MLL",
        rows,
        on_screen=("Period", *reversed(steps), *([">Baseline kWh"] if found else []), "Note"),
        on_paper=("Period", *steps, ">Note"),
        total={"Penalty": Money(sum(penalties, Decimal("0.00"))), "Above kWh": event.excess_kwh},
    )


def _rules(circuit: CircuitWorking, event: CircuitEvent) -> Iterator[Text]:
    rule = (
        f"The maximum load level (MLL) is the adjusted baseline less {event.level}%. Each kWh "
        f"above it costs {usd(circuit.usd_per_kwh)}, and a period under it earns nothing back."
    )
    yield Text(rule, "note", "obmc.usd_per_kwh")
    if event.outage_start:
        began = f"{formats.brief_day(event.outage_start)} at {clock_time(event.outage_start)}"
        rule = (
            f"It continues the outage that began on {began}. An outage has one day-of factor, "
            "from the hours before it began, and is at most one failure."
        )
        yield Text(rule, "note", "obmc.one_outage")
    if not event.periods:
        yield Text("This event ended before any period had to comply.", "note")
    elif event.notified_at:
        given, began = clock_time(event.notified_at), clock_time(event.periods[0].start)
        rule = f"Notice was given at {given}, so compliance began at {began}."
        yield Text(rule, "note", "obmc.response_minutes")


def _page(view: View, circuit: CircuitWorking, event: CircuitEvent) -> Page:
    penalties, found = _penalties(view, circuit)[event.event], None
    load: list[Block] = [*_rules(circuit, event)]
    blocks: list[Block] = [Section("Load against the maximum load level", load)]
    if view.snapshot:
        call = view.calls[event.event]
        found = next(account_working.workings(view.snapshot, view.tariff, call))
        label = "The circuit's load against its maximum load level."
        limit = "Maximum load level (MLL)", [period.mll_kwh for period in event.periods]
        hint = (
            "The chart shows average kW, so a half hour stands at twice its kWh. It is blank "
            "where no period is measured."
        )
        load += report.LoadChart(label, found, *limit, "Load above the MLL"), Text(hint, "hint")
        blocks.append(report.Baseline(call, found))
    load.append(_periods(event, penalties, found))
    above = sum(bool(period.excess_kwh) for period in event.periods)
    fails = f"it fails above {formats.share(Obmc.of(view.tariff).failure_above)} of the MLL"
    kind, result = "test" if event.test else "event", ", failed" if event.failed else ""
    return Page(
        f"Circuit {circuit.circuit}",
        f"OBMC {kind} on {formats.day(event.start)}, {formats.hours(event)} · "
        f"{event.level}% reduction, account {event.account}{result}",
        [
            Tile("Penalty", usd(sum(penalties)), f"{usd(circuit.usd_per_kwh)} for each kWh above"),
            Tile(
                "Above the MLL",
                f"{figure(event.excess_kwh)} kWh",
                f"in {above} of {counted(len(event.periods), 'period')}",
            ),
            Tile("Cut called", f"{event.level}%", "below the adjusted baseline"),
            Tile("Result", "Failed" if event.failed else "Not failed", fails),
        ],
        blocks,
        beside=[
            Link(
                f"Its {formats.brief_day(other.start)} event, {clock_time(other.start)}",
                Place(circuit.circuit, other.event),
            )
            for other in circuit.events
            if other != event
        ],
        notable=event.failed,
    )


def describe(view: View, result: CircuitWorking) -> list[Page]:
    return [_page(view, result, each) for each in result.events if view.event in {None, each.event}]


def overview(view: View, results: Sequence[CircuitWorking]) -> Overview:
    rows = []
    for circuit in results:
        for event, penalties in zip(
            circuit.events, _penalties(view, circuit).values(), strict=True
        ):
            when = f"{formats.weekday(event.start)}, {formats.hours(event)}"
            cells: dict[str, Cell] = {
                "Event": Link(when, Place(circuit.circuit, event.event)),
                "Penalty": Money(sum(penalties, Decimal("0.00"))),
                "Result": _FAILED if event.failed else Status("met", "Not failed"),
                "Circuit": circuit.circuit,
                "Cut called": f"{event.level}%",
            }
            rows.append(Row(cells))
    table = Table("OBMC events", rows, ("Event", ">Penalty", "Result", "Circuit", ">Cut called"))
    penalty = sum(view.amount("obmc_penalty", circuit.circuit) for circuit in results)
    return Overview(
        [f"Load above the OBMC limit costs {usd(-penalty)}."] if penalty else [],
        [Section("OBMC events", [table])] if rows else [],
    )
