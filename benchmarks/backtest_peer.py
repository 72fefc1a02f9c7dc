"""What an analyst would write instead of a back-test: every account and day at once, in pandas.

Each tested day is joined to the days before it, and the methods filter and rank within the groups.
It shares no code with negawatt, and rounds as it does, so that the answers can be compared.
"""

from collections.abc import Collection
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

EVENT = [14, 15, 16, 17]


class Rule(NamedTuple):
    lookback: int
    highest: int
    of: int
    fewest: int
    before: tuple[int, ...] = (10, 11, 12)
    limit: float | None = 0.2
    """Of the factor, either way. With none, the difference is added."""
    complete: tuple[int, ...] = tuple(EVENT)


RULES = {
    "cbp": Rule(60, 10, 10, 10, complete=tuple(range(7, 19))),
    "elrp": Rule(60, 10, 10, 10, limit=0.4),
    "caiso": Rule(45, 10, 10, 5),
    "pjm": Rule(45, 4, 5, 4, limit=None),
    "nyiso": Rule(30, 5, 10, 5, before=(10, 11)),
}


def _rounded(figures: pd.DataFrame | pd.Series) -> pd.DataFrame:
    return np.sign(figures) * np.floor(figures.abs() + 0.5)


def _pairs(days: pd.DataFrame, lookback: int) -> pd.DataFrame:
    """Each row of `days` as a `test`, beside each of its account's rows before it, latest first."""
    calendar = days["day"].drop_duplicates()
    age = calendar.to_numpy()[:, None] - calendar.to_numpy()
    test, used = np.nonzero(
        ((age > pd.Timedelta(0)) & (age <= pd.Timedelta(days=lookback)))[:, ::-1]
    )
    used = len(calendar) - 1 - used
    firsts = np.arange(0, len(days), len(calendar))[:, None]
    ages = np.tile(age[test, used] // pd.Timedelta(days=1), len(firsts))
    return pd.DataFrame(
        {"test": (firsts + test).ravel(), "used": (firsts + used).ravel(), "age": ages}
    )


def _latest(pairs: pd.DataFrame, count: int) -> pd.DataFrame:
    return pairs[pairs.groupby("test").cumcount() < count]


def _without_low_days(pairs: pd.DataFrame, count: int) -> pd.DataFrame:
    settled = []
    while len(pairs):
        latest = _latest(pairs, count)
        is_low = latest["level"] < latest.groupby("test")["level"].transform("mean") / 4
        again = latest.loc[is_low, "test"]
        settled.append(latest[~latest["test"].isin(again)])
        pairs = pairs[pairs["test"].isin(again)].drop(again.index)
    return pd.concat(settled)


def _chosen(name: str, days: pd.DataFrame, pairs: pd.DataFrame, needed: list[int]) -> pd.DataFrame:
    rule = RULES[name]
    pairs = pairs[days[needed].notna().all(axis=1).to_numpy()[pairs["used"]]]
    if rule.highest < rule.of:
        pairs = pairs.assign(level=days["level"].to_numpy()[pairs["used"]])
    if name == "nyiso":
        peak = days["peak"].to_numpy()[pairs["test"]]
        pairs = pairs[(pairs["age"] > 1) & (pairs["level"] >= peak / 4)]
    pairs = _without_low_days(pairs, rule.of) if name == "pjm" else _latest(pairs, rule.of)
    pairs = pairs[pairs.groupby("test")["used"].transform("size") >= rule.fewest]
    if rule.highest < rule.of:
        pairs = pairs[pairs.groupby("test")["level"].rank("first", ascending=False) <= rule.highest]
    return pairs


def _adjusted(rule: Rule, baseline: pd.DataFrame, load: pd.DataFrame) -> pd.DataFrame:
    usual, actual = (each[list(rule.before)].sum(axis=1, skipna=False) for each in (baseline, load))
    if rule.limit is None:
        return baseline.add(_rounded((actual - usual) / len(rule.before)).fillna(0), axis=0)
    millionths = _rounded(actual * 1e6 / usual.where(usual > 0)).fillna(1e6)
    held = millionths.clip(round(1e6 * (1 - rule.limit)), round(1e6 * (1 + rule.limit)))
    return _rounded(baseline.mul(held, axis=0) / 1e6)


def pandas_backtest(hourly_wh: pd.DataFrame, holidays: Collection[date]) -> pd.DataFrame:
    """From a whole season's loads by account and day, to scores by method and account."""
    highs = hourly_wh[EVENT].max(axis=1).unstack("account").shift()
    peak = highs.rolling(30, min_periods=1).max().unstack()
    days = hourly_wh.assign(level=hourly_wh[EVENT].mean(axis=1), peak=peak).reset_index()
    is_workday = (days["day"].dt.weekday < 5) & ~days["day"].isin(pd.to_datetime(list(holidays)))
    days = days[is_workday].reset_index(drop=True)
    pairs = {lookback: _pairs(days, lookback) for lookback in {n.lookback for n in RULES.values()}}
    scores = {}
    for name, rule in RULES.items():
        for before in ([], list(rule.before)):
            chosen = _chosen(name, days, pairs[rule.lookback], [*{*rule.complete, *before}])
            loads = days[before + EVENT]
            baseline = _rounded(
                loads.take(chosen["used"]).groupby(chosen["test"].to_numpy()).mean()
            )
            load = loads.loc[baseline.index]
            baseline = _adjusted(rule, baseline, load) if before else baseline
            error = (baseline[EVENT] - load[EVENT]).dropna()
            each_day = {"error": error, "squared": error**2, "load": load.loc[error.index, EVENT]}
            means = pd.DataFrame({key: own.mean(axis=1) for key, own in each_day.items()})
            groups = means.groupby(days["account"])
            mean = groups.mean()
            ratios = {
                "bias": mean["error"] / mean["load"],
                "rrmse": mean["squared"] ** 0.5 / mean["load"],
            }
            scores[name + "-adjusted" * bool(before)] = pd.DataFrame(
                {"days": groups.size(), **ratios}
            )
    return pd.concat(scores, names=["method"])
