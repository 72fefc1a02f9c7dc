"""The nominations, events and prices that a statement rests on."""

from collections.abc import Sequence

from service.base import pacific
from service.base.records import Record
from service.inputs.prices.records import GasPrice, MarketPrice
from service.programs.cbp.products import NominatedProduct
from service.programs.cbp.tables import nominations
from service.programs.export_scope import ExportScope


def rows(scope: ExportScope, subjects: Sequence[NominatedProduct]) -> dict[str, Sequence[Record]]:
    """With the earlier nominations that made an account subject to an event."""
    c, called = nominations.c, {(event.month, event.product) for event in scope.events}
    own = c.participant == scope.participant, c.month.in_(pacific.months(*scope.span))
    nominated = [
        row
        for row in nominations.select(scope.snapshot, *own)
        if row.month == scope.month
        or (row.account in scope.metered and (row.month, row.product) in called)
    ]
    taken = {(row.month, row.product) for row in nominated}
    prices = sorted(
        {price for each in subjects for price in each.prices}, key=lambda p: str(p.when)
    )
    return {
        "nominations": nominated,
        "events": [event for event in scope.events if (event.month, event.product) in taken],
        "gas_prices": [price for price in prices if isinstance(price, GasPrice)],
        "market_prices": [price for price in prices if isinstance(price, MarketPrice)],
    }
