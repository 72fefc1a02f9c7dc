"""Which of a product's accounts fell short, over one event or all of a month's."""

from collections.abc import Iterator, Sequence

import numpy as np

from calculators.units import unscaled
from service.base.formats import figure, short
from service.base.pacific import clock_time
from service.base.wording import counted
from service.baselines import account_working
from service.programs.cbp.results import ProductEvent
from service.programs.report import (
    Accounts,
    Cell,
    Link,
    Place,
    Ratio,
    Row,
    Section,
    Status,
    Table,
    Text,
    View,
)

_ON_SCREEN = "Account", "Result", ">Delivered", ">Nominated kW", ">Asked kWh", ">Reduced kWh"


def section(view: View, events: Sequence[ProductEvent], period: str) -> Iterator[Section]:
    """If the reader may see accounts. It works on arrays, as there may be 10,000."""
    if not view.snapshot:
        return
    calls = [view.calls[event.event] for event in events]
    accounts, nominated_w = calls[0].accounts, np.array(calls[0].nominated_w)
    found = [account_working.reductions(view.snapshot, call) for call in calls]
    asked_wh = np.outer([each.wh.shape[1] for each in found], nominated_w)
    reduced_wh = np.array([each.wh.sum(axis=1) for each in found])
    short_wh = asked_wh - reduced_wh
    places = {account: n for n, account in enumerate(accounts)}
    # Paper takes an event at a time, and shows each of its hours.
    hours = [clock_time(hour.start) for hour in events[0].hours]

    def row(n: int) -> Row:
        asked, reduced = unscaled(asked_wh[:, n].sum(), 3), unscaled(reduced_wh[:, n].sum(), 3)
        is_whole = all(each.measured[n].all() for each in found)
        note = "" if is_whole else "counted as zero where data is missing"
        result = Status("met", "Met", note)
        if reduced < asked:
            result = Status("warning", f"{figure(asked - reduced)} kWh short", note)
        worst = events[short_wh[:, n].argmax()].event
        cells: dict[str, Cell] = {
            "Account": Link(accounts[n], Place(event=worst, account=accounts[n])),
            "Result": result,
            "Delivered": Ratio(reduced / asked, meter=True),
            "Nominated kW": short(unscaled(nominated_w[n], 3)),
            "Asked kWh": asked,
            "Reduced kWh": reduced,
            "Factor": unscaled(found[0].factor[n], 6),
        }
        return Row(cells | {at: unscaled(found[0].wh[n, h], 3) for h, at in enumerate(hours)})

    def table(names: Sequence[str]) -> Table:
        on_paper = "Account", ">Nominated kW", ">Factor", *(f">{at}" for at in hours)
        return Table("Accounts", [row(places[name]) for name in names], _ON_SCREEN, on_paper)

    in_all = short_wh.sum(axis=0)
    finding = "Every account delivered at least its nomination"
    if fell_short := int((in_all > 0).sum()):
        finding = f"{counted(fell_short, 'account')} delivered less than nominated"
    note = (
        f"{finding} over {period}. Payment is on each hour's sum, so one account's extra makes up "
        "for another's shortfall in that hour only."
    )
    furthest_first = [accounts[n] for n in np.argsort(-in_all, kind="stable").tolist()]
    blocks = Text(note, "note"), Accounts(furthest_first, table)
    yield Section("Which accounts fell short", [*blocks, Text("Open one for its chart.", "hint")])
