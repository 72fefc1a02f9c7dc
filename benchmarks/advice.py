"""Judges advice out of sample, on real meter files with simulated curtailment.

python -m benchmarks.advice FILE[,OPTION=VALUE...] ...

Every building is nominated alone, once for each depth of cut and each seed. Each month's advice
sees only the months before it, and is then paid as that month's events would have paid it.

The bands pay for baseline error too, so each building is also tried with no cut at all.
"""

import argparse
import warnings
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import pandas as pd

import negawatt
from benchmarks.rig import opened
from service.analysis.cbp.advice import ProductAdvice, advise
from service.analysis.cbp.curve import Curve
from service.analysis.cbp.history import past_events
from service.analysis.cbp.what_if import Edit, what_if
from service.base import pacific
from service.files.options import ReadOptions
from service.programs.registry import tariff_files
from service.settlement.folder import Folder, import_folder
from service.settlement.runtime import Runtime

DEPTHS = 0.1, 0.2, 0.4
"""The usual cut, as a share of the building's mean load in the event hours."""
NO_CUT = 0.0
SPREAD = 0.15
"""Of each event's cut about the usual one."""
EVENTS_A_MONTH = 3
HOURS = range(14, 18)
PRODUCT = "DA-1-4"
_HEADING = (
    "| | Months | Advised 0 | Advice earned | It expected | The mean earned "
    "| Of that, when advised 0 | With no cut "
    "| Penalty months | It expected | The mean's |\n|---" + "|--:" * 10 + "|"
)


def _buildings(argument: str) -> Iterator[pd.DataFrame]:
    path, *options = argument.split(",")
    reads = negawatt.read_meter(path, **dict(option.split("=") for option in options))
    return (own for _, own in reads.groupby("account"))


def _event_days(reads: pd.DataFrame, draw: np.random.Generator) -> list[date]:
    """Weekdays of the season, once there have been two weeks for a baseline."""
    holidays = tariff_files.load().nearest(date.min).general.holidays
    days = pacific.days(reads["start"].min().date() + 16 * pacific.DAY, reads["start"].max().date())
    usable = pd.Series([day for day in days if 5 <= day.month <= 10 and holidays.is_workday(day)])
    months = (own for _, own in usable.groupby(usable.map(pacific.month_of)) if len(own) > 4)
    return sorted(day for own in months for day in draw.choice(own, EVENTS_A_MONTH, replace=False))


def _write(folder: Path, reads: pd.DataFrame, days: list[date], draw: np.random.Generator) -> float:
    """An account, with a participant of the same name, for each depth. Returns the usual kW."""
    day, in_hours = reads["start"].dt.date, reads["start"].dt.hour.isin(HOURS)
    # A building that exports at these hours still has load to cut.
    usual_kwh = reads.loc[in_hours & day.map(lambda d: 5 <= d.month <= 10), "kwh"].abs().mean()
    names = {str(depth): depth for depth in (*DEPTHS, NO_CUT)}
    months, cut = sorted({pacific.month_of(each) for each in days}), []
    for name, depth in names.items():
        shares = dict(zip(days, depth * draw.normal(1, SPREAD, len(days)), strict=True))
        kwh = reads["kwh"] - usual_kwh * day.map(shares).fillna(0) * in_hours
        cut.append(reads.assign(account=name, kwh=kwh.round(6)))
    pd.concat(cut).to_parquet(folder / "reads.parquet", index=False)
    holder = {"participant_type": "aggregator", "cpp_d": "no"}
    offer = {"product": PRODUCT, "kw": 1, "day_of_adjustment": "yes"}
    call = {"program": "CBP", "product": PRODUCT}
    tables: dict[str, list[dict[str, object]]] = {
        "accounts": [{"account": name, "participant": name, **holder} for name in names],
        "nominations": [{"month": m, "account": name, **offer} for m in months for name in names],
        "events": [
            {**call, "start": f"{d}T{HOURS.start}:00", "end": f"{d}T{HOURS.stop}:00"} for d in days
        ],
        "gas_prices": [{"date": each, "usd_per_mmbtu": "4.25"} for each in days],
    }
    for table, rows in tables.items():
        pd.DataFrame(rows).to_csv(folder / f"{table}.csv", index=False)
    return float(usual_kwh / ((reads["end"] - reads["start"]).median() / pacific.HOUR))


def _paid(curve: Curve, kw: np.ndarray | float) -> np.ndarray:
    """Past its last corner, the line goes straight on."""
    x, y = np.array([(point.kw, point.payment) for point in curve.points], float).T
    slope = (y[-1] - y[-2]) / (x[-1] - x[-2])
    return np.asarray(np.interp(kw, x, y) + slope * np.maximum(kw - x[-1], 0))


class _Month(NamedTuple):
    advice: ProductAdvice
    mean_kw: float
    """Of past reductions. It, and the rest, are under the advised choice of adjustment."""
    curve: Curve
    least_kw: float
    """The month's lowest reduction in an hour."""
    uncut_usd: float
    """Where 0 kW is advised, what the mean would have been paid had nothing been cut."""


def _curve(runtime: Runtime, name: str, month: str, adjusted: bool) -> Curve:
    [curve] = what_if(runtime, name, month, [Edit(day_of_adjustment=adjusted)]).products
    return curve


