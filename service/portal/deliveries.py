"""Which of a product's accounts fell short, over one event or all of a month's."""

from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from calculators.units import unscaled
from service.baselines import account_working as working
from service.portal.pages import Slice, matches
from service.settlement import gather
from service.settlement.portfolio import Basis
from service.store.change import Snapshot


@dataclass(frozen=True)
class Delivery:
    account: str
    nominated_kw: Decimal
    asked_kwh: Decimal
    reduced_kwh: Decimal
    measured: bool
    worst_event: str


@dataclass(frozen=True)
class Deliveries:
    page: Slice[Delivery]
    """Furthest short first."""
    fell_short: int


def of_events(
    snapshot: Snapshot, basis: Basis, events: Collection[str], search: str, page: int
) -> Deliveries:
    """The events are one product's. It works on arrays, as there may be 10,000 accounts."""
    portfolio = gather.portfolio_of(snapshot, basis)
    found = [working.find_cbp_call(portfolio, event) for event in events]
    group, calls = found[0][0], [call for _, call in found]
    hourly = [working.hourly_reductions(snapshot, basis, group, call) for call in calls]
    asked_wh = np.outer([wh.shape[1] for wh, _ in hourly], group.nominated_w)
    reduced_wh = np.array([wh.sum(axis=1) for wh, _ in hourly])
    short_wh = asked_wh - reduced_wh

    def delivery(n: int) -> Delivery:
        return Delivery(
            group.accounts[n],
            unscaled(group.nominated_w[n], 3),
            unscaled(asked_wh[:, n].sum(), 3),
            unscaled(reduced_wh[:, n].sum(), 3),
            all(measured[n].all() for _, measured in hourly),
            calls[short_wh[:, n].argmax()].event.id,
        )

    in_all = short_wh.sum(axis=0)
    ranked = np.argsort(-in_all, kind="stable").tolist()
    shown = Slice.of([n for n in ranked if matches(search, group.accounts[n])], page)
    rows = [delivery(n) for n in shown.rows]
    return Deliveries(Slice(rows, shown.number, shown.last, shown.total), int((in_all > 0).sum()))
