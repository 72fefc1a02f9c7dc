"""The policy and tariff that a process works by: the record, checked against its own config.

What its config adds is recorded, unless that would change an issued month. Where its config
lacks or contradicts the record, it may not bill. docs/control.md has the rules.
"""

import json
import threading
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import sqlalchemy as sa
from pydantic import BaseModel, Field

from service.base.errors import Refused
from service.base.settings import Settings
from service.base.wording import some
from service.inputs.policy import record
from service.inputs.policy.model import SETTINGS, Policy
from service.inputs.policy.record import Key, RecordedItem
from service.inputs.tariffs.book import Entries, TariffBook
from service.programs.registry import tariff_files
from service.store.change import Snapshot

INVOICES = sa.table("invoices", sa.column("month"), sa.column("participant"))
"""By name, as billing's tables are in a higher room."""
_RECORD_IT = "to change the tariff, use `negawatt tariffs record`"


class Standing(BaseModel, defer_build=True):
    policy: Policy
    differences: list[str] = Field(description="While there are any, this process bills nothing.")


@dataclass(frozen=True)
class Config:
    policy: Policy
    tariffs: TariffBook
    differences: list[str]
    """Where the process's own config lacks or contradicts the record."""
    additions: dict[Key, Any]
    """What it adds to the record. `policy` and `tariffs` have these already."""
    overrules_folder: bool = False
    """Whether `tariffs` goes against an entry of the process's own config folder."""

    @property
    def standing(self) -> Standing:
        return Standing(policy=self.policy, differences=self.differences)


def entry_values(entries: Entries) -> dict[Key, Any]:
    """Tariff entries as the record keeps them."""
    return {
        Key(name, day): entry.model_dump(mode="json", exclude_none=True)
        for name, dated in entries.items()
        for day, entry in dated.items()
    }


@lru_cache(maxsize=8)
def _book(document: str) -> TariffBook:
    return tariff_files.with_own(tariff_files.parse(json.loads(document), "the recorded tariff"))


def as_document(values: Mapping[Key, Any]) -> dict[str, list[Any]]:
    """The tariff entries among these recorded values, as a tariff file has them."""
    document: dict[str, list[Any]] = {}
    for key, entry in values.items():
        if key.effective and entry:
            document.setdefault(key.name, []).append(entry)
    return document


def book_of(values: Mapping[Key, Any]) -> TariffBook:
    """With the shipped tariffs."""
    return _book(json.dumps(as_document(values)))


def issued_months(snapshot: Snapshot) -> list[str]:
    return sorted(snapshot.connection.scalars(sa.select(INVOICES.c.month).distinct()))


def _whence(item: RecordedItem) -> str:
    return f"recorded by {item.actor}" if item.actor else "inferred from what was billed before"


class Follower:
    """Keeps one process's `Config` up with the record."""

    def __init__(self, settings: Settings, own: TariffBook) -> None:
        stated = settings.model_dump(include=set(SETTINGS), exclude_unset=True, exclude_none=True)
        self._settings = {Key(name): value for name, value in stated.items()}
        self._own, self._entries = own, entry_values(tariff_files.own_in(own))
        self._lock = threading.Lock()
        self._started = self._seen = -1
        self.config: Config | None = None

    def follow(self, snapshot: Snapshot) -> None:
        """Call it as each transaction begins. It asks nothing unless something has changed."""
        if snapshot.revision <= self._seen:
            return
        with self._lock:
            if snapshot.revision > self._seen:
                self._started = snapshot.revision if self._started < 0 else self._started
                self.config, self._seen = self._reconcile(snapshot), snapshot.revision

    def _reconcile(self, snapshot: Snapshot) -> Config:
        items = record.in_force(snapshot)
        values = record.values_of(items)
        # What was recorded since the process started is picked up, whatever it started with.
        earlier = {key: item for key, item in items.items() if item.revision <= self._started}
        try:
            book = book_of(values)
        except Refused as refusal:
            unfit = f"the recorded tariff does not fit this release ({refusal}); {_RECORD_IT}"
            return Config(record.policy_of(values), self._own, [unfit], {})
        differences = [*self._setting_differences(earlier), *self._entry_differences(earlier, book)]
        additions = self._additions(items, earlier, book)
        if additions and not differences:
            differences += self._obstacles(snapshot, book, values | additions)
        if differences:
            overrules = not all(self._agrees(key, book) for key in self._entries)
            return Config(record.policy_of(values), book, differences, {}, overrules)
        values |= additions
        # An export's pinned tariff may lack shipped entries, so its own book is kept if it can be.
        has_all = all(
            self._entries.get(key) == value for key, value in values.items() if key.effective
        )
        tariffs = self._own if has_all else book_of(values)
        return Config(record.policy_of(values), tariffs, [], additions)

    def _setting_differences(self, items: Mapping[Key, RecordedItem]) -> Iterator[str]:
        for name in SETTINGS:
            item, mine = items.get(Key(name)), self._settings.get(Key(name))
            if not item or item.value == mine:
                continue
            variable, default = f"NEGAWATT_{name.upper()}", Policy.model_fields[name].default
            theirs = f"{name} is {record.shown(item.value) or 'unset'}, {_whence(item)}"
            remedy = f"correct the setting, or decide with `negawatt policy set {name}=...`"
            if mine is not None and item.origin != "inferred":
                yield f"{theirs}, but {variable} is {mine}; {remedy}"
            elif mine is None and item.origin != "operator" and item.value != default:
                yield f"{theirs}, but {variable} is not set; {remedy}"

    def _agrees(self, key: Key, book: TariffBook) -> bool:
        mine, theirs = (each.entry(*key) for each in (self._own, book))
        return (mine and mine.value) == (theirs and theirs.value)

    def _entry_differences(
        self, items: Mapping[Key, RecordedItem], book: TariffBook
    ) -> Iterator[str]:
        for key, item in items.items():
            if not key.effective or self._agrees(key, book):
                continue
            if key in self._entries and item.origin != "inferred":
                fate = "has another value" if item.value else "is withdrawn"
                yield f"the config folder's {key} {fate}, {_whence(item)}; {_RECORD_IT}"
            elif key not in self._entries and item.origin != "operator":
                yield f"the tariff has {key}, {_whence(item)}, but NEGAWATT_CONFIG_DIR lacks it"

    def _additions(
        self,
        items: Mapping[Key, RecordedItem],
        earlier: Mapping[Key, RecordedItem],
        book: TariffBook,
    ) -> dict[Key, Any]:
        """What is new, or settles what was only inferred, or only rewords an entry's citation."""
        found = {}
        for key, value in (self._settings | self._entries).items():
            item = items.get(key)
            if not item:
                found[key] = value
            elif key in earlier:
                is_reworded = key.effective and item.value != value and self._agrees(key, book)
                if item.origin == "inferred" or (item.origin == "config" and is_reworded):
                    found[key] = value
        return found

    def _obstacles(
        self, snapshot: Snapshot, book: TariffBook, wanted: Mapping[Key, Any]
    ) -> Iterator[str]:
        try:
            new = book_of(wanted)
        except Refused as refusal:
            yield f"the config folder does not fit the recorded tariff ({refusal})"
            return
        changed = {month: new.changes_in(month, book) for month in issued_months(snapshot)}
        if months := [month for month, names in changed.items() if names]:
            names = {name for each in changed.values() for name in each}
            yield (
                f"the config folder would change {some(names)} in {some(months)}, already issued; "
                f"{_RECORD_IT}"
            )
