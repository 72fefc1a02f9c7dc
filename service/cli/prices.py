"""`negawatt prices`"""

from typing import Annotated

import typer

from service.cli import console, context
from service.cli.listing import print_items

app = typer.Typer(help="Record and list prices. For many, import gas_prices.csv.")


@app.command()
def gas(
    date: context.DayArgument,
    usd_per_mmbtu: str,
    dry_run: context.DryRun = False,
    as_json: console.JsonFlag = False,
) -> None:
    """Record or correct a day's gas price."""
    from service.base.records import validated
    from service.inputs.prices import operations, records

    row = validated(records.GasPrice, "", date=date, usd_per_mmbtu=usd_per_mmbtu)
    with context.changing("prices gas", as_json=as_json, dry_run=dry_run) as (_, change):
        operations.record_gas_prices(change, [row])


@app.command(context_settings={"ignore_unknown_options": True})  # the price may be negative
def market(
    start: Annotated[str, typer.Argument(help="Like 2010-08-17T13:00.")],
    usd_per_mwh: str,
    dry_run: context.DryRun = False,
    as_json: console.JsonFlag = False,
) -> None:
    """Record or correct an hour's market price."""
    from service.base.records import validated
    from service.inputs.prices import operations, records

    row = validated(records.MarketPrice, "", start=start, usd_per_mwh=usd_per_mwh)
    with context.changing("prices market", as_json=as_json, dry_run=dry_run) as (_, change):
        operations.record_market_prices(change, [row])


@app.command("list")
def list_(month: context.MonthArgument, as_json: console.JsonFlag = False) -> None:
    """List the month's gas and market prices."""
    from service.inputs.prices import operations

    with context.reading() as (_, snapshot):
        daily, hourly = operations.gas_in(snapshot, month), operations.market_in(snapshot, month)
    if as_json:
        console.print_json({"gas": daily, "market": hourly})
    else:
        print_items(daily, "date >usd_per_mmbtu", as_json=False)
        print_items(hourly, "start >usd_per_mwh", as_json=False)
