"""A back-test in words and tables, for the terminal and the portal."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import groupby

from service.analysis.backtest.scores import Backtest, Score, clock_hours
from service.analysis.figures import MISSING, kw, percent
from service.base.wording import counted
from service.programs.report import Block, Cell, Page, Row, Section, Table, Text

MOST_ACCOUNTS = 50
_HEADINGS = (
    *("Account", "Method", ">Days", ">Bias", ">RRMSE"),
    *(">Error kW", ">Nominated kW", ">Error of nomination"),
)
_READING = (
    "Bias above zero means that the baseline runs high. RRMSE is a typical hour's miss as a share "
    "of the load. The last column is that miss as a share of the nomination: so much of it could "
    "seem delivered, or missed, with no change in load."
)


def page(found: Backtest) -> Page:
    every = [list(own) for _, own in groupby(found.results, lambda score: score.account)]
    shown = [score for own in every[:MOST_ACCOUNTS] for score in own]
    rows = [row for own in every[:MOST_ACCOUNTS] for row in _rows(own)]
    blocks: list[Block] = [Table("Errors", rows, _HEADINGS, _HEADINGS), Text(_READING, "note")]
    if any(score.nomination_assumed for score in shown):
        blocks.append(Text("* No nomination is known, so it is a tenth of the load.", "note"))
    if more := len(every[MOST_ACCOUNTS:]):
        blocks.append(Text(f"The JSON has {counted(more, 'more account')}.", "note"))
    sections = [Section("How far each baseline misses", blocks)]
    if any(score.baseline_kwh for score in shown):
        sections.append(Section("The day's baselines, in kWh", [_by_hour(found.hours, shown)]))
    cited = [Text(f"{name}: {source}", "note") for name, source in found.sources.items()]
    sections.append(Section("Where the methods come from", cited, folded=True))
    note = f"Ordinary weekdays, each tested as if it had an event in the hours {found.hours}."
    return Page("Back-test", note, (), sections if rows else ())


def _rows(scores: Sequence[Score]) -> Iterator[Row]:
    """One account's. The method with the least error is marked."""
    errors = [score.error_kw for score in scores if score.error_kw is not None]
    for score in scores:
        cells: dict[str, Cell] = {
            "Account": score.account if score is scores[0] else "",
            "Method": score.method,
            "Days": Decimal(score.days),
            "Bias": percent(score.bias, signed=True),
            "RRMSE": percent(score.rrmse),
            "Error kW": kw(score.error_kw),
            "Nominated kW": "*" * score.nomination_assumed + kw(score.nominated_kw),
            "Error of nomination": percent(score.error_share),
        }
        is_best = len(errors) > 1 and score.error_kw == min(errors) < max(errors)
        yield Row(cells, "marked" if is_best else "")


def _by_hour(hours: str, scores: Sequence[Score]) -> Table:
    times = [f"{hour:02}:00" for hour in clock_hours(hours)]

    def row(account: str, name: str, kwh: Sequence[Decimal | None] | None) -> Row:
        figures = (MISSING if each is None else each for each in kwh or ())
        return Row({"Account": account, "Method": name, **dict(zip(times, figures, strict=True))})

    rows = []
    for account, group in groupby(scores, lambda score: score.account):
        own = list(group)
        rows.append(row(account, "metered load", own[0].load_kwh))
        rows += (row("", score.method, score.baseline_kwh) for score in own)
    headings = "Account", "Method", *(f">{time}" for time in times)
    return Table("Baselines", rows, headings, headings)
