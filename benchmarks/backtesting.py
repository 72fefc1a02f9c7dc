"""A season's back-test under every method, against the same in vectorised pandas."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd

from benchmarks import report, workload
from benchmarks.backtest_peer import pandas_backtest
from benchmarks.report import Row
from benchmarks.rig import Rig, expect, opened, timed
from calculators.intervals import NO_READ
from service.analysis.backtest import operations
from service.analysis.backtest.scores import Question
from service.base import pacific
from service.files.read_days import SLOTS, ReadDays
from service.inputs.reads.operations import store_reads

DAYS = list(pacific.days(date(2010, 5, 1), date(2010, 10, 31)))
HOLIDAYS = date(2010, 5, 31), date(2010, 7, 5), date(2010, 9, 6)


def simulated(accounts: int) -> ReadDays:
    """With a few days shut and a few reads missing, so that every rule of a method has work."""
    draw, shape = np.random.default_rng(2010), (accounts, len(DAYS))
    daily = 0.4 + 0.6 * np.exp(-(((np.arange(workload.QUARTERS) / 4 - 14) / 5) ** 2))
    level = draw.uniform(10_000, 120_000, (accounts, 1)) * draw.uniform(0.75, 1.25, shape)
    level[draw.random(shape) < 0.02] *= 0.1
    wh = np.outer(level, daily) * draw.uniform(0.9, 1.1, (level.size, workload.QUARTERS))
    micro_kwh = np.full((level.size, SLOTS), NO_READ, np.int64)
    micro_kwh[:, : workload.QUARTERS] = wh.astype(np.int64) * 1000
    gaps = np.flatnonzero(draw.random(level.size) < 0.03)
    micro_kwh[gaps, draw.integers(workload.QUARTERS, size=len(gaps))] = NO_READ
    return ReadDays(
        [workload.name(n) for n in range(accounts)],
        np.arange(accounts, dtype=np.int32).repeat(len(DAYS)),
        np.tile(np.array([day.toordinal() for day in DAYS], np.int32), accounts),
        micro_kwh,
        np.zeros(micro_kwh.shape, np.uint8),
    )


def hourly_frame(days: ReadDays) -> pd.DataFrame:
    """Wh by account and day, with a column for each hour: as the store has them ready for us."""
    quarters = days.micro_kwh[:, : workload.QUARTERS]
    wh = np.where(quarters == NO_READ, np.nan, quarters // 1000).reshape(-1, 24, 4).sum(axis=2)
    index = pd.MultiIndex.from_product(
        [days.accounts, pd.to_datetime(DAYS)], names=["account", "day"]
    )
    return pd.DataFrame(wh, index)


def against_pandas(rig: Rig) -> Iterator[Row]:
    days = simulated(max(rig.accounts // 10, 2))
    frame = hourly_frame(days)
    with rig.empty_sqlite() as url, opened(url) as runtime:
        with runtime.store.write(workload.ACTOR, "simulate reads") as change:
            store_reads(change, days, "simulation")

        def ours() -> pd.DataFrame:
            with runtime.store.read() as snapshot:
                found = operations.of_stored(
                    snapshot, runtime.tariffs, None, days.accounts, Question()
                )
            rows = [(n.method, n.account, n.days, n.bias, n.rrmse) for n in found.results]
            columns = ["method", "account", "days", "bias", "rrmse"]
            return pd.DataFrame(rows, columns=columns).set_index(columns[:2]).sort_index()

        answers = ours()

        def theirs() -> float:
            run = timed(lambda: pandas_backtest(frame, HOLIDAYS).sort_index())
            same = run.result.index.equals(answers.index)
            expect(
                same and np.allclose(run.result, answers, 0, 1e-6), "pandas' scores to equal ours"
            )
            return run.seconds

        seconds = rig.medians(3, lambda: timed(ours).seconds, theirs)
    measure = f"Back-test a season of {len(days.accounts):,} accounts, against pandas in memory"
    yield report.times(measure, seconds[0], seconds[1])
