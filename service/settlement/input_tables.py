"""The input tables, stored together in the order their rules need."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from service.base.records import Placed, R, Record
from service.base.wording import counted
from service.files.options import ReadOptions
from service.files.tables import read_table
from service.inputs.enrollment import names, payees
from service.inputs.enrollment import operations as enrollment
from service.inputs.enrollment.meters import Meter, meters, record_meters
from service.inputs.enrollment.records import AccountRow, Enrollment, ParticipantRow
from service.inputs.enrollment.tables import enrollments, participants
from service.inputs.events import operations as event_operations
from service.inputs.events.records import Exclusion
from service.inputs.events.tables import events, exclusions
from service.inputs.findings.rechecking import recheck
from service.inputs.prices import operations as prices
from service.inputs.prices.records import GasPrice, MarketPrice
from service.inputs.prices.tables import gas_prices, market_prices
from service.inputs.tariffs.book import TariffBook
from service.programs import event_rules
from service.programs.interface import InputTable
from service.programs.registry import PROGRAMS
from service.store.change import Change
from service.store.history import History


def _untariffed(store: Callable[[Change, Any], None]) -> Callable[[Change, TariffBook, Any], None]:
    return lambda change, _, rows: store(change, rows)


_SHARED: tuple[InputTable, ...] = (
    InputTable(meters, Meter, _untariffed(record_meters)),
    InputTable(events, event_rules.Event, event_rules.record_events),
    InputTable(exclusions, Exclusion, _untariffed(event_operations.record_exclusions)),
    InputTable(gas_prices, GasPrice, prices.record_gas_prices),
    InputTable(market_prices, MarketPrice, prices.record_market_prices),
)
_TABLES = (*(table for program in PROGRAMS for table in program.tables), *_SHARED)

MODELS: dict[str, type[Record]] = {
    "participants": ParticipantRow,
    "accounts": AccountRow,
    **{t.name: t.model for t in _TABLES},
}
"""The record of each table. A table's file has its name."""
STORED: dict[str, History[Any]] = {"accounts": enrollments, **{t.name: t.history for t in _TABLES}}
ENDING = {t.name: t for t in _TABLES if t.end_fields}
"""The programs' tables whose rows can be given an end date."""

if TYPE_CHECKING:
    TableName = str
else:
    TableName = Literal[*MODELS]


def store_tables(change: Change, tariffs: TariffBook, **rows: Sequence[Placed[Any]]) -> None:
    """Store the operator's tables. Their nominations are history: no deadline applies."""
    named, accounts = rows.get("participants", ()), rows.get("accounts", ())
    enrollment.state_participants(change, [*named, *accounts])
    payees.record(change, [Placed(row.place, row.record.payee) for row in named])
    changed = enrollment.enroll_accounts(change, accounts)
    names.warn_of_twins(change)
    for program in PROGRAMS:
        for table in program.tables:
            table.store(change, tariffs, rows.get(table.name, ()))
        program.check_accounts(change, tariffs, changed)
    for table in _SHARED:
        table.store(change, tariffs, rows.get(table.name, ()))
    if changed or rows.get(meters.table.name):
        recheck(change, tariffs)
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
    rows = read_rows(change, MODELS[table], path, options, name)
    store_tables(change, tariffs, **{table: rows})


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
    store_tables(change, tariffs, accounts=accounts)
