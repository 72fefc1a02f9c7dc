"""Simulated 15-minute load for the demo's sites. The seed is fixed, so it is always the same."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from calculators.intervals import NO_READ
from service.base import pacific
from service.base.records import Record
from service.files.read_days import SLOTS, ReadDays
from service.inputs.reads import series
from service.jobs.demo import scenario
from service.jobs.demo.scenario import Site
from service.settlement import folder_writing

_DAYS = list(pacific.days(scenario.FIRST_DAY, scenario.LAST_DAY))
_HOUR = np.arange(96) / 4 + 1 / 8
_INDEPENDENCE_DAY_OBSERVED = date(2010, 7, 5)


class _Shape(NamedTuple):
    """Loads are shares of the site's peak."""

    opens: float
    closes: float
    night: float
    weekend: float
    cooling: float


_SHAPES = {
    "office": _Shape(opens=7, closes=18.5, night=0.32, weekend=0.15, cooling=0.26),
    "store": _Shape(opens=8, closes=21.5, night=0.35, weekend=1.0, cooling=0.18),
    "hotel": _Shape(opens=6, closes=23, night=0.52, weekend=1.0, cooling=0.20),
    "cold_store": _Shape(opens=5, closes=19, night=0.68, weekend=0.5, cooling=0.12),
    "plant": _Shape(opens=6, closes=22, night=0.45, weekend=0.2, cooling=0.02),
}


def span(start: datetime, end: datetime, since: date = scenario.FIRST_DAY) -> slice:
    """Summer has no clock change, so every day has 96 quarters."""
    origin = pacific.midnight(since)
    return slice((start - origin) // pacific.QUARTER, (end - origin) // pacific.QUARTER)


def usual_kw(
    site: Site, days: Sequence[date], heat: NDArray[np.float64], random: np.random.RandomState
) -> NDArray[np.float64]:
    shape = _SHAPES[site.kind]
    is_open = 1 / (1 + np.exp(2 * (shape.opens - _HOUR))) / (1 + np.exp(2 * (_HOUR - shape.closes)))
    resting = [day.weekday() > 4 or day == _INDEPENDENCE_DAY_OBSERVED for day in days]
    busy = np.where(resting, shape.weekend, 1)[:, None] * is_open
    warmth = np.exp(-(((_HOUR - 14.5) / 6) ** 2)) * (1 + heat[:, None] / 14)
    share = shape.night + busy * (0.9 - shape.night - shape.cooling)
    share += shape.cooling * warmth * (0.3 + 0.7 * busy)
    share *= random.normal(1, 0.012, (len(days), 1)) * random.normal(1, 0.012, share.shape)
    sun = np.clip(np.cos((_HOUR - 12.9) / 13.4 * np.pi), 0, 1) ** 1.5
    clear = random.uniform(0.9, 1, (len(days), 1))
    kw: NDArray[np.float64] = site.peak_kw * share - site.solar_kw * sun * clear
    return kw.ravel()


def _respond(site: Site, kw: NDArray[np.float64], random: np.random.RandomState) -> None:
    for event in scenario.EVENTS:
        during = kw[span(event.start, event.end)]
        if event.product == site.product:
            fatigue = np.linspace(1.05, 0.93, len(during))
            during -= site.nominated_kw * site.delivers * fatigue * random.normal(1, 0.03)
        elif event.program == "OBMC" and site.account == scenario.OBMC_ACCOUNT:
            during *= 1 - np.array(scenario.OBMC_SHEDS)
    account, start, end = scenario.OUTAGE
    if site.account == account:
        kw[span(start, end)] = 0


def metered(kw: NDArray[np.float64]) -> NDArray[np.int64]:
    """Each quarter hour's millionths of a kWh, to the Wh."""
    return np.rint(kw * 250).astype(np.int64) * 1000


def as_reads(
    sites: Sequence[Site], days: Sequence[date], micro_kwh: Sequence[NDArray[np.int64]]
) -> ReadDays:
    rows = np.full((len(sites) * len(days), SLOTS), NO_READ)
    rows[:, :96] = np.concatenate(micro_kwh).reshape(-1, 96)
    return ReadDays(
        [site.account for site in sites],
        np.repeat(np.arange(len(sites), dtype=np.int32), len(days)),
        np.tile(np.array([day.toordinal() for day in days], np.int32), len(sites)),
        rows,
        np.zeros(rows.shape, np.uint8),
    )


def reads(*, misread: bool = False) -> ReadDays:
    # RandomState, unlike Generator, promises the same numbers in every numpy release.
    random = np.random.RandomState(2010)
    heat = random.normal(0, 2, len(_DAYS))
    heat += [scenario.HEAT_WAVE.get(f"{day:%m-%d}", 0) for day in _DAYS]
    micro_kwh = []
    for site in scenario.SITES:
        kw = usual_kw(site, _DAYS, heat, random)
        _respond(site, kw, random)
        if misread and site.account == scenario.MISREAD[0]:
            kw[span(*scenario.MISREAD[1:])] *= 1.05
        micro_kwh.append(metered(kw))
        for account, start, end in scenario.GAPS:
            if account == site.account:
                micro_kwh[-1][span(start, end)] = NO_READ
    return as_reads(scenario.SITES, _DAYS, micro_kwh)


def write(folder: Path, tables: Mapping[str, Sequence[Record]], days: ReadDays) -> None:
    folder_writing.make_empty(folder)
    for table, records in tables.items():
        folder_writing.write_table(folder, table, records)
    folder_writing.write_reads(folder, [days], detailed=False)


def write_folder(folder: Path, *, misread: bool = False, before: date = date.max) -> None:
    days = reads(misread=misread)
    write(folder, scenario.tables(), series.only(days, days.day < before.toordinal()))
