"""Baselines on days without an event: to look at, and to check that an account has one."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from calculators.baseline import USED
from calculators.units import unscaled
from service.base import pacific
from service.base.errors import NotFound
from service.base.records import Day, Instant
from service.baselines import chunks, measure
from service.baselines import lookback as layout
from service.baselines.exclusions import Exclusions
from service.inputs.enrollment import operations as enrollment
from service.inputs.events import operations as event_operations
from service.inputs.reads import hourly
from service.inputs.tariffs.book import Tariff
from service.programs.obmc.tables import plans
from service.settlement.portfolio import reach
from service.settlement.statement import Number, Part, kwh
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


def _barred(
    snapshot: Snapshot, accounts: Sequence[str], first: date, last: date
) -> dict[date, frozenset[str] | None]:
    events = event_operations.between(snapshot, first, last)
    found = Exclusions(snapshot, (first, last), events, plans.select(snapshot), accounts)
    for month in pacific.months(first, last):
        if called := [e for e in events if e.program == "CBP" and e.month == month]:
            found.add_earlier_cbp(month, called)
    return dict(measure.barred(found.of(None, tuple(accounts), first, last), shared=False))


def _cbp_baselines(
    snapshot: Snapshot, tariff: Tariff, accounts: Sequence[str], day: date
) -> measure.Measurement:
    plan = layout.for_cbp_day(tariff, day)
    barred = _barred(snapshot, accounts, day - reach(tariff) * pacific.DAY, day)
    hours = hourly.load(snapshot, accounts, *plan.span())
    return measure.from_hours(plan, accounts, [False] * len(accounts), barred, hours)


def without_baseline(
    snapshot: Snapshot, tariff: Tariff, accounts: Sequence[str], day: date
) -> list[str]:
    """Those of the accounts that have no valid CBP baseline on the day."""
    lacking = []
    for start in range(0, len(accounts), chunks.ACCOUNTS):
        part = accounts[start : start + chunks.ACCOUNTS]
        established = _cbp_baselines(snapshot, tariff, part, day).result.established
        lacking += [account for account, has in zip(part, established, strict=True) if not has]
    return lacking


def day_baseline(
    snapshot: Snapshot, tariff: Tariff, account: str, day: date, participant: str | None = None
) -> DayBaseline:
    """For a participant, only on a day that it holds the account."""
    held = enrollment.on_day(enrollment.by_account(snapshot, [account]).get(account, []), day)
    if not held or participant not in {None, held.participant}:
        raise NotFound(f"{enrollment.not_enrolled(account)} on {day}")
    found = _cbp_baselines(snapshot, tariff, [account], day)
    verdicts = zip(found.layout.days, found.result.verdict[0], strict=True)
    return DayBaseline(
        account=account,
        date=day,
        has_baseline=bool(found.result.established[0]),
        days=[past for past, verdict in verdicts if verdict == USED],
        hours=[
            BaselineHour(start=period.start, baseline_kwh=kwh(wh))
            for period, wh in zip(found.layout.periods, found.result.baseline_wh[0], strict=True)
        ],
    )


def daily_baseline_kwh(
    snapshot: Snapshot, tariff: Tariff, account: str, *, before: date, since: date | None = None
) -> Decimal | None:
    """A circuit's working-day baseline of daily energy, if it has one.

    It is from the last usable days before a day or, with `since`, the first from that day on.
    """
    first = since or before - reach(tariff) * pacific.DAY
    barred = _barred(snapshot, [account], first, before)
    hours = hourly.load(snapshot, [account], first, before)
    for day in pacific.days(since or before, before):
        found = measure.from_hours(
            layout.for_obmc_day(tariff, day), [account], [False], barred, hours
        )
        if found.result.established[0]:
            return unscaled(sum(found.result.baseline_wh[0].tolist()), 3)
    return None