def _month(runtime: Runtime, name: str, month: str) -> _Month | None:
    """None if there was too little history for advice, or no event could be measured."""
    end = pacific.midnight(pacific.last_day(month) + pacific.DAY)
    with runtime.store.read() as snapshot:
        advice = advise(runtime, snapshot, name, month)
        past = past_events(snapshot, runtime.tariffs, name, [name], end)
    [account], events = advice.accounts, [e for e in past if e.priced.event.month == month]
    if account.kw is None or not events:
        return None
    [product], adjusted = advice.products, account.day_of_adjustment
    least_kw = min(each.reduction_kw[int(adjusted)].min() for each in events)
    least_kw *= len(events) == EVENTS_A_MONTH  # one without reads counts as zero
    mean_kw, uncut_usd = max(float(account.mean_reduction_kw or 0), 0), 0.0
    if mean_kw and not product.kw:
        uncut_usd = float(_paid(_curve(runtime, str(NO_CUT), month, adjusted), mean_kw))
    return _Month(product, mean_kw, _curve(runtime, name, month, adjusted), least_kw, uncut_usd)


def _uncut(runtime: Runtime, months: Sequence[str]) -> dict[str, float]:
    """How often each would nominate a building that never cuts."""
    with runtime.store.read() as snapshot:
        accounts = [advise(runtime, snapshot, str(NO_CUT), each).accounts[0] for each in months]
    known = [each for each in accounts if each.kw is not None]
    return {
        "uncut months": len(known),
        "uncut advised": sum(bool(each.kw) for each in known),
        "uncut mean": sum((each.mean_reduction_kw or 0) > 0 for each in known),
    }


def _totals(months: Sequence[_Month], cut_kw: float) -> dict[str, float]:
    """Dollars are for each kW of the simulated cut, so that every building weighs alike."""
    corners = np.array([float(point.kw) for each in months for point in each.curve.points])
    usd = {
        "best": np.sum([_paid(each.curve, corners) for each in months], axis=0).max(),
        "advice": sum(_paid(each.curve, float(each.advice.kw or 0)) for each in months),
        "mean": sum(_paid(each.curve, each.mean_kw) for each in months),
        "expected": sum(float(each.advice.expected_payment or 0) for each in months),
        "forgone": sum(_paid(each.curve, each.mean_kw) for each in months if not each.advice.kw),
        "luck": sum(each.uncut_usd for each in months),
    }
    advised = [(each, float(each.advice.kw)) for each in months if each.advice.kw]
    return {name: float(total) / cut_kw for name, total in usd.items()} | {
        "months": len(months),
        "advised": len(advised),
        "chance": sum(each.advice.penalty_chance or 0 for each, _ in advised),
        "penalties": sum(each.least_kw < kw / 2 for each, kw in advised),
        "mean penalties": sum(max(each.least_kw, 0) < each.mean_kw / 2 for each in months),
    }


def _trials(reads: pd.DataFrame, seed: int) -> Iterator[dict[str, float]]:
    draw = np.random.default_rng(seed)
    days = _event_days(reads, draw)
    later = sorted({pacific.month_of(day) for day in days})[1:]
    with TemporaryDirectory() as scratch, opened(f"sqlite:///{scratch}/trial.db") as runtime:
        (folder := Path(scratch, "inputs")).mkdir()
        usual_kw = _write(folder, reads, days, draw)
        import_folder(runtime, Folder(folder), ReadOptions(), "trial")
        for depth in DEPTHS:
            if months := [found for each in later if (found := _month(runtime, str(depth), each))]:
                yield {"depth": depth, **_totals(months, usual_kw * depth)}
        yield _uncut(runtime, later)


def _row(name: str, trials: pd.DataFrame) -> str:
    total = trials.sum(numeric_only=True)
    best, months = total["best"], total["months"]
    counts = f"{months:.0f}", f"{months - total['advised']:.0f}"
    earned = "advice", "expected", "mean", "forgone", "luck"
    shares = [total[key] / best if best else np.nan for key in earned]
    shares += [total[key] / months for key in ("penalties", "chance", "mean penalties")]
    return f"| {' | '.join([name, *counts, *(f'{share:.0%}' for share in shares)])} |"


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.advice", description=__doc__)
    parser.add_argument("files", nargs="+", metavar="FILE[,OPTION=VALUE...]")
    parser.add_argument("--seeds", type=int, default=4, metavar="N")
    parser.add_argument("--first-seed", type=int, default=0, metavar="N")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)  # real files have gaps
    trials = pd.DataFrame(
        {"file": Path(file.partition(",")[0]).name, **totals}
        for file in arguments.files
        for reads in _buildings(file)
        for seed in range(arguments.first_seed, arguments.first_seed + arguments.seeds)
        for totals in _trials(reads, seed)
    )
    if "depth" not in trials:
        parser.error("no building has two months of the season, with a baseline in the first")
    print(_HEADING)
    for name, own in trials.dropna(subset="depth").groupby("file", sort=False):
        print(_row(str(name), own))
    for depth, own in trials.groupby("depth"):
        print(_row(f"Cuts of {depth:.0%}", own))
    print(_row("All", trials))
    months, advised, mean = trials[["uncut months", "uncut advised", "uncut mean"]].sum()
    print(
        f"\nOf {months:.0f} months with no cut, advice nominated in {advised:.0f} "
        f"and the mean in {mean:.0f}."
    )


if __name__ == "__main__":
    main()
