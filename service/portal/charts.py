"""Where a chart's marks go. templates/charts.html draws them as SVG.

x is a percentage of the width and y is in pixels, so a chart fits any screen while its text
keeps its size. The floats here only place marks: every figure shown comes from a decimal.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from service.base import formats, pacific
from service.baselines.account_working import AccountPeriod
from service.inputs.findings.beside import BesideUsual
from service.inputs.findings.records import Finding
from service.programs.report import BandChart, LoadChart

HEIGHT = 280
_MOST_RATIO = 1.6
"""A taller bar is cut off here, to keep the bands readable."""


class Tick(NamedTuple):
    at: float
    label: str


class Box(NamedTuple):
    kind: str
    label: str
    x: float
    width: float
    y: float = 0
    height: float = HEIGHT


class Series(NamedTuple):
    kind: str
    label: str
    path: str


@dataclass(frozen=True)
class LoadPlot:
    x_ticks: list[Tick]
    y_ticks: list[Tick]
    windows: list[Box]
    areas: list[Box]
    series: list[Series]
    height: int = HEIGHT


@dataclass(frozen=True)
class BandPlot:
    y_ticks: list[Tick]
    bands: list[Box]
    bars: list[tuple[Box, str]]
    """Each with its hour."""
    days: list[Box]
    height: int = HEIGHT


class Axis:
    """About six round marks that take in a range."""

    def __init__(self, low: float, high: float) -> None:
        power = Decimal(10) ** math.floor(math.log10((high - low) / 6))
        unit = next(n * power for n in (1, 2, 5, 10, 20) if n * power >= (high - low) / 6)
        steps = range(math.floor(low / float(unit)), math.ceil(high / float(unit)) + 1)
        self.marks = [step * unit for step in steps]

    def y(self, value: float) -> float:
        bottom, top = float(self.marks[0]), float(self.marks[-1])
        return round(HEIGHT * (top - value) / (top - bottom), 1)


class _Step(NamedTuple):
    """Energy over a period. Periods differ in length, so it is drawn as average power."""

    start: datetime
    end: datetime
    kwh: Decimal | None

    @property
    def kw(self) -> float:
        return float(self.kwh or 0) / ((self.end - self.start) / pacific.HOUR)


class _Plot:
    def __init__(self, steps: Sequence[_Step]) -> None:
        self._start, self._end = min(s.start for s in steps), max(s.end for s in steps)
        values = [step.kw for step in steps if step.kwh is not None] or [0]
        low, high = min(values), max(values)
        margin = (high - low) * 0.06 or abs(high) * 0.1 or 1
        low, high = max(low - margin, 0) if low >= 0 else low - margin, high + margin
        self._axis = Axis(low, high)
        self.y = self._axis.y

    def x(self, instant: datetime) -> float:
        return round(100 * ((instant - self._start) / (self._end - self._start)), 3)

    def y_ticks(self) -> list[Tick]:
        return [Tick(self.y(float(value)), formats.short(value)) for value in self._axis.marks]

    def x_ticks(self) -> list[Tick]:
        first = self._start + (self._start.replace(minute=0) - self._start) % pacific.HOUR
        count = (self._end - first) // pacific.HOUR + 1
        instants = (first + n * pacific.HOUR for n in range(0, count, -(-count // 13)))
        return [Tick(self.x(instant), pacific.clock_time(instant)) for instant in instants]

    def window(self, kind: str, label: str, periods: Sequence[AccountPeriod]) -> Iterator[Box]:
        if periods:
            left = self.x(periods[0].start)
            yield Box(kind, label, left, round(self.x(periods[-1].end) - left, 3))

    def between(self, kind: str, label: str, upper: _Step, lower: _Step) -> Iterator[Box]:
        if upper.kwh is not None and lower.kwh is not None and upper.kwh > lower.kwh:
            left, top = self.x(upper.start), self.y(upper.kw)
            width, height = self.x(upper.end) - left, self.y(lower.kw) - top
            yield Box(kind, label, left, round(width, 3), top, round(height, 1))

    def path(self, steps: Sequence[_Step]) -> str:
        """It breaks where a read or a period is missing."""
        moves, reached = [], None
        for step in steps:
            if step.kwh is not None:
                left, y = self.x(step.start), self.y(step.kw)
                moves.append(f"V{y}" if step.start == reached else f"M{left} {y}")
                moves.append(f"H{self.x(step.end)}")
                reached = step.end
        return "".join(moves)


def load_plot(chart: LoadChart) -> LoadPlot:
    working = chart.working
    periods = working.periods
    settled = [period for period in periods if period.settled]

    def steps(among: Sequence[AccountPeriod], name: str) -> list[_Step]:
        return [_Step(period.start, period.end, getattr(period, name)) for period in among]

    lines = {("baseline", "Baseline"): steps(periods, "baseline_kwh")}
    if working.factor.elected:
        lines["adjusted", "Adjusted baseline"] = steps(periods, "adjusted_baseline_kwh")
    adjusted, load = steps(settled, "adjusted_baseline_kwh"), steps(settled, "load_kwh")
    line = [_Step(p.start, p.end, kwh) for p, kwh in zip(settled, chart.line_kwh, strict=False)]
    lines["limit" if chart.excess_label else "target", chart.line_label] = line
    load = [
        step._replace(kwh=None) if period.left_out else step
        for step, period in zip(load, settled, strict=True)
    ]
    gaps = [("saved", "Reduction", adjusted, load), ("over", "Increase", load, adjusted)]
    if chart.excess_label:
        gaps = [("over", chart.excess_label, load, line)]
    lines["load", "Metered load"] = steps(periods, "load_kwh")

    plot = _Plot([step for line in lines.values() for step in line])
    adjusting = [period for period in periods if period.adjusts and working.factor.elected]
    return LoadPlot(
        plot.x_ticks(),
        plot.y_ticks(),
        [
            *plot.window("adjustment", "Adjustment window", adjusting),
            *plot.window("event", "Event", settled),
        ],
        [
            box
            for kind, label, uppers, lowers in gaps
            for upper, lower in zip(uppers, lowers, strict=True)
            for box in plot.between(kind, label, upper, lower)
        ],
        [Series(*name, path) for name, line in lines.items() if (path := plot.path(line))],
    )


def doubt_plot(finding: Finding, beside: BesideUsual) -> LoadPlot:
    """A finding's reads, in front of the account's usual load."""

    def steps(kwh: Sequence[Decimal | None]) -> list[_Step]:
        starts = (beside.start + n * pacific.QUARTER for n in range(len(kwh)))
        return [_Step(at, at + pacific.QUARTER, each) for at, each in zip(starts, kwh, strict=True)]

    usual = "The reads before" if finding.kind == "correction" else "Usual load on like days"
    lines = {
        ("adjusted", usual): steps(beside.usual_kwh),
        ("doubted", "Reads"): steps(beside.read_kwh),
    }
    plot, end = _Plot([step for line in lines.values() for step in line]), beside.end
    windows: list[Box] = []
    for span in beside.spans:
        left, right = plot.x(span.start), plot.x(min(span.end, end))
        if span.start < end:
            label = "" if windows else "In doubt"
            windows.append(Box("event", label, left, round(max(right - left, 0.4), 3)))
    ticks = plot.x_ticks()
    if end - beside.start > 25 * pacific.HOUR:
        days = pacific.days(pacific.day_of(beside.start), pacific.day_of(end))
        ticks = [Tick(plot.x(pacific.midnight(day)), formats.weekday(day)) for day in days]
    series = [Series(*name, path) for name, line in lines.items() if (path := plot.path(line))]
    return LoadPlot(ticks, plot.y_ticks(), windows, [], series)


def band_plot(chart: BandChart) -> BandPlot:
    """A bar for each event hour's delivery, in front of the payment bands."""
    edges = [edge for edge, _ in chart.bands]
    hours = chart.hours
    tallest = min(max(float(ratio) for _, ratio in hours), _MOST_RATIO)
    top = max(tallest, float(edges[0]), 1) + 0.15

    def y(ratio: Decimal) -> float:
        return round(HEIGHT * (1 - min(float(ratio), top - 0.1) / top), 1)

    uppers = [0, *map(y, edges[:-1])]
    slot = 100 / len(hours)
    width = min(slot * 0.6, 12)
    bars, days = [], []
    for n, (start, ratio) in enumerate(hours):
        kind = "met" if ratio >= 1 else "short"
        left, level = round((n + 0.5) * slot - width / 2, 3), y(ratio)
        box = Box(kind, formats.percent(ratio), left, width, level, round(HEIGHT - level, 1))
        bars.append((box, pacific.clock_time(start)))
    for day, group in groupby(enumerate(hours), lambda each: formats.brief_day(each[1][0])):
        places = [n for n, _ in group]
        days.append(Box("day", day, round(places[0] * slot, 3), round(len(places) * slot, 3)))
    return BandPlot(
        [Tick(y(edge), formats.share(edge)) for edge in edges],
        [
            Box(f"band-{min(n, 4)}", pays, 0, 100, upper, y(edge) - upper)
            for n, ((edge, pays), upper) in enumerate(zip(chart.bands, uppers, strict=True))
        ],
        bars,
        days,
    )
