"""Recording prices. A different price for a day or hour is a correction."""

from collections.abc import Sequence

from service.base import pacific
from service.base.records import Placed
from service.inputs.policy import record
from service.inputs.prices import sense, sources
from service.inputs.prices.records import GasPrice, MarketPrice
from service.inputs.prices.tables import gas_prices, market_prices
from service.inputs.tariffs.book import TariffBook
from service.store.change import Change, Snapshot

_MOST_WARNINGS = 10


def _warn(change: Change, odd: list[str]) -> None:
    for text in odd[:_MOST_WARNINGS]:
        change.warn("", f"{text}; a statement that uses it will be held")
    if rest := odd[_MOST_WARNINGS:]:
        change.warn("", f"{len(rest):,} more of the prices are odd")


def record_gas_prices(
    change: Change, tariffs: TariffBook, rows: Sequence[Placed[GasPrice]]
) -> None:
    rows = sources.chosen(change, tariffs, rows)
    if new := gas_prices.put(change, [row.record for row in gas_prices.resolve(change, rows)]):
        _warn(change, sense.odd_gas(change, record.policy(change), [each.date for each in new]))


def record_market_prices(
    change: Change, tariffs: TariffBook, rows: Sequence[Placed[MarketPrice]]
) -> None:
    rows = sources.chosen(change, tariffs, rows)
    stated = [row.record for row in market_prices.resolve(change, rows)]
    if new := market_prices.put(change, stated):
        _warn(change, sense.odd_market(change, record.policy(change), [each.start for each in new]))


def gas_in(snapshot: Snapshot, month: str) -> list[GasPrice]:
    days = pacific.first_day(month), pacific.last_day(month)
    return gas_prices.select(snapshot, gas_prices.c.date.between(*days))


def market_in(snapshot: Snapshot, month: str) -> list[MarketPrice]:
    first, last = pacific.first_day(month), pacific.last_day(month)
    hours = pacific.at_hour(first, 0), pacific.at_hour(last, 23)
    return market_prices.select(snapshot, market_prices.c.start.between(*hours))
