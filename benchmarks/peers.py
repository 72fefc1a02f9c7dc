"""What an analyst would write instead: the reductions in DuckDB and in pandas.

Both get every head start. Reads are whole Wh under integer account numbers, sorted by time;
they are told each event's ten baseline days, so they never search past a gap; and they stop
at each participant's reduction in each event hour, with no prices, warnings or saving.
"""

import os
from collections.abc import Iterable, Iterator
from datetime import date, datetime, time
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pandas as pd

from benchmarks import workload
from benchmarks.workload import DAYS, EVENT_HOURS, EVENTS, PARTICIPANTS

Reductions = dict[tuple[str, date, int], int]
"""Wh, by participant, event day and hour of the event."""

THREADS = os.cpu_count() or 1
_HOUR = pd.Timedelta(hours=1)
_STEPS = [-4, -3, -2, *range(EVENT_HOURS)]
"""From an event's start: the adjustment hours, then the event's own."""


def _baseline_days(event: date) -> list[date]:
    """No holiday falls among these."""
    return [day for day in DAYS if day < event and day.weekday() < 5 and day not in EVENTS][-10:]


def _calendar() -> pd.DataFrame:
    """Each hour that an event draws on. `step` counts from the event's clock time."""
    rows = [
        (event, datetime.combine(day, time(begins + step)), step, day == event)
        for event, begins in EVENTS.items()
        for day in (event, *_baseline_days(event))
        for step in _STEPS
    ]
    return pd.DataFrame(rows, columns=["event", "hour", "step", "called"])


_CALENDAR = _calendar()
_HOURS = _CALENDAR.hour.drop_duplicates()


def _reductions(rows: Iterable[Any]) -> Reductions:
    return {(workload.participant(who), event, step): int(wh) for who, event, step, wh in rows}


def frame(accounts: int) -> pd.DataFrame:
    blocks = zip(*workload.blocks(accounts, by_time=True), strict=True)
    account, quarter, wh = map(np.concatenate, blocks)
    start = np.datetime64(DAYS[0], "s") + quarter * np.timedelta64(900, "s")
    return pd.DataFrame({"account": account, "start": start, "wh": wh}, copy=False)


def connect(path: Path | str) -> duckdb.DuckDBPyConnection:
    return duckdb.connect(path, config={"threads": THREADS})


def store(connection: duckdb.DuckDBPyConnection, reads: pd.DataFrame) -> None:
    connection.register("frame", reads)
    connection.execute(
        "CREATE TABLE reads AS SELECT account, start::TIMESTAMP start, wh FROM frame"
    )
    connection.register("frame", _CALENDAR)
    connection.execute(
        "CREATE TABLE calendar AS SELECT * REPLACE (step::TINYINT AS step) FROM frame"
    )
    connection.unregister("frame")
    connection.execute("CHECKPOINT")


_QUERY = """
WITH hours AS (
    SELECT account, date_trunc('hour', start) AS hour, sum(wh)::INTEGER AS wh
    FROM ({reads}) GROUP BY ALL
), baselines AS (
    SELECT account, event, step, sum(wh) FILTER (called)::BIGINT AS load,
           (sum(wh) FILTER (NOT called)::BIGINT + 5) // 10 AS baseline
    FROM hours JOIN calendar USING (hour) GROUP BY ALL
), factors AS (
    SELECT account, event, least(1200000, greatest(800000,
           (2000000 * sum(load)::BIGINT + sum(baseline)::BIGINT) // (2 * sum(baseline)::BIGINT)
    )) AS factor
    FROM baselines WHERE step < 0 GROUP BY ALL
)
SELECT account % {participants}, event, step,
       greatest(0, sum((baseline * factor + 500000) // 1000000 - load))
FROM baselines JOIN factors USING (account, event) WHERE step >= 0 GROUP BY ALL
"""


def duckdb_query() -> str:
    """A literal time range for each day lets DuckDB skip row groups; a join alone is slower."""
    days = _CALENDAR.groupby(_CALENDAR.hour.dt.date).hour.agg(["min", "max"])
    reads = " UNION ALL ".join(
        f"FROM reads WHERE start >= '{first}' AND start < '{last + _HOUR}'"
        for first, last in days.itertuples(index=False)
    )
    return _QUERY.format(reads=reads, participants=PARTICIPANTS)


def duckdb_reductions(connection: duckdb.DuckDBPyConnection, query: str) -> Reductions:
    return _reductions(connection.execute(query).fetchall())


def _hour_slices(reads: pd.DataFrame) -> Iterator[slice]:
    """Binary search finds each hour's rows, several times faster than a mask over them all."""
    hours = _HOURS.astype(reads.start.dtype)
    return map(slice, reads.start.searchsorted(hours), reads.start.searchsorted(hours + _HOUR))


def pandas_reductions(reads: pd.DataFrame) -> Reductions:
    sums = [reads.iloc[rows].groupby("account").wh.sum() for rows in _hour_slices(reads)]
    return _from_hours(pd.concat(sums, axis=1))


def numpy_reductions(reads: pd.DataFrame) -> Reductions:
    """The same with pandas' grouping left out: account numbers index the sums directly."""
    account, wh = reads.account.to_numpy(), reads.wh.to_numpy()
    sums = [np.bincount(account[rows], wh[rows]) for rows in _hour_slices(reads)]
    return _from_hours(pd.DataFrame(np.array(sums).T))


def _from_hours(wide: pd.DataFrame) -> Reductions:
    """From a row for each account and a column for each of _HOURS."""
    wide = wide.set_axis(_HOURS, axis=1).astype(np.int64)
    rows = []
    for event, own in _CALENDAR.groupby("event"):
        days = wide[own.hour].to_numpy().reshape(len(wide), -1, len(_STEPS))
        load, baseline = days[:, 0], (days[:, 1:].sum(axis=1) + 5) // 10
        drawn, usual = (wh[:, :-EVENT_HOURS].sum(axis=1, keepdims=True) for wh in (load, baseline))
        factor = ((2_000_000 * drawn + usual) // (2 * usual)).clip(800_000, 1_200_000)
        reduction = ((baseline * factor + 500_000) // 1_000_000 - load)[:, -EVENT_HOURS:]
        summed = pd.DataFrame(reduction).groupby(wide.index % PARTICIPANTS).sum().clip(lower=0)
        rows += [(who, event, step, wh) for (who, step), wh in summed.stack().items()]
    return _reductions(rows)
