"""A product's payment for a month, against the kW nominated to it."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

import numpy as np
from pydantic import Field

from calculators.limits import MAX_PRODUCT_KW
from calculators.units import scaled, unscaled
from service.base.records import Number, Part
from service.baselines.chunks import EventSums
from service.baselines.gaps import Gaps
from service.inputs.tariffs.book import Tariff
from service.programs.cbp import pricing
from service.programs.cbp.products import NominatedProduct
from service.programs.cbp.results import ProductEvent, ProductWorking
from service.programs.cbp.terms import Cbp
from service.settlement.portfolio import Portfolio
from service.settlement.statement import Statement

_STEPS = 12


class Point(Part):
    kw: Number
    payment: Number


class Curve(Part):
    product: str
    event_hours: int
    nominated: Point
    best: Point | None = Field(description="In hindsight. With no event there is none.")
    points: list[Point] = Field(
        description="Every corner, so straight lines between them are exact but for rounding. "
        "Two that are a watt apart are a band's cliff."
    )
    steps: list[Point] = Field(description="At even steps, for a table.")


def curves(portfolio: Portfolio, statement: Statement) -> list[Curve]:
    subjects = (each for _, each in portfolio.subjects() if isinstance(each, NominatedProduct))
    pairs = zip(subjects, statement.products, strict=True)
    return [_curve(portfolio.tariff, product, working) for product, working in pairs]


def _sums(event: ProductEvent) -> EventSums:
    """As much of them as pricing needs."""
    reduced = [hour.reduction_kwh for hour in event.hours]
    payable = [h.reduction_kwh if h.off_cpp_d_kwh is None else h.off_cpp_d_kwh for h in event.hours]
    reduction_wh, payable_wh = (
        np.array([scaled(n, 3) for n in each]) for each in (reduced, payable)
    )
    return EventSums(reduction_wh, np.zeros_like(reduction_wh), payable_wh, Gaps())


def _corners_w(terms: Cbp, sums: list[EventSums]) -> Iterator[int]:
    """Either side of each nomination at which an hour leaves a band, or its energy cap."""
    edges = [band.at_least for band in terms.capacity_bands]
    for event in sums:
        turns = [(wh, ratio) for wh in event.reduction_wh.tolist() for ratio in (*edges, 1)]
        turns += [
            (wh, terms.energy_cap)
            for wh in np.minimum(event.reduction_wh, event.of_the_rest_wh).tolist()
        ]
        for wh, ratio in turns:
            if wh and ratio:
                yield from (int(wh // ratio), int(wh // ratio) + 1)


def _even_step(most_w: int) -> int:
    power = 10 ** max(len(str(most_w // _STEPS)) - 1, 0)
    return int(next(n * power for n in (1, 2, 5, 10) if n * power * _STEPS >= most_w))


def _curve(tariff: Tariff, product: NominatedProduct, working: ProductWorking) -> Curve:
    sums, usd_per_kw = list(map(_sums, working.events)), working.usd_per_kw_month * working.share

    def point(watts: int) -> Point:
        payment = Decimal("0.00")
        if watts:
            payment = pricing.total(
                tariff, replace(product, nominated_w=(watts,)), usd_per_kw, sums
            )
        return Point(kw=unscaled(watts, 3), payment=payment)

    nominated_w, corners = sum(product.nominated_w), set(_corners_w(Cbp.of(tariff), sums))
    most_w = max(nominated_w, *corners, 0) * 11 // 10
    step = _even_step(most_w)
    steps = [w for w in range(0, most_w + step, step) if w <= MAX_PRODUCT_KW * 1000]
    wanted = sorted({nominated_w, *steps, *(w for w in corners if w <= steps[-1])})
    points = {watts: point(watts) for watts in wanted}
    return Curve(
        product=product.name,
        event_hours=working.event_hours,
        nominated=points[nominated_w],
        best=max(points.values(), key=lambda each: each.payment) if working.events else None,
        points=list(points.values()),
        steps=[points[watts] for watts in steps],
    )
