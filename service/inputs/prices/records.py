"""gas_prices.csv and market_prices.csv"""

from datetime import datetime
from decimal import Decimal
from typing import Annotated

from pydantic import AfterValidator, Field

from calculators.limits import MAX_USD_PER_MMBTU, MAX_USD_PER_MWH
from service.base import pacific
from service.base.records import AS_TEXT, Day, Id, Instant, Record


def _on_the_hour(start: datetime) -> datetime:
    if start.minute or start.second or start.microsecond:
        raise ValueError("a market price is for a whole hour, and starts on the hour")
    return start


class GasPrice(Record):
    date: Day
    usd_per_mmbtu: Annotated[Decimal, Field(ge=0, le=MAX_USD_PER_MMBTU, decimal_places=6), AS_TEXT]
    hub: Id | None = None

    @property
    def source(self) -> str | None:
        return self.hub

    @property
    def when(self) -> Day:
        return self.date

    @property
    def day(self) -> Day:
        return self.date


class MarketPrice(Record):
    start: Annotated[Instant, AfterValidator(_on_the_hour)]
    usd_per_mwh: Annotated[
        Decimal, Field(ge=-MAX_USD_PER_MWH, le=MAX_USD_PER_MWH, decimal_places=6), AS_TEXT
    ]
    node: Id | None = None

    @property
    def source(self) -> str | None:
        return self.node

    @property
    def when(self) -> datetime:
        return self.start

    @property
    def day(self) -> Day:
        return pacific.day_of(self.start)
