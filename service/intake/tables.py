"""The input tables, stored together in the order their rules need."""

from collections.abc import Sequence
from dataclasses import dataclass

from service.enrollment import operations as enrollment
from service.enrollment.records import AccountRow
from service.events import operations as event_operations
from service.events.records import Event, Exclusion
from service.nominations import rules as nomination_rules
from service.nominations.records import Nomination
from service.obmc import operations as obmc
from service.obmc.records import Plan, Ramp
from service.prices import operations as prices
from service.prices.records import GasPrice, MarketPrice
from service.records import Placed, Record
from service.store.change import Change
from service.tariffs.book import TariffBook

MODELS: dict[str, type[Record]] = {
    "accounts": AccountRow,
    "nominations": Nomination,
    "obmc_plans": Plan,
    "obmc_ramps": Ramp,
    "events": Event,
    "exclusions": Exclusion,
    "gas_prices": GasPrice,
    "market_prices": MarketPrice,
}
"""The record of each table. A table's file has its name."""


@dataclass(frozen=True)
class Tables:
    accounts: Sequence[Placed[AccountRow]] = ()
    nominations: Sequence[Placed[Nomination]] = ()
    obmc_plans: Sequence[Placed[Plan]] = ()
    obmc_ramps: Sequence[Placed[Ramp]] = ()
    events: Sequence[Placed[Event]] = ()
    exclusions: Sequence[Placed[Exclusion]] = ()
    gas_prices: Sequence[Placed[GasPrice]] = ()
    market_prices: Sequence[Placed[MarketPrice]] = ()


def store_tables(change: Change, tariffs: TariffBook, tables: Tables) -> None:
    """Store the operator's tables. Their nominations are history: no deadline applies."""
    changed = enrollment.enroll_accounts(change, tables.accounts)
    nomination_rules.import_history(change, tariffs, tables.nominations)
    nomination_rules.check_still_allowed(change, tariffs, changed)
    obmc.record_plans(change, tariffs, tables.obmc_plans)
    obmc.record_ramps(change, tariffs, tables.obmc_ramps)
    event_operations.record_events(change, tariffs, tables.events)
    event_operations.record_exclusions(change, tables.exclusions)
    prices.record_gas_prices(change, tables.gas_prices)
    prices.record_market_prices(change, tables.market_prices)
