"""What templates/blocks.html needs to draw a program's description."""

from collections.abc import Callable, Sequence
from datetime import date
from itertools import groupby
from typing import Any

from service.base import pacific
from service.baselines.account_working import BaselineDay
from service.portal import charts
from service.portal.pages import Slice, matches
from service.portal.payment_chart import payment_plot
from service.programs.report import Baseline, Table


def weeks(baseline: Baseline) -> list[list[tuple[date, BaselineDay | None]]]:
    """Sunday to Saturday, from the earliest day looked at to the event."""
    days, event_day = {day.date: day for day in baseline.working.days}, baseline.call.event.day
    first = min(days, default=event_day)
    first -= first.isoweekday() % 7 * pacific.DAY
    sundays = list(pacific.days(first, event_day))[::7]
    return [
        [(day, days.get(day)) for day in pacific.days(sunday, sunday + 6 * pacific.DAY)]
        for sunday in sundays
    ]


def total_cells(table: Table) -> list[tuple[str | None, int]]:
    """The total row's headings and widths. A run of blank cells is one, with no heading."""
    names = (heading.removeprefix(">") for heading in table.on_screen)
    runs = groupby(names, lambda name: name if name in (table.total or ()) else None)
    return [(name, len(list(run))) for name, run in runs]


def page_of(names: Sequence[str], search: str, number: int) -> Slice[str]:
    return Slice.of([name for name in names if matches(search, name)], number)


HELPERS: dict[str, Callable[..., Any]] = {
    each.__name__: each
    for each in (weeks, total_cells, page_of, charts.load_plot, charts.band_plot, payment_plot)
}
