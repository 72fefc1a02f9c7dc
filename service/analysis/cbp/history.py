"""What a participant's accounts did in past events, and how their baselines miss on other days.

Figures are in kW, as floats, with NaN where there is none. Each array's first axis is the choice
of adjustment: without it, then with it.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray

from calculators.baseline import reductions
from service.analysis.backtest import methods, replay
from service.analysis.backtest.sources import FromStore
from service.base import pacific
from service.baselines import measure
from service.baselines.calls import Call
from service.inputs.reads import hourly
from service.inputs.tariffs.book import TariffBook
from service.programs.cbp import nominating, products
from service.programs.cbp.products import PricedEvent
from service.programs.cbp.records import HeldNomination
from service.programs.cbp.tables import nominations
from service.programs.month_inputs import MonthInputs
from service.store.change import Snapshot

MONTHS = 6
"""With events: a season's worth."""
DAYS = 90
"""Of back-test."""
Kw = NDArray[np.float64]


@dataclass(frozen=True)
class PastEvent:
    priced: PricedEvent
    reduction_kw: Kw
    """By choice, account and hour. An account has all of its hours, or none."""


def latest_offers(
    snapshot: Snapshot, participant: str | None, accounts: Collection[str], through: str = "9999-12"
) -> dict[str, HeldNomination]:
    """Each account's nomination for the latest month that has one."""
    c = nominations.c
    where = [nominations.among(snapshot, "account", accounts), c.month <= through]
    where += [c.participant == participant] if participant else []
    latest = sa.select(c.account, sa.func.max(c.month)).where(
        nominations.in_force(snapshot), *where
    )
    pairs = latest.group_by(c.account).correlate(None)
    found = nominations.select(snapshot, sa.tuple_(c.account, c.month).in_(pairs), *where)
    return {offer.account: offer for offer in found}


def past_events(
    snapshot: Snapshot,
    tariffs: TariffBook,
    participant: str,
    accounts: Sequence[str],
    until: datetime,
) -> list[PastEvent]:
    """Those of its latest months with events that had ended, in whatever product, in order."""
    found: list[list[PastEvent]] = []
    for month in sorted(nominating.counts_by_month(snapshot, participant), reverse=True):
        if len(found) < MONTHS and pacific.midnight(pacific.first_day(month)) < until:
            inputs = MonthInputs(snapshot, tariffs.for_month(month), month, [participant], until)
            if events := list(_of_month(inputs, participant, accounts)):
                found.append(events)
    return sorted((e for month in found for e in month), key=lambda e: e.priced.event.start)


def _of_month(
    inputs: MonthInputs, participant: str, accounts: Sequence[str]
) -> Iterator[PastEvent]:
    for product in products.gather(inputs).get(participant, ()):
        for priced, call in zip(product.events, product.calls(inputs.tariff), strict=True):
            reduction_kw = _reductions(inputs.snapshot, call, accounts)
            if np.isfinite(reduction_kw).any():
                yield PastEvent(priced, reduction_kw)


def _reductions(snapshot: Snapshot, call: Call, accounts: Sequence[str]) -> Kw:
    lookback, bars = call.lookback, measure.barred(call.excluded, shared=call.shares_exclusions)
    found = np.full((2, len(accounts), len(lookback.settled)), np.nan)
    called = np.flatnonzero(measure.mask(call.accounts, accounts))
    for start in range(0, len(called), measure.ACCOUNTS):
        rows = called[start : start + measure.ACCOUNTS]
        names = [accounts[row] for row in rows]
        hours, shut = hourly.load(snapshot, names, *lookback.span()), measure.masks(bars, names)
        for choice, elected in enumerate((False, True)):
            own = measure.from_hours(lookback, names, [elected] * len(names), shut, hours)
            wh, measured = reductions(own.adjusted_wh, own.load_wh)
            found[choice, rows] = np.where(measured.all(axis=1, keepdims=True), wh / 1000, np.nan)
    return found


def baseline_errors(
    snapshot: Snapshot,
    tariffs: TariffBook,
    participant: str,
    accounts: Sequence[str],
    hours: range,
    until: date,
) -> Kw:
    """Baseline less load on the latest ordinary days: by choice, account, day and hour."""
    source = FromStore(snapshot, accounts, participant)
    days = replay.days_to_test(tariffs, source, until=until)[-DAYS:]
    errors = np.full((2, len(accounts), len(days), len(hours)), np.nan)
    for trial in replay.replay(
        tariffs, source, methods.named(["cbp", "cbp-adjusted"]), days, hours
    ):
        error_kw = (trial.estimate.baseline_wh - trial.estimate.load_wh) / 1000
        place = int(trial.method.adjusted), trial.rows, days.index(trial.day)
        errors[place] = np.where(trial.counts[:, None], error_kw, np.nan)
    return errors
