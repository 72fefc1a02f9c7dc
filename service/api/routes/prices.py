from pydantic import Field, SkipValidation

from service.api.routing import MOST_ROWS, Anyone, App, Operator, new_router, placed
from service.api.writes import Write
from service.base.paging import Page, whole
from service.base.records import Month, Record, example
from service.inputs.prices import operations
from service.inputs.prices.records import GasPrice, MarketPrice
from service.store.change import Outcome

router = new_router("prices", "/prices")


class GasPrices(Record):
    model_config = example(prices=[{"date": "2010-08-17", "usd_per_mmbtu": "4.12"}])
    prices: list[SkipValidation[GasPrice]] = Field(max_length=MOST_ROWS)


class MarketPrices(Record):
    model_config = example(prices=[{"start": "2010-08-17T14:00", "usd_per_mwh": "88.40"}])
    prices: list[SkipValidation[MarketPrice]] = Field(max_length=MOST_ROWS)


@router.get("/gas")
def list_gas_prices(_: Anyone, runtime: App, month: Month) -> Page[GasPrice]:
    with runtime.store.read() as snapshot:
        return whole(operations.gas_in(snapshot, month))


@router.post("/gas")
def record_gas_prices(_: Operator, runtime: App, write: Write, body: GasPrices) -> Outcome:
    """Record or correct daily gas prices."""
    return write.outcome(
        lambda change: operations.record_gas_prices(
            change, runtime.tariffs, placed(change, GasPrice, body.prices, "prices")
        )
    )


@router.get("/market")
def list_market_prices(_: Anyone, runtime: App, month: Month) -> Page[MarketPrice]:
    with runtime.store.read() as snapshot:
        return whole(operations.market_in(snapshot, month))


@router.post("/market")
def record_market_prices(_: Operator, runtime: App, write: Write, body: MarketPrices) -> Outcome:
    """Record or correct hourly market prices."""
    return write.outcome(
        lambda change: operations.record_market_prices(
            change, runtime.tariffs, placed(change, MarketPrice, body.prices, "prices")
        )
    )
