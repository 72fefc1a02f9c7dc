"""The checks for load that has vanished, as it does when a meter fails or a site shuts down."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from calculators import screening
from calculators.intervals import CONTINUES
from service.base import pacific
from service.base.arrays import sorted_unique
from service.files.read_days import SLOTS, ReadDays
from service.inputs.findings.screen import Screen, Suspicion, kw, watts
from service.inputs.reads import series, spans
from service.inputs.reads.packing import for_each_day
from service.inputs.reads.spans import Mask


def zeros(screen: Screen) -> Iterator[Suspicion]:
    days, found = screen.days, screen.compared
    if not found.unusual_zeros.any():
        return

    def slots(bits: NDArray[np.int32]) -> Mask:
        return np.repeat(bits[:, None] >> np.arange(SLOTS // 4, dtype=np.int32) & 1 > 0, 4, axis=1)

    is_zero = (days.micro_kwh == 0) & ((days.flags & CONTINUES == 0) | slots(found.level.zeros))
    unusual = spans.of_mask(days, slots(found.unusual_zeros))
    runs = spans.of_mask(days, is_zero & (found.level.zeros > 0)[:, None])
    least = 4 * screen.limits.zeros.hours
    flagged = {
        account: [
            run
            for run in runs.get(account, ())
            if sum(end - start for start, end in spans.common([run], own)) >= least
        ]
        for account, own in unusual.items()
    }
    evidence = "every read is zero, at hours when the account is not usually idle"
    yield Suspicion("zeros", spans.mask_of(days, flagged) & screen.given, lambda _: evidence)


def on_standby(screen: Screen) -> NDArray[np.bool_]:
    """The low days that are also level. A wrong unit would have kept the usual shape."""
    found, swing = screen.compared, float(screen.limits.dropout.level_within)
    is_level = found.level.peak < swing * found.level.lowest
    varies = found.usual_peak_w > swing * found.usual_base_w
    standby: NDArray[np.bool_] = (found.verdict == screening.LOW) & is_level & varies
    return standby


def _is_a_habit(
    screen: Screen, rows: NDArray[np.intp], floor_w: NDArray[np.float64]
) -> NDArray[np.bool_]:
    """For each of the rows, whether its account often dips so low on days of that sort."""
    days, limits = screen.days, screen.limits

    def sort_of(each: ReadDays) -> NDArray[np.int64]:
        is_workday = for_each_day(screen.tariff.general.holidays.is_workday, each.day)
        return np.asarray(2 * each.account_index + is_workday, np.int64)

    sorts = sort_of(days)[rows]
    floors = np.full(2 * len(days.accounts), np.nan)
    floors[sorts] = floor_w[rows]
    first, last = series.first_and_last(days)
    since = first - limits.usual.history_days * pacific.DAY
    indexes = sorted_unique(days.account_index[rows])
    stored = series.stored_days(screen.change, [days.accounts[n] for n in indexes], since, last)
    stored = replace(stored, accounts=days.accounts, account_index=indexes[stored.account_index])
    seen, dipped = np.zeros((2, len(floors)))
    for each in days, series.only(stored, series.rows_in(days, stored) < 0):
        own = np.flatnonzero(np.isin(sort_of(each), sorts))
        power, sort = watts(each, own), sort_of(each)[own]
        # A day that never rises is no dip, or a dead meter would become the habit.
        dips = (power < floors[sort, None]).any(axis=1) & (power >= floors[sort, None]).any(axis=1)
        np.add.at(seen, sort, 1)
        np.add.at(dipped, sort, dips)
    often = np.maximum(limits.zeros.usual_runs, float(limits.zeros.usual_share) * seen)
    habit: NDArray[np.bool_] = (dipped >= often)[sorts]
    return habit


def dropouts(screen: Screen) -> Iterator[Suspicion]:
    """Reads far below the least that the account draws, however few they are."""
    found, shape, base_w = screen.compared, screen.shape, screen.compared.usual_base_w
    yield from screen.whole(
        "dropout",
        on_standby(screen),
        lambda row: (
            f"{screen.day(row)} stays near {kw(found.level.mean[row])}, where like days "
            f"average {kw(found.usual_mean_w[row])}"
        ),
    )
    floor_w = base_w / float(screen.limits.dropout.times)
    may_dip = shape.lowest / np.where(shape.longer, 1000, 250) < floor_w
    has_base = base_w >= 1000 * screen.limits.scale.least_kw
    idles_as_usual = found.level.zeros != found.unusual_zeros
    if not len(rows := np.flatnonzero(may_dip & has_base & ~idles_as_usual)):
        return
    rows = rows[~_is_a_habit(screen, rows, floor_w)]
    power = np.full(screen.given.shape, np.nan)
    power[rows] = watts(screen.days, rows)

    def evidence(row: int) -> str:
        least = f"where like days draw at least {kw(base_w[row])}"
        return f"{screen.day(row)} falls to {kw(np.nanmin(power[row]))}, {least}"

    # No shutdown exports so much, but a reversed sign does.
    yield Suspicion("scale", (power < -base_w[:, None] / 2) & screen.given, evidence)
    yield Suspicion("dropout", (power < floor_w[:, None]) & screen.given, evidence)
