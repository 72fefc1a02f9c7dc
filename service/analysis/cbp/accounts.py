"""Each account's record, and which choice of adjustment serves it better."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from service.analysis.cbp.history import Kw, PastEvent

FEWEST_EVENTS = 3
FEWEST_DAYS = 5


def _mean(values: Kw) -> Kw:
    """Over the last axis, of the figures that are there. 0 where none is."""
    count = np.isfinite(values).sum(axis=-1)
    return np.asarray(np.nansum(values, axis=-1) / np.maximum(count, 1))


@dataclass(frozen=True)
class Records:
    """Each array has a row for each account, under the choice advised for it."""

    adjusted: NDArray[np.bool_]
    events: NDArray[np.int64]
    days: NDArray[np.int64]
    mean_kw: Kw
    reductions_kw: Sequence[Kw]
    """For each past event, by account and hour."""
    errors_kw: Kw
    """By account, ordinary day and hour."""
    error_kw: Kw
    """The root mean square: without the adjustment, then with it."""

    @property
    def suffice(self) -> NDArray[np.bool_]:
        return (self.events >= FEWEST_EVENTS) & (self.days >= FEWEST_DAYS)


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
