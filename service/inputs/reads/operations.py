"""Storing reads: a new value is a correction, and a missing one erases nothing."""

from datetime import date
from itertools import repeat

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray

from calculators.intervals import CONTINUES, NO_READ
from calculators.jit import kernel
from service.base import pacific
from service.files.read_days import SLOTS, ReadDays
from service.inputs.reads import hourly, packing, series
from service.inputs.reads.tables import read_days
from service.store import bulk
from service.store.change import Change, Tally

_ADDED, _CORRECTED, _UNCHANGED = range(3)
_MOST_NAMED = 20


@kernel
def _merge(
    micro_kwh: NDArray[np.int64],
    flags: NDArray[np.uint8],
    stored_row: NDArray[np.int64],
    stored_kwh: NDArray[np.int64],
    stored_flags: NDArray[np.uint8],
) -> tuple[NDArray[np.bool_], NDArray[np.int64], NDArray[np.int64]]:
    """Fill each new day's gaps, in place, from its stored row (-1 for none).

    Returns which days changed, the count of reads by fate, and for each day a slot where a
    new read would replace only part of a longer stored one (-1 for none).
    """
    changed = np.zeros(len(micro_kwh), np.bool_)
    split = np.full(len(micro_kwh), -1, np.int64)
    counts = np.zeros(3, np.int64)
    for row in range(len(micro_kwh)):
        old, was_given = stored_row[row], False
        for slot in range(SLOTS):
            given = micro_kwh[row, slot] != NO_READ
            fate = _ADDED
            if old >= 0 and stored_kwh[old, slot] != NO_READ:
                if stored_flags[old, slot] & CONTINUES and given != was_given:
                    split[row] = slot
                if not given:
                    micro_kwh[row, slot] = stored_kwh[old, slot]
                    flags[row, slot] = stored_flags[old, slot]
                same = (
                    micro_kwh[row, slot] == stored_kwh[old, slot]
                    and flags[row, slot] == stored_flags[old, slot]
                )
                fate = _UNCHANGED if same else _CORRECTED
            if given:
                changed[row] |= fate != _UNCHANGED
                if not flags[row, slot] & CONTINUES:
                    counts[fate] += 1
            was_given = given
    return changed, counts, split


def _keys(days: ReadDays, account_index: NDArray[np.integer]) -> NDArray[np.int64]:
    return account_index.astype(np.int64) << 32 | days.day


def store_reads(change: Change, days: ReadDays, place: str) -> Tally:
    """Append a version of each day that differs from the stored one. Takes over `days`."""
    if not len(days):
        return Tally()
    present, position = np.unique(days.account_index, return_inverse=True)
    accounts = [days.accounts[index] for index in present.tolist()]
    first, last = (date.fromordinal(int(day)) for day in (days.day.min(), days.day.max()))
    stored = series.stored_days(change, accounts, first, last)

    wanted, have = _keys(days, position), _keys(stored, stored.account_index)
    stored_row = np.where(np.isin(wanted, have), np.searchsorted(have, wanted), -1)
    changed, counts, split = _merge(
        days.micro_kwh, days.flags, stored_row, stored.micro_kwh, stored.flags
    )
    for row in np.flatnonzero(split >= 0)[:_MOST_NAMED].tolist():
        start = pacific.midnight(date.fromordinal(days.day[row])) + split[row] * pacific.QUARTER
        change.refuse(
            place,
            f"account {accounts[position[row]]} has a longer read stored across "
            f"{pacific.show(start)}; send reads for the whole of it",
        )
    if changed.any():
        _append(change, _only(days, changed), replacing=bool(len(stored)))
    tally = Tally(**dict(zip(("added", "corrected", "unchanged"), counts.tolist(), strict=True)))
    change.count("reads", tally)
    if changed.any():
        change.inputs_revision = change.revision  # a read can change in length alone
    return tally


def _only(days: ReadDays, keep: NDArray[np.bool_]) -> ReadDays:
    if keep.all():
        return days
    return ReadDays(
        days.accounts,
        days.account_index[keep],
        days.day[keep],
        days.micro_kwh[keep],
        days.flags[keep],
    )


def _append(change: Change, days: ReadDays, *, replacing: bool) -> None:
    names = [days.accounts[index] for index in days.account_index.tolist()]
    ordinals = days.day.tolist()
    if replacing:
        _drop_own_versions(change, names, ordinals)
    packed = packing.pack_days(days.micro_kwh, days.day)
    rows = zip(names, ordinals, repeat(change.revision), packed, packing.pack_marks(days.flags))
    bulk.insert(change.connection, read_days, rows)
    hourly.refresh(change, days)


def _drop_own_versions(change: Change, names: list[str], ordinals: list[int]) -> None:
    """Where an earlier file of this same change wrote one of the days, the merged day wins."""
    c = read_days.c
    own = c.revision == change.revision
    query = sa.select(c.account, c.day).where(
        own,
        bulk.among(change.connection, c.account, set(names)),
        c.day.between(min(ordinals), max(ordinals)),
    )
    again = set(bulk.fetch(change.connection, query)) & set(zip(names, ordinals, strict=True))
    if again:
        one = (c.account == sa.bindparam("name")) & (c.day == sa.bindparam("ordinal"))
        change.connection.execute(
            read_days.delete().where(own, one),
            [{"name": name, "ordinal": ordinal} for name, ordinal in again],
        )
