"""Writing the input folder's files, so that they read back exactly."""

import json
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from functools import lru_cache
from pathlib import Path

from calculators.intervals import CONTINUES, ESTIMATED, NO_READ
from service import pacific
from service.errors import Refused
from service.intake.tables import MODELS
from service.meters.days import ReadDays
from service.records import Record
from service.spreadsheets import csv_bytes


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


def write_table(folder: Path, table: str, records: Iterable[Record]) -> None:
    """Write every column of the table, with a heading even when there are no rows."""
    columns = list(MODELS[table].model_fields)
    rows = []
    for record in records:
        plain = record.model_dump(mode="json")
        numbers = {name: Decimal(plain[name]) for name, raw in record if isinstance(raw, Decimal)}
        rows.append([_cell((plain | numbers)[name]) for name in columns])
    (folder / f"{table}.csv").write_bytes(csv_bytes([columns, *rows]))


@lru_cache(maxsize=512)
def _starts(ordinal: int) -> list[str]:
    day = date.fromordinal(ordinal)
    starts = (pacific.midnight(day) + n * pacific.QUARTER for n in range(pacific.quarters_in(day)))
    return [pacific.local(start).isoformat() for start in starts]


def _kwh(micro_kwh: int) -> str:
    whole, millionths = divmod(abs(micro_kwh), 1_000_000)
    return f"{'-' if micro_kwh < 0 else ''}{whole}.{millionths:06}".rstrip("0").rstrip(".")


def _details(flags: Sequence[int], slot: int) -> str:
    end = slot + 1
    while end < len(flags) and flags[end] & CONTINUES:
        end += 1
    return f",{15 * (end - slot)},{_cell(bool(flags[slot] & ESTIMATED))}"


def write_reads(folder: Path, batches: Iterable[ReadDays], *, detailed: bool) -> None:
    """`detailed` adds the columns that longer and estimated reads need."""
    with (folder / "reads.csv").open("w", encoding="utf-8", newline="") as file:
        file.write("account,start,kwh,minutes,estimated\n" if detailed else "account,start,kwh\n")
        for days in batches:
            names = [csv_bytes([[name]]).decode().rstrip("\r\n") for name in days.accounts]
            for row in range(len(days)):
                name, flags = names[days.account_index[row]], days.flags[row].tolist()
                reads = zip(_starts(int(days.day[row])), days.micro_kwh[row].tolist(), strict=False)
                file.writelines(
                    f"{name},{start},{_kwh(read)}{_details(flags, slot) if detailed else ''}\n"
                    for slot, (start, read) in enumerate(reads)
                    if read != NO_READ and not flags[slot] & CONTINUES
                )
