"""Simulated 15-minute load for the demo's sites. The seed is fixed, so it is always the same."""

from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from calculators.intervals import NO_READ
from service.base import pacific
from service.files.read_days import SLOTS, ReadDays
from service.jobs.demo import scenario
from service.jobs.demo.scenario import Site
from service.settlement import folder_writing

_DAYS = list(pacific.days(scenario.FIRST_DAY, scenario.LAST_DAY))
_HOUR = np.arange(96) / 4 + 1 / 8
_INDEPENDENCE_DAY_OBSERVED = "07-05"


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


def _span(start: datetime, end: datetime) -> slice:
    """Summer has no clock change, so every day has 96 quarters."""
    origin = pacific.midnight(scenario.FIRST_DAY)
    return slice((start - origin) // pacific.QUARTER, (end - origin) // pacific.QUARTER)


def _usual_kw(
    site: Site, heat: NDArray[np.float64], random: np.random.RandomState
) -> NDArray[np.float64]:
    shape = _SHAPES[site.kind]
    is_open = 1 / (1 + np.exp(2 * (shape.opens - _HOUR))) / (1 + np.exp(2 * (_HOUR - shape.closes)))
    resting = [day.weekday() > 4 or f"{day:%m-%d}" == _INDEPENDENCE_DAY_OBSERVED for day in _DAYS]
    busy = np.where(resting, shape.weekend, 1)[:, None] * is_open
    warmth = np.exp(-(((_HOUR - 14.5) / 6) ** 2)) * (1 + heat[:, None] / 14)
    share = shape.night + busy * (0.9 - shape.night - shape.cooling)
    share += shape.cooling * warmth * (0.3 + 0.7 * busy)
    share *= random.normal(1, 0.012, (len(_DAYS), 1)) * random.normal(1, 0.012, share.shape)
    sun = np.clip(np.cos((_HOUR - 12.9) / 13.4 * np.pi), 0, 1) ** 1.5
    clear = random.uniform(0.9, 1, (len(_DAYS), 1))
    kw: NDArray[np.float64] = site.peak_kw * share - site.solar_kw * sun * clear
    return kw.ravel()


def _respond(site: Site, kw: NDArray[np.float64], random: np.random.RandomState) -> None:
    for event in scenario.EVENTS:
        during = kw[_span(event.start, event.end)]
        if event.product == site.product:
            fatigue = np.linspace(1.05, 0.93, len(during))
            during -= site.nominated_kw * site.delivers * fatigue * random.normal(1, 0.03)
        elif event.program == "OBMC" and site.account == scenario.OBMC_ACCOUNT:
            during *= 1 - np.array(scenario.OBMC_SHEDS)
    account, start, end = scenario.OUTAGE
    if site.account == account:
        kw[_span(start, end)] = 0


def reads(*, misread: bool = False) -> ReadDays:
    # RandomState, unlike Generator, promises the same numbers in every numpy release.
    random = np.random.RandomState(2010)
    heat = random.normal(0, 2, len(_DAYS))
    heat += [scenario.HEAT_WAVE.get(f"{day:%m-%d}", 0) for day in _DAYS]
    micro_kwh = np.full((len(scenario.SITES), len(_DAYS), SLOTS), NO_READ)
    for index, site in enumerate(scenario.SITES):
        kw = _usual_kw(site, heat, random)
        _respond(site, kw, random)
        if misread and site.account == scenario.MISREAD[0]:
            kw[_span(*scenario.MISREAD[1:])] *= 1.05
        metered = np.rint(kw * 250).astype(np.int64) * 1000
        for account, start, end in scenario.GAPS:
            if account == site.account:
                metered[_span(start, end)] = NO_READ
        micro_kwh[index, :, :96] = metered.reshape(-1, 96)
    rows = micro_kwh.reshape(-1, SLOTS)
    return ReadDays(
        [site.account for site in scenario.SITES],
        np.repeat(np.arange(len(scenario.SITES), dtype=np.int32), len(_DAYS)),
        np.tile(np.array([day.toordinal() for day in _DAYS], np.int32), len(scenario.SITES)),
        rows,
        np.zeros(rows.shape, np.uint8),
    )


def write_folder(folder: Path, *, misread: bool = False) -> None:
    folder_writing.make_empty(folder)
    for table, records in scenario.tables().items():
        folder_writing.write_table(folder, table, records)
    folder_writing.write_reads(folder, [reads(misread=misread)], detailed=False)
