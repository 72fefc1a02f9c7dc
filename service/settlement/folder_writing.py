"""Writing the input folder's files, so that they read back exactly."""

import json
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from functools import lru_cache
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from calculators.intervals import CONTINUES, ESTIMATED, NO_READ
from service.base import pacific
from service.base.errors import Refused
from service.base.records import Record
from service.files.read_days import SLOTS, ReadDays
from service.files.spreadsheets import csv_bytes
from service.settlement.input_tables import MODELS

_DAYS_AT_ONCE = 1000
_DETAILS = [f",{minutes},{word}\n" for word in ("no", "yes") for minutes in (15, 30, 45, 60)]


def make_empty(folder: Path) -> None:
    """Refuse a folder with files in it: they would be mixed into the input, or overwritten."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise Refused.at(str(folder), "it is not an empty folder; name a new one")
    folder.mkdir(parents=True, exist_ok=True)


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return json.dumps(value) if value else ""
    return value


def table_csv(table: str, records: Iterable[Record]) -> bytes:
    """Every column of the table, with a heading even when there are no rows."""
    columns = list(MODELS[table].model_fields)
    rows = []
    for record in records:
        plain = record.model_dump(mode="json")
        numbers = {name: Decimal(plain[name]) for name, raw in record if isinstance(raw, Decimal)}
        rows.append([_cell((plain | numbers)[name]) for name in columns])
    return csv_bytes([columns, *rows])


def write_table(folder: Path, table: str, records: Iterable[Record]) -> None:
    (folder / f"{table}.csv").write_bytes(table_csv(table, records))


@lru_cache(maxsize=512)
def _starts(ordinal: int) -> pa.Array:
    """Each slot's start, between its commas."""
    midnight = pacific.midnight(date.fromordinal(ordinal))
    starts = (pacific.local(midnight + slot * pacific.QUARTER) for slot in range(SLOTS))
    return pa.array([f",{start.isoformat()}," for start in starts])


def _kwh(micro_kwh: NDArray[np.int64]) -> list[pa.Array]:
    """The sign, the whole kWh, and the fraction without trailing zeros."""
    whole, millionths = np.divmod(np.abs(micro_kwh), 1_000_000)
    padded = pa.array(millionths + 1_000_000).cast(pa.string())
    fraction = pc.ascii_rtrim(pc.binary_replace_slice(padded, 0, 1, "."), ".0")
    return [pc.if_else(micro_kwh < 0, "-", ""), pa.array(whole).cast(pa.string()), fraction]


def _details(flags: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """For each slot that starts a read, its index in _DETAILS."""
    continues = np.pad(flags & CONTINUES > 0, ((0, 0), (0, 3)))
    index, running = 4 * (flags & ESTIMATED), np.ones(flags.shape, np.bool_)
    for later in 1, 2, 3:
        running &= continues[:, later : later + SLOTS]
        index += running
    return index


def _lines(days: ReadDays, names: pa.Array, rows: slice, *, detailed: bool) -> bytes:
    micro_kwh, flags = days.micro_kwh[rows], days.flags[rows]
    row, slot = np.nonzero((micro_kwh != NO_READ) & (flags & CONTINUES == 0))
    ordinals, day = np.unique(days.day[rows], return_inverse=True)
    starts = pa.concat_arrays([_starts(ordinal) for ordinal in ordinals.tolist()])
    lines = pc.binary_join_element_wise(
        names.take(days.account_index[rows][row]),
        starts.take(day[row] * SLOTS + slot),
        *_kwh(micro_kwh[row, slot]),
        pa.array(_DETAILS).take(_details(flags)[row, slot]) if detailed else "\n",
        "",
    )
    # An Arrow array holds its strings end to end.
    size = pc.sum(pc.binary_length(lines), min_count=0).as_py()
    return bytes(lines.buffers()[2][:size]) if size else b""


def needs_details(days: ReadDays) -> bool:
    """Whether a read is long or estimated, or an account's are too sparse to show their length."""
    present = days.micro_kwh != NO_READ
    adjoining = (present[:, 1:] & present[:, :-1]).any(axis=1)
    sparse = np.setdiff1d(days.account_index, days.account_index[adjoining])
    return bool(days.flags.any() or len(sparse))


def reads_csv(batches: Iterable[ReadDays], *, detailed: bool) -> Iterator[bytes]:
    """`detailed` adds the columns that longer and estimated reads need."""
    yield b"account,start,kwh,minutes,estimated\n" if detailed else b"account,start,kwh\n"
    for days in batches:
        names = pa.array([csv_bytes([[name]]).decode().rstrip("\r\n") for name in days.accounts])
        for first in range(0, len(days), _DAYS_AT_ONCE):
            yield _lines(days, names, slice(first, first + _DAYS_AT_ONCE), detailed=detailed)


def write_reads(folder: Path, batches: Iterable[ReadDays], *, detailed: bool) -> None:
    with (folder / "reads.csv").open("wb") as file:
        file.writelines(reads_csv(batches, detailed=detailed))
