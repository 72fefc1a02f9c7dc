"""Each account's record, and which choice of adjustment serves it better."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from service.analysis.cbp.history import Kw, PastEvent

FEWEST_EVENTS = 3
FEWEST_DAYS = 5
Rows = NDArray[np.bool_]


def _mean(values: Kw) -> Kw:
    """Over the last axis, of the figures that are there. 0 where none is."""
    count = np.isfinite(values).sum(axis=-1)
    return np.asarray(np.nansum(values, axis=-1) / np.maximum(count, 1))


def _about_mean(values: Kw) -> Kw:
    """Over the last axis, and 0 where there is no figure."""
    return np.nan_to_num(values - _mean(values)[..., None])


class Total(NamedTuple):
    """Some accounts' mean reduction in past events, and its standard error."""

    mean_kw: float
    doubt_kw: float


@dataclass(frozen=True)
class Records:
    """Each array has a row for each account, under the choice advised for it."""

    adjusted: NDArray[np.bool_]
    events: NDArray[np.int64]
    days: NDArray[np.int64]
    event_kw: Kw
    """By account and past event, the mean of its hours."""
    mean_kw: Kw
    reductions_kw: Sequence[Kw]
    """For each past event, by account and hour."""
    errors_kw: Kw
    """By account, ordinary day and hour."""
    error_kw: Kw
    """The root mean square: without the adjustment, then with it."""

    @property
    def suffice(self) -> Rows:
        return (self.events >= FEWEST_EVENTS) & (self.days >= FEWEST_DAYS)

    def doubt_kw(self, rows: Rows, *, together: bool) -> Kw:
        """The standard error of each of these accounts' means, or of their sum.

        Each mean rests on that account's own number of events, which vary at least as much as
        ordinary days do. Adding up by event and by day keeps what the accounts' errors share.
        """
        events, days = self.events[rows, None], self.days[rows, None]
        by_event = _about_mean(self.event_kw[rows]) / np.sqrt(events * (events - 1))
        by_day = _about_mean(self.errors_kw[rows].mean(axis=2)) / np.sqrt(events * days)
        if together:
            by_event, by_day = by_event.sum(axis=0), by_day.sum(axis=0)
        variance = np.maximum((by_event**2).sum(axis=-1), (by_day**2).sum(axis=-1))
        return np.asarray(np.sqrt(variance))

    def chance_kw(self, rows: Rows) -> float:
        """The mean reduction that these accounts could show together with nothing cut.

        It is two standard errors, on top of what a baseline that runs high shows on any day.
        """
        bias_kw = _mean(self.errors_kw[rows].mean(axis=2)).sum()
        return float(max(bias_kw, 0) + 2 * self.doubt_kw(rows, together=True))

    def deliverable(self, rows: Rows) -> Total:
        """What these accounts can deliver once those with a negative mean are left out.

        Such a mean still counts against the total, unless it is beyond chance. Of accounts that
        never cut, half seem to, and only the other half offsets their luck.
        """
        counted = rows.copy()
        # Three standard errors rather than two, since each of many accounts is put to the test.
        counted[rows] = self.mean_kw[rows] >= -3 * self.doubt_kw(rows, together=False)
        doubt_kw = self.doubt_kw(counted, together=True)
        return Total(float(self.mean_kw[counted].sum()), float(doubt_kw))


def records(past: Sequence[PastEvent], errors_kw: Kw, elected: NDArray[np.bool_]) -> Records:
    """`elected` is the present choice, which stands where there are too few days to judge by."""
    by_event = np.full((2, len(elected), len(past)), np.nan)
    for n, event in enumerate(past):
        by_event[:, :, n] = event.reduction_kw.mean(axis=2)
    days = np.isfinite(errors_kw[:, :, :, 0]).all(axis=0).sum(axis=1)
    error_kw = np.sqrt(_mean((errors_kw**2).mean(axis=3)))
    advantage = error_kw[0] - error_kw[1] + _gain_in_events(by_event, errors_kw)
    adjusted = np.where((days >= FEWEST_DAYS) & (advantage != 0), advantage > 0, elected)
    chosen = adjusted.astype(np.intp), np.arange(len(elected))
    return Records(
        adjusted,
        np.isfinite(by_event[chosen]).sum(axis=1),
        days,
        by_event[chosen],
        _mean(by_event[chosen]),
        [event.reduction_kw[chosen] for event in past],
        errors_kw[chosen],
        error_kw,
    )


def _gain_in_events(by_event: Kw, errors_kw: Kw) -> Kw:
    """What the adjustment added to past reductions, where that is more than two standard errors.

    A site that runs hard on hot days gains, and one that starts to cut early loses. Ordinary
    days show neither.
    """
    gains, by_chance = by_event[1] - by_event[0], (errors_kw[1] - errors_kw[0]).mean(axis=2)
    events, gain = np.isfinite(gains).sum(axis=1), _mean(gains)
    is_real = gain**2 * events > 2**2 * _mean(by_chance**2)
    return np.where(is_real & (events >= FEWEST_EVENTS), gain, 0)
