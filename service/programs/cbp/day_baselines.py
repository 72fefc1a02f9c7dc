"""Baselines on days without an event: to look at, and to check that an account has one."""

from collections.abc import Sequence
from datetime import date

from calculators.baseline import USED
from service.base import pacific
from service.base.errors import NotFound
from service.base.records import Day, Instant, Number, Part
from service.baselines import measure
from service.baselines.account_working import kwh
from service.baselines.lookback import Lookback
from service.baselines.terms import reach
from service.inputs.enrollment import operations as enrollment
from service.inputs.tariffs.book import Tariff
from service.programs.cbp import lookbacks
from service.programs.month_inputs import barred
from service.store.change import Snapshot


class BaselineHour(Part):
    start: Instant
    baseline_kwh: Number | None


class DayBaseline(Part):
    """On the account's own excluded days. In an event, its product's other accounts add theirs."""

    account: str
    date: Day
    has_baseline: bool
    days: list[Day]
    hours: list[BaselineHour]


def _cbp_baselines(
    snapshot: Snapshot, tariff: Tariff, accounts: Sequence[str], lookback: Lookback
) -> measure.Measurement:
    day = lookback.days[0]
    bars = barred(snapshot, accounts, day - reach(tariff) * pacific.DAY, day)
    return measure.from_store(snapshot, lookback, accounts, [False] * len(accounts), bars)


def without_baseline(
    snapshot: Snapshot, tariff: Tariff, accounts: Sequence[str], month: str, due: date
) -> list[str]:
    """Those of the accounts that have no valid baseline for the month on the day it is due."""
    lacking, lookback = [], lookbacks.for_nomination(tariff, month, due)
    for start in range(0, len(accounts), measure.ACCOUNTS):
        part = accounts[start : start + measure.ACCOUNTS]
        established = _cbp_baselines(snapshot, tariff, part, lookback).result.established
        lacking += [account for account, has in zip(part, established, strict=True) if not has]
    return lacking


def day_baseline(
    snapshot: Snapshot, tariff: Tariff, account: str, day: date, participant: str | None = None
) -> DayBaseline:
    """For a participant, only on a day that it holds the account."""
    held = enrollment.on_day(enrollment.by_account(snapshot, [account]).get(account, []), day)
    if not held or participant not in {None, held.participant}:
        raise NotFound(f"{enrollment.not_enrolled(account)} on {day}")
    found = _cbp_baselines(snapshot, tariff, [account], lookbacks.for_day(tariff, day))
    verdicts = zip(found.lookback.days, found.result.verdict[0], strict=True)
    return DayBaseline(
        account=account,
        date=day,
        has_baseline=bool(found.result.established[0]),
        days=[past for past, verdict in verdicts if verdict == USED],
        hours=[
            BaselineHour(start=period.start, baseline_kwh=kwh(wh))
            for period, wh in zip(found.lookback.periods, found.result.baseline_wh[0], strict=True)
        ],
    )
