"""A finding's reads beside the account's usual load, for someone to judge them by."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from calculators.intervals import CONTINUES, NO_READ
from service.base import pacific
from service.files.read_days import ReadDays
from service.inputs.findings import operations
from service.inputs.findings.records import Finding, Stretch
from service.inputs.findings.thresholds import Checks
from service.inputs.reads import series, spans, uploads
from service.inputs.tariffs.book import TariffBook
from service.store.change import Snapshot

MOST_DAYS = 7


@dataclass(frozen=True)
class BesideUsual:
    """A value for each quarter hour of the finding's first days."""

    start: datetime
    end: datetime
    spans: list[Stretch]
    read_kwh: list[Decimal | None]
    usual_kwh: list[Decimal | None]
    """The median of like days that are in no doubt; for a correction, what it replaced."""


def _spread(days: ReadDays) -> NDArray[np.float64]:
    """In kWh, with each longer read shared among its quarter hours, and NaN for none."""
    kwh = np.where(days.micro_kwh == NO_READ, np.nan, days.micro_kwh / 1e6).ravel()
    firsts = (days.flags & CONTINUES == 0).ravel()
    read = np.cumsum(firsts) - 1
    shared: NDArray[np.float64] = kwh[firsts][read] / np.bincount(read)[read]
    return shared.reshape(days.flags.shape)


def _listed(days: list[date], kwh: NDArray[np.float64]) -> list[Decimal | None]:
    values = np.concatenate(
        [row[: pacific.quarters_in(day)] for day, row in zip(days, kwh, strict=True)]
    )
    return [None if np.isnan(each) else Decimal(f"{each:.6f}") for each in values.tolist()]


def beside_usual(snapshot: Snapshot, tariffs: TariffBook, finding: Finding) -> BesideUsual:
    first = pacific.day_of(finding.start)
    last = min(pacific.day_of(finding.end - pacific.QUARTER), first + (MOST_DAYS - 1) * pacific.DAY)
    days, accounts, tariff = (
        list(pacific.days(first, last)),
        [finding.account],
        tariffs.nearest(first),
    )
    ordinals = np.array([day.toordinal() for day in days], np.int32)
    shown = series.blank(accounts, np.zeros(len(days), np.int32), ordinals)

    reach = Checks.of(tariff).usual.history_days * pacific.DAY
    window = first - reach, last + reach
    around = series.stored_days(snapshot, accounts, *window)
    kwh = _spread(around)
    doubts = operations.on(snapshot, accounts, *window, operations.LIVE)
    kwh[spans.mask_of(around, operations.left_of(doubts))] = np.nan
    is_workday = tariff.general.holidays.is_workday
    working = np.array([is_workday(date.fromordinal(n)) for n in around.day.tolist()], np.bool_)
    usual = np.full(shown.flags.shape, np.nan)
    for row, day in enumerate(days):
        alike = kwh[working == is_workday(day)]
        known = ~np.isnan(alike).all(axis=0)
        if known.any():
            usual[row, known] = np.nanmedian(alike[:, known], axis=0)
    if finding.kind == "correction":
        usual = _spread(series.same_days(uploads.before(snapshot, finding.upload), shown))

    return BesideUsual(
        pacific.midnight(first),
        pacific.midnight(last + pacific.DAY),
        finding.spans or [Stretch(start=finding.start, end=finding.end)],
        _listed(days, _spread(uploads.as_left_by(snapshot, finding.upload, shown))),
        _listed(days, usual),
    )
