"""Capacity and energy payments of SDG&E Schedule CBP, Special Conditions 6 and 11.

N is a product's nomination in W, and R an event hour's reduction in Wh, so r = R / N.
"""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from calculators.jit import kernel
from calculators.limits import MAX_PRODUCT_KW, MAX_RATIO
from calculators.payment import Payment, pay
from calculators.units import RATIO_ONE, RATIO_PLACES, scaled, unscaled

_QUANTITY_PLACES = 3 + RATIO_PLACES
"""A ratio times W or Wh, as kW or kWh."""
_CAPACITY_PRICE_PLACES = 10
_ENERGY_PRICE_PLACES = 12


class Band(NamedTuple):
    """From r = `at_least`, an hour earns m = slope x r + constant. Listed highest first."""

    at_least: Decimal
    slope: Decimal
    constant: Decimal


class Capacity(NamedTuple):
    payment: Payment
    band: list[int]
    earned_kw: list[Decimal]
    """N x m for each hour."""


class Energy(NamedTuple):
    payment: Payment
    kwh: list[Decimal]


@kernel
def delivered(summed_wh: NDArray[np.int64]) -> NDArray[np.int64]:
    """R: the accounts' summed reduction, but not below zero."""
    return np.maximum(summed_wh, 0)


@kernel
def _earned(
    reduction_wh: NDArray[np.int64], nominated_w: int, bands: NDArray[np.int64]
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    band = np.zeros(len(reduction_wh), np.int64)
    earned = np.zeros(len(reduction_wh), np.int64)
    for hour in range(len(reduction_wh)):
        # No edge is above MAX_RATIO and the top band is flat, so this clamp changes nothing.
        reduction = min(reduction_wh[hour], MAX_RATIO * nominated_w)
        index = 0
        while index < len(bands) - 1 and reduction * RATIO_ONE < bands[index, 0] * nominated_w:
            index += 1
        band[hour] = index
        earned[hour] = bands[index, 1] * reduction + bands[index, 2] * nominated_w
    return band, earned


@kernel
def _energy_paid(
    reduction_wh: NDArray[np.int64], payable_wh: NDArray[np.int64], nominated_w: int, cap: int
) -> NDArray[np.int64]:
    clamped = np.minimum(np.minimum(reduction_wh, payable_wh), MAX_RATIO * nominated_w)
    paid: NDArray[np.int64] = np.minimum(clamped * RATIO_ONE, cap * nominated_w)
    return paid


@kernel
def _undelivered(reduction_wh: NDArray[np.int64], nominated_w: int) -> NDArray[np.int64]:
    short: NDArray[np.int64] = np.maximum(nominated_w - reduction_wh, 0) * RATIO_ONE
    return short


def _watts(nominated_kw: Decimal) -> int:
    if not 0 < nominated_kw <= MAX_PRODUCT_KW:
        raise ValueError(f"a product's nomination must be above 0 and at most {MAX_PRODUCT_KW} kW")
    return scaled(nominated_kw, 3)


def _table(bands: Sequence[Band]) -> NDArray[np.int64]:
    return np.array([[scaled(term, RATIO_PLACES) for term in band] for band in bands])


def capacity(
    nominated_kw: Decimal,
    usd_per_kw: Decimal,
    reduction_wh: NDArray[np.int64],
    bands: Sequence[Band],
) -> Capacity:
    """N x rate / H x m for each of the H event hours; with none, N x rate (6.a)."""
    nominated_w, hours = _watts(nominated_kw), len(reduction_wh)
    price = scaled(usd_per_kw, _CAPACITY_PRICE_PLACES)
    per_usd = 10 ** (_QUANTITY_PLACES + _CAPACITY_PRICE_PLACES)
    if not hours:
        return Capacity(pay(np.array([nominated_w * RATIO_ONE]), [price], per_usd), [], [])
    band, earned = _earned(reduction_wh, nominated_w, _table(bands))
    return Capacity(pay(earned, [price] * hours, per_usd * hours), band.tolist(), _kilo(earned))


def energy_price(usd_per_mmbtu: Decimal, heat_rate_btu_per_kwh: int) -> Decimal:
    """$/kWh: the gas price times the program's heat rate (Rates 3)."""
    return (usd_per_mmbtu * heat_rate_btu_per_kwh).scaleb(-6)


def energy(
    nominated_kw: Decimal,
    cap: Decimal,
    reduction_wh: NDArray[np.int64],
    payable_wh: NDArray[np.int64],
    usd_per_kwh: Sequence[Decimal],
) -> Energy:
    """price x min(R, cap x N, payable) for each hour. Special Condition 11 sets `payable_wh`."""
    paid = _energy_paid(reduction_wh, payable_wh, _watts(nominated_kw), scaled(cap, RATIO_PLACES))
    return Energy(_pay_energy(paid, usd_per_kwh), _kilo(paid))


def shortfall(
    nominated_kw: Decimal, reduction_wh: NDArray[np.int64], premium_usd_per_kwh: Sequence[Decimal]
) -> Energy:
    """Owed: max(0, N - R) x the market price's excess over the energy price, for each hour."""
    short = _undelivered(reduction_wh, _watts(nominated_kw))
    premiums = [max(premium, Decimal(0)) for premium in premium_usd_per_kwh]
    return Energy(_pay_energy(-short, premiums), _kilo(short))


def quantities(
    nominated_w: int, reduction_wh: NDArray[np.int64], bands: Sequence[Band], cap: Decimal
) -> NDArray[np.float64]:
    """For a forecast over many simulated hours: the kW earned, kWh paid and kWh short in each."""
    _, earned = _earned(reduction_wh, nominated_w, _table(bands))
    paid = _energy_paid(reduction_wh, reduction_wh, nominated_w, scaled(cap, RATIO_PLACES))
    exact = np.array([earned, paid, _undelivered(reduction_wh, nominated_w)])
    return exact / 10.0**_QUANTITY_PLACES


def _pay_energy(quantities: NDArray[np.int64], usd_per_kwh: Sequence[Decimal]) -> Payment:
    prices = [scaled(price, _ENERGY_PRICE_PLACES) for price in usd_per_kwh]
    return pay(quantities, prices, 10 ** (_QUANTITY_PLACES + _ENERGY_PRICE_PLACES))


def _kilo(quantities: NDArray[np.int64]) -> list[Decimal]:
    return [unscaled(quantity, _QUANTITY_PLACES) for quantity in quantities.tolist()]
