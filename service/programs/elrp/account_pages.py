"""ELRP's working below the participant: what each account reduced, and one account's event."""

from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal

from calculators.units import unscaled
from service.base import formats
from service.base.formats import figure
from service.base.pacific import clock_time
from service.base.wording import counted
from service.baselines import account_working, measure
from service.programs import report
from service.programs.elrp.results import ElrpEvent, ElrpWorking
from service.programs.elrp.terms import NAME
from service.programs.report import (
    Accounts,
    Block,
    Cell,
    Link,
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

_ON_SCREEN = "Account", "Result", ">Reduced kWh", ">Hours counted", ">Hours left out"


def _result(reduced_wh: int, hours: int, *, is_whole: bool) -> Status:
    note = "" if is_whole else "counted as zero where data is missing"
    if not hours:
        return Status("met", "In another program")
    if reduced_wh > 0:
        return Status("met", "Reduced", note)
    return Status("warning", "Load rose" if reduced_wh else "No reduction", note)


def section(view: View, events: Sequence[ElrpEvent]) -> Iterator[Section]:
    """If the reader may see accounts. Those that reduced least come first."""
    if not view.snapshot:
        return
    reduced_wh, hours, left_out = Counter[str](), Counter[str](), Counter[str]()
    lacking: set[str] = set()
    worst: dict[str, tuple[int, str]] = {}
    for event in events:
        call = view.calls[event.event]
        found = account_working.reductions(view.snapshot, call)
        claimed = measure.claimed(call, call.accounts).sum(axis=1).tolist()
        sums, gaps = found.wh.sum(axis=1).tolist(), (~found.measured).sum(axis=1).tolist()
        for n, account in enumerate(call.accounts):
            reduced_wh[account] += sums[n]
            hours[account] += len(event.hours) - claimed[n]
            left_out[account] += claimed[n]
            this = sums[n], event.event
            worst[account] = min(worst.get(account, this), this)
            if gaps[n]:
                lacking.add(account)
    # Paper takes an event at a time, and shows each of its hours.
    times = [clock_time(hour.start) for hour in events[-1].hours]
    places = {account: n for n, account in enumerate(call.accounts)}

    def row(account: str) -> Row:
        cells: dict[str, Cell] = {
            "Account": Link(account, Place(event=worst[account][1], account=account)),
            "Result": _result(reduced_wh[account], hours[account], is_whole=account not in lacking),
            "Reduced kWh": unscaled(reduced_wh[account], 3),
            "Hours counted": Decimal(hours[account]),
            "Hours left out": Decimal(left_out[account]),
        }
        if (n := places.get(account)) is not None:
            cells["Factor"] = unscaled(found.factor[n], 6)
            cells |= {at: unscaled(wh, 3) for at, wh in zip(times, found.wh[n], strict=True)}
        return Row(cells)

    def table(names: Sequence[str]) -> Table:
        on_paper = "Account", ">Factor", *(f">{at}" for at in times), ">Hours left out"
        return Table("Accounts", [row(name) for name in names], _ON_SCREEN, on_paper)

    note = "An account whose load rose takes away from what the others earn in that event."
    least_first = sorted(reduced_wh, key=lambda account: (reduced_wh[account], account))
    blocks = Text(note, "note"), Accounts(least_first, table)
    yield Section("What each account reduced", [*blocks, Text("Open one for its chart.", "hint")])


def _hours(title: str, found: account_working.AccountWorking, reduced: Decimal) -> Table:
    rows = []
    for period in found.periods:
        cells: dict[str, Cell] = {
            "Hour": Span(period.start, period.end),
            "Reduction kWh": period.reduction_kwh if period.settled else "",
            "Load kWh": period.load_kwh,
            "Adjusted baseline kWh": period.adjusted_baseline_kwh,
            "Baseline kWh": period.baseline_kwh,
            "Part of": f"Left out: {period.left_out}" if period.left_out else found.part_of(period),
        }
        rows.append(Row(cells, "marked" if period.settled and not period.left_out else ""))
    figures = ">Reduction kWh", ">Load kWh", ">Adjusted baseline kWh", ">Baseline kWh"
    return Table(title, rows, ("Hour", *figures, "Part of"), total={"Reduction kWh": reduced})


def page(view: View, working: ElrpWorking, event: ElrpEvent, account: str) -> Page:
    assert view.snapshot  # only a reader who may see accounts can ask for one
    call = view.calls[event.event]
    found = next(account_working.workings(view.snapshot, view.tariff, call, {account}))
    hours = [period for period in found.periods if period.settled and not period.left_out]
    reduced = sum((period.reduction_kwh or Decimal(0) for period in hours), Decimal("0.000"))
    title = "Load against the baseline"
    label = "The account's baseline, adjusted baseline and load, before and in the event."
    load: list[Block] = [
        report.LoadChart(label, found),
        _hours(title, found, reduced),
        Text("The reduction is the adjusted baseline less the load.", "note"),
    ]
    left_out = Decimal(len(event.hours) - len(hours))
    return Page(
        account,
        f"ELRP event on {formats.day(event.start)}, {formats.hours(event)}",
        [
            Tile("Reduced", f"{figure(reduced)} kWh", f"over {counted(len(hours), 'hour')}"),
            Tile("Hours left out", figure(left_out), "as another program settles them"),
            Tile(
                "Day-of factor",
                figure(found.factor.applied),
                found.factor.note or "scales the baseline",
            ),
        ],
        [Section(title, load), report.Baseline(call, found)],
        within=[
            Link(NAME, Place(NAME)),
            Link(f"Event on {formats.weekday(event.start)}", Place(event=event.event)),
        ],
        beside=[
            Link(
                f"Its {formats.brief_day(other.start)} event",
                Place(event=other.event, account=account),
            )
            for other in working.events
            if other != event and account in view.calls[other.event].accounts
        ],
    )
