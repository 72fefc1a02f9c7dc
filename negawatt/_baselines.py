"""Baselines and back-tests as frames."""

from collections.abc import Iterable, Mapping
from datetime import date, datetime
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from negawatt._frames import PathLike, meter_file, read_options, warn
from service.analysis.backtest import operations
from service.analysis.backtest.scores import Backtest, Question, Score, clock_hours
from service.base import pacific
from service.base.errors import Refused
from service.base.records import validated
from service.base.settings import load_settings
from service.programs.registry import tariff_files

Day = date | str
Hours = str | tuple[int, int]
_BY_HOUR = ["baseline_kwh", "load_kwh"]
_FLOATS = "bias", "rrmse", "load_kw", "error_kw", "nominated_kw", "error_share"


def baseline(
    reads: pd.DataFrame | PathLike,
    day: Day,
    *,
    method: str = "cbp",
    hours: Hours = "14-18",
    exclude: Day | Iterable[Day] = (),
    **options: Any,
) -> pd.DataFrame:
    """Each account's baseline for an event in these hours of a non-holiday weekday.

    `reads` is a meter file, or a frame with a meter file's columns, such as `read_meter` gives.
    `exclude` holds the days of earlier events, and `options` are those of `read_meter`.

    Returns a row for each account and hour, with `account`, `start`, `baseline_kwh` and
    `load_kwh`. A figure is NaN where there are too few days, or a read is missing.
    """
    asked = _question([method], hours, exclude, None, day=day)
    if asked.day is None:
        raise Refused.at("day", "it is required")
    found = _run(reads, asked, options)
    warn(found.warnings)
    starts = [pacific.at_hour(asked.day, hour) for hour in clock_hours(asked.hours)]
    rows = [
        (score.account, pacific.local(start), *figures)
        for score in found.results
        for start, *figures in zip(
            starts, score.baseline_kwh or (), score.load_kwh or (), strict=True
        )
    ]
    frame = pd.DataFrame(rows, columns=["account", "start", *_BY_HOUR])
    return frame.astype(dict.fromkeys(_BY_HOUR, float))


def backtest(
    reads: pd.DataFrame | PathLike,
    method: str | Iterable[str] = (),
    hours: Hours = "14-18",
    *,
    day: Day | None = None,
    since: Day | None = None,
    until: Day | None = None,
    exclude: Day | Iterable[Day] = (),
    kw: Decimal | float | None = None,
    **options: Any,
) -> pd.DataFrame:
    """How far baselines miss on ordinary weekdays from May to October, as `negawatt backtest`.

    `method` is one name or several, and by default all. `kw` is a nomination to set the error
    against. The rest are as in `baseline`.

    Returns a row for each account and method, with the fields of the command's JSON: `account`,
    `method`, `days`, `bias`, `rrmse`, `error_kw`, `error_share` and others.
    """
    asked = _question(_listed(method), hours, exclude, kw, day=day, since=since, until=until)
    found = _run(reads, asked, options)
    warn(found.warnings)
    frame = pd.DataFrame(map(dict, found.results), columns=list(Score.model_fields))
    return frame.astype(dict.fromkeys(_FLOATS, float)).drop(columns=[] if asked.day else _BY_HOUR)


def _listed(given: object) -> list[object]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _day(name: str, given: object) -> object:
    """A timestamp stands for its day. `Question` checks anything else."""
    if not isinstance(given, datetime | np.datetime64):
        return given
    if pd.isna(moment := pd.Timestamp(given)):
        raise Refused.at(name, "NaT is not a day")
    # Midnight UTC may be a mere date, or the start of an event at 5 PM on the day before.
    if moment.tzinfo and (here := pacific.day_of(moment)) != moment.date():
        raise Refused.at(
            name, f"{moment} is on {here} in Pacific time; give the date that you mean"
        )
    return moment.date()


def _question(
    method: list[object], hours: Hours, exclude: object, kw: object, **days: object
) -> Question:
    fields = {name: _day(name, given) for name, given in days.items()}
    fields["exclude"] = [_day("exclude", given) for given in _listed(exclude)]
    fields["hours"] = "-".join(map(str, hours)) if isinstance(hours, tuple | list) else hours
    fields["kw"] = round(kw, 3) if isinstance(kw, float) else kw
    return validated(Question, "", method=method, **fields).record


def _run(reads: pd.DataFrame | PathLike, asked: Question, options: Mapping[str, Any]) -> Backtest:
    tariffs = tariff_files.load(load_settings().config_dir)
    with meter_file(reads) as path:
        return operations.of_file(tariffs, path, read_options(options), asked)
