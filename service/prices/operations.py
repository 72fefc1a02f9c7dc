"""Recording prices. A different price for a day or hour is a correction."""

from collections.abc import Sequence

from service.prices.records import GasPrice, MarketPrice
from service.prices.tables import gas_prices, market_prices
from service.records import Placed
from service.store.change import Change


def record_gas_prices(change: Change, rows: Sequence[Placed[GasPrice]]) -> None:
    gas_prices.put(change, [row.record for row in gas_prices.resolve(change, rows)])


def record_market_prices(change: Change, rows: Sequence[Placed[MarketPrice]]) -> None:
    market_prices.put(change, [row.record for row in market_prices.resolve(change, rows)])
