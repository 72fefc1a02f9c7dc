"""The workload's reads in the layouts that people have, and what a peer does with each."""

import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal
from functools import cache
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from benchmarks import workload
from benchmarks.workload import DAYS, QUARTERS
from calculators.units import unscaled
from service.base import pacific

_KWH = "DECIMAL(9, 3)"
_MOST_WH = 200_000
_DUCKDB = """
import sys, duckdb
with duckdb.connect(sys.argv[1]) as connection:
    connection.execute("SET preserve_insertion_order = false")
    connection.execute("CREATE TABLE reads AS " + sys.argv[2])
"""
_LXML = "import sys, lxml.etree; assert len(lxml.etree.parse(sys.argv[1]).getroot())"


@dataclass(frozen=True)
class Reads:
    """Some of the workload."""

    accounts: int
    days: range = workload.EVERY_DAY
    by_time: bool = False

    def blocks(self) -> Iterator[Sequence[np.ndarray]]:
        return workload.blocks(self.accounts, by_time=self.by_time, days=self.days)

    def totals(self) -> tuple[int, Decimal]:
        """Their count and kWh."""
        wh = sum(int(block.sum(dtype=np.int64)) for _, _, block in self.blocks())
        return self.accounts * len(self.days) * QUARTERS, unscaled(wh, 3)


@cache
def _kwh() -> pa.Array:
    return pa.array(f"{wh // 1000}.{wh % 1000:03}" for wh in range(_MOST_WH))


@cache
def _starts() -> list[datetime]:
    midnights = map(pacific.midnight, DAYS)
    return [pacific.local(day + n * pacific.QUARTER) for day in midnights for n in range(QUARTERS)]


def _us_date(start: datetime) -> str:
    return f"{start.month}/{start.day}/{start.year}"


def _us_time(start: datetime) -> str:
    return f"{start:%I:%M %p}".lstrip("0")


@dataclass(frozen=True)
class Table:
    columns: dict[str, tuple[str, str | Callable[[datetime], str]]]
    """By heading: DuckDB's type, and "account", "kwh" or how the start is written."""
    select: str = "*"
    kwh: str = "kwh"
    """DuckDB's sum of a row."""
    formats: str = ""
    quoting: str = "none"
    reads_a_row: int = 1

    def write(self, path: Path, reads: Reads) -> None:
        names = pa.array(map(workload.name, range(reads.accounts)))
        kwh, starts, step = _kwh(), _starts(), self.reads_a_row
        times = {
            cell: pa.array(map(cell, starts)) for _, cell in self.columns.values() if callable(cell)
        }
        options = pa.csv.WriteOptions(include_header=False, quoting_style=self.quoting)
        with path.open("wb") as file:
            file.write(f"{','.join(self.columns)}\n".encode())
            for account, quarter, wh in reads.blocks():
                columns, values = [], 0
                for _, cell in self.columns.values():
                    if callable(cell):
                        columns.append(times[cell].take(quarter[::step]))
                    elif cell == "account":
                        columns.append(names.take(account[::step]))
                    else:
                        columns.append(kwh.take(wh[values % step :: step]))
                        values += 1
                pa.csv.write_csv(pa.table(columns, list(self.columns)), file, options)

    def duckdb(self, database: Path, files: Path) -> list[str]:
        """A process that loads it typed and on disk, with no check, key or order."""
        types = {heading: kind for heading, (kind, _) in self.columns.items()}
        source = f"'{files}', header = true, auto_detect = false, columns = {types}{self.formats}"
        query = f"SELECT {self.select} FROM read_csv({source})"
        return [sys.executable, "-c", _DUCKDB, str(database), query]


