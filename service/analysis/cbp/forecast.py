"""The nomination with the best expected payment, over simulated months that all have events.

An hour's simulated reduction is the sum of four parts: the mean of past events; the doubt about
that mean, which lasts the month; one ordinary day's baseline error; and one past event's departure
from the mean, shrunk by the part of it that baseline error already accounts for.

These are estimates, so they are floats. The bands and the energy cap are the settling kernels'.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, median_high
from typing import NamedTuple

import numpy as np

from calculators import cbp
from service.analysis.cbp.accounts import Records, Rows, Total
from service.analysis.cbp.history import Kw, PastEvent
from service.programs.cbp.pricing import bands_of
from service.programs.cbp.products import PricedEvent
from service.programs.cbp.terms import Cbp

_MONTHS = 1000
_STEPS = 100


@dataclass(frozen=True)
class Prospect:
    """What is known of a product's accounts together, and of the month ahead."""

    total: Total
    departures_kw: Sequence[Kw]
    """For each past event, by hour."""
    errors_kw: Kw
    """By ordinary day and hour. Simulated events have this many hours."""
    events: int
    """In the month: at least one."""
    usd_per_kw: float
    usd_per_kwh: float
    shortfall_usd_per_kwh: float


def prospect_of(
    terms: Cbp,
    usd_per_kw: float,
    past: Sequence[PastEvent],
    known: Records,
    rows: Rows,
    total: Total,
) -> Prospect:
    """An account that missed an event or a day is taken to have done as usual in it."""
    departures = [each[rows] - known.mean_kw[rows, None] for each in known.reductions_kw]
    met = [n for n, each in enumerate(departures) if np.isfinite(each).any()]
    events, errors_kw = [past[n].priced for n in met], known.errors_kw[rows]
    usual_events = median_high(Counter(each.event.month for each in events).values())
    most_events = terms.event_limits.hours_a_month // errors_kw.shape[2]
    return Prospect(
        total,
        [np.nansum(departures[n], axis=0) for n in met],
        np.nansum(errors_kw, axis=0)[np.isfinite(errors_kw).any(axis=(0, 2))],
        max(min(usual_events, most_events), 1),
        usd_per_kw,
        *_mean_prices(terms, events),
    )


def _mean_prices(terms: Cbp, events: Sequence[PricedEvent]) -> tuple[float, float]:
    """What a kWh delivered has earned, and what a kWh short has cost."""
    prices, premiums = [], []
    for event in events:
        if event.usd_per_mmbtu is not None:
            price = cbp.energy_price(event.usd_per_mmbtu, terms.heat_rate_btu_per_kwh)
            prices.append(float(price))
            market = (float(usd or 0) / 1000 for usd in event.usd_per_mwh)
            premiums += [max(usd_per_kwh - float(price), 0) for usd_per_kwh in market]
    return fmean(prices or [0]), fmean(premiums or [0]) * terms.energy_shortfall


class Outlook(NamedTuple):
    kw: float
    expected_usd: float
    low_usd: float
    """One month in ten pays less."""
    penalty_chance: float
    """That some hour of the month earns less than nothing."""


class Months:
    """Seeded, so that the same history always gives the same advice."""

    def __init__(self, terms: Cbp, prospect: Prospect) -> None:
        self._terms, self._prospect = terms, prospect
        draw, shape = np.random.default_rng(0), (_MONTHS, prospect.events)
        errors = prospect.errors_kw - prospect.errors_kw.mean()
        departures = np.array([np.resize(each, errors.shape[1]) for each in prospect.departures_kw])
        departures -= departures.mean()
        if spread := (departures**2).mean():
            unbiased = spread * len(departures) / (len(departures) - 1)
            departures *= np.sqrt(max(unbiased - errors.var(), 0) / spread)
        mean_kw, doubt_kw = prospect.total
        kw = mean_kw + doubt_kw * draw.standard_normal((_MONTHS, 1, 1))
        kw = kw + draw.choice(errors, shape) + draw.choice(departures, shape)
        self._reduction_wh = cbp.delivered(np.rint(kw * 1000).astype(np.int64).ravel())

    def at(self, kw: float) -> Outlook:
        prospect, terms = self._prospect, self._terms
        watts = max(round(kw * 1000), 1)
        found = cbp.quantities(watts, self._reduction_wh, bands_of(terms), terms.energy_cap)
        earned_kw, paid_kwh, short_kwh = found.reshape(3, _MONTHS, -1)
        usd = prospect.usd_per_kw * earned_kw.mean(axis=1)
        usd += prospect.usd_per_kwh * paid_kwh.sum(axis=1)
        usd -= prospect.shortfall_usd_per_kwh * short_kwh.sum(axis=1)
        low = np.partition(usd, _MONTHS // 10)[_MONTHS // 10]
        return Outlook(kw, usd.mean(), low, (earned_kw < 0).any(axis=1).mean())

    def best(self) -> Outlook:
        """Never more than the accounts have delivered on average, whatever the bands forgive."""
        most_kw = self._prospect.total.mean_kw
        tried = (self.at(most_kw * n / _STEPS) for n in range(1, _STEPS + 1))
        return max(tried, key=lambda outlook: outlook.expected_usd)
