"""`negawatt prices`"""

from typing import Annotated

import typer

from service.cli import console, context
from service.cli.context import Change, Runtime
from service.cli.listing import print_items

app = typer.Typer(help="Record and list prices. For many, import gas_prices.csv.")


@app.command()
@context.changes("prices gas")
def gas(change: Change, runtime: Runtime, date: context.DayArgument, usd_per_mmbtu: str) -> None:
    """Record or correct a day's gas price."""
    from service.base.records import validated
    from service.inputs.prices import operations, records

    row = validated(records.GasPrice, "", date=date, usd_per_mmbtu=usd_per_mmbtu)
    operations.record_gas_prices(change, runtime.tariffs, [row])


@app.command(context_settings={"ignore_unknown_options": True})  # the price may be negative
@context.changes("prices market")
def market(
    change: Change,
    runtime: Runtime,
    start: Annotated[str, typer.Argument(help="Like 2010-08-17T13:00.")],
    usd_per_mwh: str,
) -> None:
    """Record or correct an hour's market price."""
    from service.base.records import validated
    from service.inputs.prices import operations, records

    row = validated(records.MarketPrice, "", start=start, usd_per_mwh=usd_per_mwh)
    operations.record_market_prices(change, runtime.tariffs, [row])


@app.command("list")
def list_(month: context.MonthArgument, as_json: console.JsonFlag = False) -> None:
    """List the month's gas and market prices."""
    from service.inputs.prices import operations

    with context.reading() as (_, snapshot):
        daily, hourly = operations.gas_in(snapshot, month), operations.market_in(snapshot, month)
    if as_json:
        console.print_json({"gas": daily, "market": hourly})
    else:
        print_items(daily, "date >usd_per_mmbtu hub", as_json=False)
        print_items(hourly, "start >usd_per_mwh node", as_json=False)
