"""A simulated program: 60 days of reads, ten participants and six four-hour events.

Each read is a function of its account and time alone, so any part can be made in any order.
"""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from calculators.intervals import NO_READ
from calculators.jit import kernel
from service.base import pacific
from service.files.options import ReadOptions
from service.files.read_days import SLOTS, ReadDays
from service.files.spreadsheets import csv_bytes
from service.inputs.reads.operations import store_reads
from service.settlement.folder import Folder, import_folder
from service.settlement.runtime import Runtime

ACTOR = "benchmark"
MONTH = "2010-08"
DAYS = list(pacific.days(date(2010, 7, 3), date(2010, 8, 31)))
QUARTERS = 96
PARTICIPANTS = 10
EVENT_HOURS = 4
EVENTS = {
    date(2010, 8, day): hour
    for day, hour in ((4, 13), (10, 14), (13, 12), (18, 13), (24, 15), (31, 13))
}
"""Each event's day and first hour. They span the month, so that baselines share few days."""

_PRODUCT = "DA-1-4"
_SEED = 2010
EVERY_DAY = range(len(DAYS))
_BLOCK_READS = 2_000_000


def name(account: int) -> str:
    return f"SA{account:07}"


def participant(account: int) -> str:
    """Participants' accounts are interleaved, as service account numbers are."""
    return f"aggregator-{account % PARTICIPANTS}"


@kernel
def _uniform(key: int) -> float:
    """From 0 to 1, by the SplitMix64 finaliser."""
    bits = np.uint64(key + _SEED) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return float(bits >> np.uint64(11)) / 2.0**53


@kernel
def _simulate(
    first: int,
    last: int,
    quarters: NDArray[np.int64],
    shape: NDArray[np.float64],
    called: NDArray[np.bool_],
) -> NDArray[np.int32]:
    wh = np.empty((last - first, len(quarters)), np.int32)
    for account in range(first, last):
        key = account << 16
        peak_wh, shed = 10_000 + 110_000 * _uniform(key) ** 2, 0.4 * _uniform(key + 1)
        for column, quarter in enumerate(quarters):
            weather = 0.75 + 0.5 * _uniform(key + 2 + quarter // QUARTERS)
            noise = 0.9 + 0.2 * _uniform(key + 100 + quarter)
            load = peak_wh * shape[quarter] * weather * noise
            wh[account - first, column] = load * (1 - shed) if called[quarter] else load
    return wh


def _calendar() -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """For each quarter hour: the share of peak load, and whether an event is on."""
    hour = np.arange(QUARTERS) / 4
    busy = np.array([[0.6 if day.weekday() < 5 else 0.2] for day in DAYS])
    begins = np.array([[EVENTS.get(day, 24)] for day in DAYS])
    shape = 0.4 + busy * np.exp(-(((hour - 14) / 5) ** 2))
    return shape.ravel(), ((hour >= begins) & (hour < begins + EVENT_HOURS)).ravel()


def blocks(
    accounts: int, *, by_time: bool = False, days: range = EVERY_DAY
) -> Iterator[tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.int32]]]:
    """Every read's account, quarter hour since the first midnight, and Wh, a block at a time."""
    calendar, quarters = _calendar(), np.arange(days.start * QUARTERS, days.stop * QUARTERS)
    numbers = np.arange(accounts, dtype=np.int32)
    if by_time:
        for some in np.array_split(quarters, -(-accounts * len(quarters) // _BLOCK_READS)):
            wh = _simulate(0, accounts, some, *calendar).T.ravel()
            yield np.tile(numbers, len(some)), some.astype(np.int32).repeat(accounts), wh
        return
    size = _BLOCK_READS // len(quarters)
    for first in range(0, accounts, size):
        own = numbers[first : first + size]
        wh = _simulate(first, first + len(own), quarters, *calendar).ravel()
        yield own.repeat(len(quarters)), np.tile(quarters.astype(np.int32), len(own)), wh


def import_tables(
    runtime: Runtime, folder: Path, accounts: int, called: Mapping[date, int] = EVENTS
) -> None:
    """Store every input but the reads, by way of an empty folder."""
    everyone = range(accounts)
    tables: dict[str, list[Sequence[object]]] = {
        "accounts": [
            ["account", "participant", "participant_type", "cpp_d"],
            *([name(n), participant(n), "aggregator", "no"] for n in everyone),
        ],
        "nominations": [
            ["month", "account", "product", "kw", "day_of_adjustment"],
            *([MONTH, name(n), _PRODUCT, 25 + n % 23, "yes"] for n in everyone),
        ],
        "events": [
            ["program", "product", "start", "end"],
            *(
                ["CBP", _PRODUCT, f"{day}T{hour}:00", f"{day}T{hour + EVENT_HOURS}:00"]
                for day, hour in called.items()
            ),
        ],
        "gas_prices": [["date", "usd_per_mmbtu"], *([str(day), "4.25"] for day in called)],
    }
    for table, rows in tables.items():
        (folder / f"{table}.csv").write_bytes(csv_bytes(rows))
    import_folder(runtime, Folder(folder), ReadOptions(), ACTOR)


def store_reads_from_arrays(runtime: Runtime, accounts: int, days: range = EVERY_DAY) -> None:
    ordinals = np.array([DAYS[n].toordinal() for n in days], np.int32)
    for numbers, _, wh in blocks(accounts, days=days):
        names = [name(n) for n in range(numbers[0], numbers[-1] + 1)]
        micro_kwh = np.full((len(wh) // QUARTERS, SLOTS), NO_READ, np.int64)
        micro_kwh[:, :QUARTERS] = wh.reshape(-1, QUARTERS) * 1000
        batch = ReadDays(
            names,
            numbers[::QUARTERS] - numbers[0],
            np.tile(ordinals, len(names)),
            micro_kwh,
            np.zeros(micro_kwh.shape, np.uint8),
        )
        with runtime.store.write(ACTOR, "simulate reads") as change:
            store_reads(change, batch, "simulation")
