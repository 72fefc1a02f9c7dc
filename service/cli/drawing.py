"""An explanation as text, with every figure needed to redo the next."""

from decimal import Decimal

from service.base.pacific import clock_time
from service.base.wording import counted, usd
from service.baselines.account_working import AccountWorking, Factor
from service.baselines.calls import Call
from service.cli.console import print_table, say
from service.inputs.tariffs.book import Tariff
from service.programs.interface import AnyProgram
from service.programs.on_paper import Paper, PlainTable
from service.programs.report import Baseline, Page, Text
from service.settlement.explain import Explanation
from service.settlement.statement import Statement

_PAPER = Paper(places=6, separator="")


def _figure(number: Decimal | None) -> str:
    return "-" if number is None else f"{number:f}"


def _rule(tariff: Tariff | None, text: str, parameter: str | None) -> None:
    say(text)
    if tariff and parameter:
        say(f"  [{tariff.cite(parameter)}]", "dim")


def print_explanation(explanation: Explanation) -> None:
    statement = explanation.document.statement
    say(f"{statement.participant}, {statement.month}: {usd(statement.total)} in all", "bold")
    say("Energy is in kWh and times are Pacific. A line is rounded once, half away from zero.\n")
    for program, subject, pages in explanation.pages:
        for page in pages:
            print_page(page, explanation.tariff)
        _lines(statement, program, subject)
    if any(not event.accounts for event in explanation.document.events):
        say("Add --account ID for an account's days and factor.", "dim")
    for warning in statement.notes:
        say(f"! {warning}", "yellow")
    say()


def print_page(page: Page, tariff: Tariff | None = None) -> None:
    """The tariff is for a page that cites it."""
    say(f"== {page.title}: {page.note}\n", "bold")
    for block in _PAPER.blocks(page.blocks):
        match block:
            case str():
                say(block, "bold")
            case Text(words, _, cites):
                _rule(tariff, words, cites)
            case PlainTable(headings, rows, total):
                print_table(headings, [*rows, total] if total else rows)
            case Baseline(call, working) if tariff:
                _account(tariff, call, working)


def _lines(statement: Statement, program: AnyProgram, subject: str) -> None:
    """Each event's part of the subject's lines, and the lines."""
    result = next(each for each in statement.results(program) if each.subject == subject)
    rows = []
    for line in statement.lines:
        if line.subject == subject and line.kind in program.line_kinds:
            summed = " + ".join(f"{event.parts[line.kind]:f}" for event in result.events)
            rows.append([line.title, summed or line.description, usd(line.amount)])
    print_table(["Line", "Sum of its events", ">Amount"], rows, f"{subject}: the month's lines")


def _account(tariff: Tariff, call: Call, account: AccountWorking) -> None:
    days, program = call.lookback.baseline_days, call.lookback.terms.group
    say(f"Account {account.account}", "bold")
    used = sum(day.status == "used" for day in account.days)
    if not account.has_baseline:
        text = f"No baseline: only {counted(used, 'usable day')}, so the account counts as zero."
        _rule(tariff, text, "general.missing_data")
    else:
        among = counted(days.of, "similar day")
        text = f"Baseline = the mean of the highest {days.highest} of {among}."
        _rule(tariff, text, f"{program}.{call.days_rule}")
    ranked = any(day.status == "not_highest" for day in account.days)
    shown = [
        n
        for n, period in enumerate(account.periods)
        if period.settled
        or (period.adjusts and account.factor.elected)
        or (period.ranks and ranked)
    ]
    periods = [account.periods[n] for n in shown]
    rows = [
        [f"{day.date:%a %Y-%m-%d}", *(_figure(day.load_kwh[n]) for n in shown)]
        for day in account.days
        if day.status in {"used", "not_highest"}
    ]
    rows += [
        ["Baseline", *(_figure(period.baseline_kwh) for period in periods)],
        ["x factor", *(_figure(p.adjusted_baseline_kwh) if p.settled else "" for p in periods)],
        ["Load", *(_figure(period.load_kwh) for period in periods)],
    ]
    if call.is_summed:
        rows.append(
            ["Reduction", *(_figure(p.reduction_kwh) if p.settled else "" for p in periods)]
        )
    print_table(["Day", *(f">{clock_time(period.start)}" for period in periods)], rows)
    for day in account.days:
        if day.reason:
            say(f"Skipped {day.date:%a %Y-%m-%d}: {day.reason}")
    for period in account.periods:
        if period.left_out:
            say(f"Left out {clock_time(period.start)}: {period.left_out}")
    _rule(tariff, _factor(account.factor), f"{program}.adjustment")
    if account.estimated:
        say("Some of these reads are estimated.", "yellow")
    say()


def _factor(factor: Factor) -> str:
    if factor.raw is None:
        return f"Factor = 1: {factor.note}."
    return (
        f"Raw factor = load {factor.load_kwh} / baseline {factor.baseline_kwh} before the event = "
        f"{factor.raw}; held within {factor.floor} and {factor.cap} = {factor.applied}"
    )
