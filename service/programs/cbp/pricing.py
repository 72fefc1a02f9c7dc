"""A CBP product's lines, from its accounts' summed reductions."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from calculators import cbp
from calculators.units import unscaled
from service.base import pacific
from service.base.records import plain, trimmed
from service.base.wording import counted, usd
from service.baselines.chunks import EventSums
from service.inputs.prices import sources
from service.inputs.tariffs.book import Tariff
from service.inputs.tariffs.parameters import month_name
from service.programs.cbp import lookbacks, testing
from service.programs.cbp.events import late_notice
from service.programs.cbp.products import NominatedProduct, PricedEvent
from service.programs.cbp.results import EventHour, ProductEvent, ProductWorking
from service.programs.cbp.terms import Cbp
from service.programs.statement_builder import StatementBuilder

_ALWAYS = "general.rounding", "cbp.usd_per_kw_month", "cbp.capacity_share"
_WITH_EVENTS = (
    *("general.holidays", "cbp.lookback_days", "cbp.hours", "cbp.complete_hours"),
    *("cbp.shared_exclusions", "cbp.reduction_floor", "cbp.capacity_bands"),
    *("cbp.heat_rate_btu_per_kwh", "cbp.energy_cap"),
)


def obstacles(tariff: Tariff, month: str, subjects: Sequence[NominatedProduct]) -> Iterator[str]:
    rates = Cbp.of(tariff).usd_per_kw_month
    for product in subjects:
        if month_name(pacific.first_day(month)) not in rates.get(product.name, {}):
            yield f"the tariff has no rate for {product.name} in {month}"
    events = (each for product in subjects for each in product.events)
    if unpriced := sorted({str(each.event.day) for each in events if each.usd_per_mmbtu is None}):
        yield f"no gas price for {', '.join(unpriced)}"


@dataclass(frozen=True)
class _Priced:
    """The kernels' results over all of a product's event hours, in order."""

    reduction_wh: NDArray[np.int64]
    payable_wh: NDArray[np.int64]
    capacity: cbp.Capacity
    energy: cbp.Energy
    shortfall: cbp.Energy


def _energy_price(tariff: Tariff, call: PricedEvent) -> Decimal:
    assert call.usd_per_mmbtu is not None  # see `obstacles`
    return cbp.energy_price(call.usd_per_mmbtu, Cbp.of(tariff).heat_rate_btu_per_kwh)


def bands_of(terms: Cbp) -> list[cbp.Band]:
    return [cbp.Band(band.at_least or Decimal(0), *band.terms) for band in terms.capacity_bands]


def total(
    tariff: Tariff, product: NominatedProduct, usd_per_kw: Decimal, sums: Sequence[EventSums]
) -> Decimal:
    """The sum of the lines that `add_product` would make."""
    priced = _price(tariff, product, usd_per_kw, sums)
    lines = priced.capacity, priced.energy, priced.shortfall
    return sum((line.payment.amount for line in lines), Decimal("0.00"))


def _price(
    tariff: Tariff, product: NominatedProduct, usd_per_kw: Decimal, sums: Sequence[EventSums]
) -> _Priced:
    def delivered(hours: list[NDArray[np.int64]]) -> NDArray[np.int64]:
        return cbp.delivered(np.concatenate([np.empty(0, np.int64), *hours]))

    terms, nominated_kw = Cbp.of(tariff), product.nominated_kw
    reduction_wh = delivered([each.reduction_wh for each in sums])
    payable_wh = delivered([each.of_the_rest_wh for each in sums])
    prices, premiums = [], []
    for call in product.events:
        for market in call.usd_per_mwh:
            prices.append(_energy_price(tariff, call))
            charged = market is not None and terms.energy_shortfall
            premiums.append((market or 0) / Decimal(1000) - prices[-1] if charged else Decimal(0))
    return _Priced(
        reduction_wh,
        payable_wh,
        cbp.capacity(nominated_kw, usd_per_kw, reduction_wh, bands_of(terms)),
        cbp.energy(nominated_kw, terms.energy_cap, reduction_wh, payable_wh, prices),
        cbp.shortfall(nominated_kw, reduction_wh, premiums),
    )


def _events(
    tariff: Tariff, product: NominatedProduct, sums: Sequence[EventSums], priced: _Priced
) -> Iterator[ProductEvent]:
    n, nominated_w = 0, sum(product.nominated_w)
    for call, summed in zip(product.events, sums, strict=True):
        hours = []
        for hour, market in enumerate(call.usd_per_mwh):
            band, load_wh = priced.capacity.band[n], summed.load_wh[hour]
            limited = call.on_cpp_d is not None
            hours.append(
                EventHour(
                    start=call.event.start + hour * pacific.HOUR,
                    adjusted_baseline_kwh=unscaled(load_wh + summed.reduction_wh[hour], 3),
                    load_kwh=unscaled(load_wh, 3),
                    reduction_kwh=unscaled(priced.reduction_wh[n], 3),
                    ratio=unscaled(int(priced.reduction_wh[n]) * 10**6 // nominated_w, 6),
                    band=Cbp.of(tariff).band_range(band),
                    pays=Cbp.of(tariff).capacity_bands[band].pays,
                    earned_kw=trimmed(priced.capacity.earned_kw[n], 3),
                    capacity_usd=priced.capacity.payment.parts[n],
                    off_cpp_d_kwh=unscaled(priced.payable_wh[n], 3) if limited else None,
                    paid_kwh=trimmed(priced.energy.kwh[n], 3),
                    energy_usd=priced.energy.payment.parts[n],
                    market_usd_per_mwh=None if market is None else trimmed(market, 2),
                    short_kwh=trimmed(priced.shortfall.kwh[n], 3),
                    shortfall_usd=priced.shortfall.payment.parts[n],
                )
            )
            n += 1
        yield ProductEvent(
            event=call.event.id,
            start=call.event.start,
            end=call.event.actual_end,
            test=call.event.test,
            usd_per_mmbtu=trimmed(call.usd_per_mmbtu or Decimal(0), 2),
            usd_per_kwh=trimmed(_energy_price(tariff, call), 2),
            hours=hours,
        )


def _add_lines(statement: StatementBuilder, working: ProductWorking, priced: _Priced) -> None:
    def line(kind: str, amount: Decimal, description: str) -> None:
        statement.add_line(kind, working.product, amount, description)

    full = f"{trimmed(working.nominated_kw, 0):,} kW x {usd(working.usd_per_kw_month)}"
    full += "" if working.share == 1 else f" x {plain(working.share * 100)}%"
    called = f"earned over {counted(working.event_hours, 'event hour')}"
    description = f"{full}, {called if working.events else 'no events'}"
    line("capacity", priced.capacity.payment.amount, description)
    if working.events:
        paid = sum(priced.energy.kwh, Decimal(0))
        line("energy", priced.energy.payment.amount, f"{trimmed(paid, 3):,} kWh reduced")
    if priced.shortfall.payment.amount:
        hours = [hour for event in working.events for hour in event.hours if hour.shortfall_usd]
        short = sum(hour.short_kwh for hour in hours)
        description = f"{short:,} kWh undelivered at market prices"
        line("energy_shortfall", priced.shortfall.payment.amount, description)


def _relied_on(tariff: Tariff, product: NominatedProduct) -> Iterator[str]:
    yield from _ALWAYS
    for call in product.events:
        yield from _WITH_EVENTS
        yield f"cbp.{lookbacks.days_rule(tariff, call.event.day)}"
        if call.rests_on_reading:
            yield "cbp.cpp_d_energy"
        if call.on_cpp_d is not None:
            yield "cbp.cpp_limits_energy"
        if call.event.ended_at:
            yield "cbp.ended_early"
        if any(price is not None for price in call.usd_per_mwh):
            yield "cbp.energy_shortfall"
    if product.events and any(product.elected):
        yield "cbp.adjustment"


def add_product(
    statement: StatementBuilder, product: NominatedProduct, sums: Sequence[EventSums]
) -> ProductWorking:
    tariff, terms = statement.tariff, Cbp.of(statement.tariff)
    rate = terms.usd_per_kw_month[product.name][month_name(pacific.first_day(statement.month))]
    share = terms.capacity_share[statement.participant_type]
    priced = _price(tariff, product, rate * share, sums)
    working = ProductWorking(
        product=product.name,
        accounts=len(product.accounts),
        nominated_kw=product.nominated_kw,
        usd_per_kw_month=trimmed(rate, 2),
        share=trimmed(share, 2),
        full_amount=trimmed(product.nominated_kw * rate * share, 2),
        event_hours=len(priced.reduction_wh),
        events=list(_events(tariff, product, sums, priced)),
    )
    _add_lines(statement, working, priced)
    misfits = sources.misfits(tariff, product.prices)
    statement.warnings += [text for text in misfits if text not in statement.warnings]
    statement.relied_on.update(_relied_on(tariff, product))
    for index in set(priced.capacity.band):
        if standing := (band := terms.capacity_bands[index]).standing:
            source = f"r {terms.band_range(index)} pays {band.pays}"
            statement.relied_in_part["cbp.capacity_bands", index] = standing, source
    for call, summed in zip(product.events, sums, strict=True):
        name = f"{product.name} on {call.event.day}"
        statement.note_gaps(
            name, summed.gaps, lookbacks.for_event(tariff, call.event).baseline_days
        )
        cautions = *late_notice(tariff, call.event), *testing.warnings(terms, call.over_tested)
        statement.warnings += (f"{name}: {caution}" for caution in cautions)
    return working
