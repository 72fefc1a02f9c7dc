"""Prices that look mistyped: outside the policy's range, or far from their neighbours."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from statistics import median
from typing import TypeVar

from service.base import pacific
from service.base.records import plain
from service.inputs.policy.model import Policy
from service.inputs.prices.tables import gas_prices, market_prices
from service.store.change import Snapshot

When = TypeVar("When", date, datetime)
_GAS_REACH, _MARKET_REACH = 14 * pacific.DAY, 3 * pacific.HOUR


@dataclass(frozen=True)
class _Sane:
    unit: str
    low: Decimal
    high: Decimal
    jump: Decimal
    least: Decimal
    """Lower prices count as this, because near zero any move is a large multiple."""
    tiny: Decimal = Decimal(0)
    """Prices that stay under this are likelier to be of a kWh."""

    def fault(self, price: Decimal, neighbours: list[Decimal]) -> str | None:
        shown = f"${plain(price)}/{self.unit}"
        if not self.low <= price <= self.high:
            return f"{shown}, outside the sane range of {plain(self.low)} to {plain(self.high)}"
        if not (sane := [each for each in neighbours if self.low <= each <= self.high]):
            return None
        if price > 0 and all(abs(each) < self.tiny for each in (price, *sane)):
            return f"{shown}, as low as a price of one kWh, and so are its neighbours"
        usual = median(sane)
        lower, higher = sorted(max(each, self.least) for each in (price, usual))
        if higher > lower * self.jump:
            return f"{shown}, far from its neighbours' ${plain(usual)}"
        return None


def _faults(
    sane: _Sane, prices: Mapping[When, Decimal], reaches: Mapping[When, tuple[When, When]]
) -> Iterator[tuple[When, str]]:
    times = sorted(prices)
    for when in sorted(reaches.keys() & prices.keys()):
        first, last = reaches[when]
        near = times[bisect_left(times, first) : bisect_right(times, last)]
        if fault := sane.fault(prices[when], [prices[each] for each in near if each != when]):
            yield when, fault


def odd_gas(snapshot: Snapshot, policy: Policy, days: Collection[date]) -> list[str]:
    if not days:
        return []
    near = gas_prices.c.date.between(min(days) - _GAS_REACH, max(days) + _GAS_REACH)
    prices = {row.date: row.usd_per_mmbtu for row in gas_prices.select(snapshot, near)}
    limits = policy.gas_price_low, policy.gas_price_high, policy.gas_price_jump
    reaches = {day: (day - _GAS_REACH, day + _GAS_REACH) for day in days}
    found = _faults(_Sane("MMBtu", *limits, least=Decimal(1)), prices, reaches)
    return [f"the gas price for {day} is {fault}" for day, fault in found]


def odd_market(snapshot: Snapshot, policy: Policy, hours: Collection[datetime]) -> list[str]:
    if not hours:
        return []
    near = market_prices.c.start.between(min(hours) - _MARKET_REACH, max(hours) + _MARKET_REACH)
    prices = {row.start: row.usd_per_mwh for row in market_prices.select(snapshot, near)}
    limits = policy.market_price_low, policy.market_price_high, policy.market_price_jump
    reaches = {hour: (hour - _MARKET_REACH, hour + _MARKET_REACH) for hour in hours}
    found = _faults(_Sane("MWh", *limits, least=Decimal(20), tiny=Decimal(2)), prices, reaches)
    return [f"the market price for {pacific.show(hour)} is {fault}" for hour, fault in found]