OWN = Table(
    {
        "account": ("VARCHAR", "account"),
        "start": ("TIMESTAMPTZ", datetime.isoformat),
        "kwh": (_KWH, "kwh"),
    }
)
SDGE = Table(
    {
        "Meter Number": ("VARCHAR", "account"),
        "Date": ("VARCHAR", _us_date),
        "Start Time": ("VARCHAR", _us_time),
        "Duration": ("INTEGER", lambda _: "15"),
        "Consumption": (_KWH, "kwh"),
        "Generation": (_KWH, lambda _: "0.0000"),
        "Net": (_KWH, "kwh"),
    },
    select=""""Meter Number", Net AS kwh,
        strptime(Date || ' ' || "Start Time", '%m/%d/%Y %I:%M %p') AS start""",
    quoting="all_valid",
)
US_DATES = Table(
    {
        "account": ("VARCHAR", "account"),
        "start": ("TIMESTAMP", lambda start: f"{_us_date(start)} {start:%H:%M}"),
        "kwh": (_KWH, "kwh"),
    },
    formats=", timestampformat = '%m/%d/%Y %H:%M'",
)
_SLOTS = [f"{n // 4:02}:{n % 4 * 15:02} kWh" for n in range(QUARTERS)]
DAY_A_ROW = Table(
    {
        "account": ("VARCHAR", "account"),
        "date": ("DATE", lambda start: str(start.date())),
        **dict.fromkeys(_SLOTS, (_KWH, "kwh")),
    },
    kwh=" + ".join(f'"{slot}"::DECIMAL(18, 3)' for slot in _SLOTS),
    reads_a_row=QUARTERS,
)
_QUOTED = ", ".join(f'"{slot}"' for slot in _SLOTS)
DAY_A_ROW_UNFOLDED = replace(
    DAY_A_ROW,
    select=f"""account, date + to_minutes(15 * unnest(range({QUARTERS}))) AS start,
        unnest([{_QUOTED}]) AS kwh""",
    kwh="kwh",
    reads_a_row=1,
)
"""The same file, of which DuckDB makes a row for each read, as it has of the other layouts."""


def split_by_account(path: Path, folder: Path, reads: Reads) -> None:
    """Turn a table with a row for each read into a file for each account."""
    folder.mkdir()
    with path.open("rb") as whole:
        header = next(whole)
        for account in range(reads.accounts):
            rows = [next(whole) for _ in range(len(reads.days) * QUARTERS)]
            (folder / f"{workload.name(account)}.csv").write_bytes(header + b"".join(rows))
    path.unlink()


def _entry(own: str, content: str, related: str = "") -> str:
    link = f'<link rel="related" href="{related}"/>' if related else ""
    return f'<entry><link rel="self" href="{own}"/>{link}<content>{content}</content></entry>\n'


def write_green_button(path: Path, reads: Reads) -> None:
    """A usage point for each account, and a block for each day."""
    espi = 'xmlns="http://naesb.org/espi"'
    opening = [
        "<IntervalReading><timePeriod><duration>900</duration>"
        f"<start>{start.timestamp():.0f}</start></timePeriod><value>"
        for start in _starts()
    ]
    with path.open("w") as file:
        file.write('<feed xmlns="http://www.w3.org/2005/Atom">\n')
        file.write(_entry("ReadingType/1", f"<ReadingType {espi}><uom>72</uom></ReadingType>"))
        for block in reads.blocks():
            days = (column.reshape(-1, QUARTERS).tolist() for column in block)
            for (account, *_), quarters, values in zip(*days, strict=True):
                point = f"UsagePoint/{workload.name(account)}"
                series = f"{point}/MeterReading/1"
                if quarters[0] == reads.days[0] * QUARTERS:
                    file.write(_entry(point, f"<UsagePoint {espi}/>"))
                    file.write(_entry(series, f"<MeterReading {espi}/>", "ReadingType/1"))
                readings = "".join(
                    f"{opening[quarter]}{wh}</value></IntervalReading>\n"
                    for quarter, wh in zip(quarters, values, strict=True)
                )
                content = f"<IntervalBlock {espi}>{readings}</IntervalBlock>"
                file.write(_entry(f"{series}/IntervalBlock/{quarters[0]}", content))
        file.write("</feed>\n")


def lxml(path: Path) -> list[str]:
    """A process that only parses it."""
    return [sys.executable, "-c", _LXML, str(path)]
