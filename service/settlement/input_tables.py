"""The input tables, stored together in the order their rules need."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from service.base.records import Placed, R, Record
from service.base.wording import counted
from service.files.options import ReadOptions
from service.files.tables import read_table
from service.inputs.enrollment import operations as enrollment
from service.inputs.enrollment.records import AccountRow, Enrollment
from service.inputs.enrollment.tables import enrollments, participants
from service.inputs.events import operations as event_operations
from service.inputs.events.records import Event, Exclusion
from service.inputs.events.tables import events, exclusions
from service.inputs.prices import operations as prices
from service.inputs.prices.records import GasPrice, MarketPrice
from service.inputs.prices.tables import gas_prices, market_prices
from service.inputs.tariffs.book import TariffBook
from service.programs.cbp import eligibility as nomination_rules
from service.programs.cbp.records import Nomination
from service.programs.cbp.tables import nominations
from service.programs.obmc import plans as obmc
from service.programs.obmc.records import Plan, Ramp
from service.programs.obmc.tables import plans, ramps
from service.store.change import Change
from service.store.history import History

TableName = Literal[
    "accounts",
    "nominations",
    "obmc_plans",
    "obmc_ramps",
    "events",
    "exclusions",
    "gas_prices",
    "market_prices",
]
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
STORED: dict[str, History[Any]] = {
    history.table.name: history
    for history in (
        *(enrollments, nominations, plans, ramps),
        *(events, exclusions, gas_prices, market_prices),
    )
}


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
    for name, tally in change.outcome.counts.items():
        if name in STORED and tally.added and (count := STORED[name].brought_back(change)):
            change.warn(name, f"it brings back {counted(count, 'row')} withdrawn or removed before")


def read_rows(
    change: Change, model: type[R], path: Path, options: ReadOptions, name: str, **defaults: object
) -> list[Placed[R]]:
    """A file's good rows. Its faults and warnings join the change's."""
    table = read_table(path, model, options, name=name, defaults=defaults)
    change.problems += table.problems
    change.warnings += table.warnings
    return table.rows


def store_table_file(
    change: Change, tariffs: TariffBook, table: str, path: Path, options: ReadOptions, name: str
) -> None:
    rows: Any = read_rows(change, MODELS[table], path, options, name)
    store_tables(change, tariffs, Tables(**{table: rows}))


def enroll_with_known_participants(
    change: Change, tariffs: TariffBook, rows: Sequence[Placed[Enrollment]]
) -> None:
    """Enroll accounts without stating their participants, which must be enrolled already."""
    types = {each.participant: each.participant_type for each in participants.select(change)}
    accounts = []
    for row in rows:
        if kind := types.get(row.record.participant):
            stated = row.record.model_dump(exclude_unset=True)
            accounts.append(Placed(row.place, AccountRow(**stated, participant_type=kind)))
        else:
            change.refuse(row.place, str(enrollment.no_participant(row.record.participant)))
    store_tables(change, tariffs, Tables(accounts=accounts))
