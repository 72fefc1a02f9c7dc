"""Storing reads: a new value is a correction, and a missing one erases nothing."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from itertools import repeat
from typing import NamedTuple

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray

from calculators.intervals import CONTINUES, NO_READ
from calculators.jit import kernel
from calculators.screening import Levels, Shapes, levels, shapes
from service.base import pacific
from service.files.read_days import SLOTS, ReadDays
from service.inputs.reads import hourly, packing, series
from service.inputs.reads.hours import DayLoads, day_loads
from service.inputs.reads.spans import Mask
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

    Returns for each day whether it changed, its count of reads by fate, and a slot where a
    new read would replace only part of a longer stored one (-1 for none).
    """
    changed = np.zeros(len(micro_kwh), np.bool_)
    split = np.full(len(micro_kwh), -1, np.int64)
    counts = np.zeros((len(micro_kwh), 3), np.int64)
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
                    counts[row, fate] += 1
            was_given = given
    return changed, counts, split


class Derived(NamedTuple):
    """What follows from days of reads alone, and so can be worked out on another thread."""

    days: ReadDays
    given: Mask
    loads: DayLoads
    shape: Shapes
    level: Levels
    packed: list[bytearray]
    marks: list[bytes | None]


def derive(days: ReadDays) -> Derived:
    packed = packing.pack_days(days.micro_kwh, days.day), packing.pack_marks(days.flags)
    loads, shape = day_loads(days), shapes(days.micro_kwh, days.flags)
    return Derived(days, days.micro_kwh != NO_READ, loads, shape, levels(loads[0]), *packed)


@dataclass(frozen=True)
class Merged:
    """New reads laid over the stored ones."""

    days: ReadDays
    given: Mask
    changed: NDArray[np.bool_]
    """For each day."""
    stored: ReadDays
    """What the accounts had, from the eve of the first day to the last."""
    fates: NDArray[np.int64]
    """How many of each day's reads are added, corrected and unchanged."""
    derived: Derived
    """Of the whole, even in a part."""

    @property
    def tally(self) -> Tally:
        added, corrected, unchanged = self.fates.sum(axis=0).tolist()
        return Tally(added=added, corrected=corrected, unchanged=unchanged)

    def part(self, rows: slice) -> "Merged":
        days = series.rows_of(self.days, rows)
        own = {name: getattr(self, name)[rows] for name in ("given", "changed", "fates")}
        return replace(self, days=days, **own)


def merge(change: Change, new: Derived, place_of: Callable[[str], str]) -> Merged:
    """Takes over the days, and writes nothing. `place_of` names the file that gave an account."""
    days, given = new.days, new.given
    present, position = np.unique(days.account_index, return_inverse=True)
    accounts = [days.accounts[index] for index in present.tolist()]
    days = replace(days, accounts=accounts, account_index=position.astype(np.int32))
    first, last = series.first_and_last(days)
    stored = series.stored_days(change, accounts, first - pacific.DAY, last)
    if not len(stored):
        fates = np.zeros((len(days), 3), np.int64)
        fates[:, _ADDED] = new.shape.reads
        return Merged(days, given, new.shape.reads > 0, stored, fates, new)
    changed, fates, split = _merge(
        days.micro_kwh, days.flags, series.rows_in(stored, days), stored.micro_kwh, stored.flags
    )
    for row in np.flatnonzero(split >= 0)[:_MOST_NAMED].tolist():
        start = pacific.midnight(date.fromordinal(days.day[row])) + split[row] * pacific.QUARTER
        account = accounts[position[row]]
        change.refuse(
            place_of(account),
            f"account {account} has a longer read stored across "
            f"{pacific.show(start)}; send reads for the whole of it",
        )
    is_filled = (given != (days.micro_kwh != NO_READ)).any()
    return Merged(days, given, changed, stored, fates, derive(days) if is_filled else new)


def store_merged(change: Change, merged: Merged) -> None:
    """Append a version of each day that differs from the stored one."""
    change.count("reads", merged.tally)
    keep = merged.changed
    derived = merged.derived if keep.all() else derive(series.only(merged.days, keep))
    append(change, derived, replacing=bool(len(merged.stored)))


def store_reads(change: Change, days: ReadDays, place: str) -> None:
    """With no checks and no record of an upload, as for simulated reads."""
    store_merged(change, merge(change, derive(days), lambda _: place))


def append(change: Change, new: Derived, *, replacing: bool = True) -> None:
    if not len(days := new.days):
        return
    change.inputs_revision = change.revision  # a read can change in length alone
    names = [days.accounts[index] for index in days.account_index.tolist()]
    ordinals = days.day.tolist()
    if replacing:
        _drop_own_versions(change, names, ordinals)
    rows = zip(names, ordinals, repeat(change.stamp), new.packed, new.marks)
    bulk.insert(change.connection, read_days, rows)
    hourly.refresh(change, days, new.loads)


def _drop_own_versions(change: Change, names: list[str], ordinals: list[int]) -> None:
    """Where an earlier file of this same change wrote one of the days, the merged day wins."""
    c = read_days.c
    own = c.revision == change.stamp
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
