import sqlalchemy as sa

from service.inputs.prices.records import GasPrice, MarketPrice
from service.store.columns import Scaled, Utc
from service.store.history import History

gas_prices = History(
    "gas_prices",
    GasPrice,
    ["date"],
    sa.Column("date", sa.Date, nullable=False),
    sa.Column("usd_per_mmbtu", Scaled(6), nullable=False),
    sa.Column("hub", sa.Text),
)

market_prices = History(
    "market_prices",
    MarketPrice,
    ["start"],
    sa.Column("start", Utc, nullable=False),
    sa.Column("usd_per_mwh", Scaled(6), nullable=False),
    sa.Column("node", sa.Text),
)
