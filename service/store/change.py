"""What an operation works in: a snapshot to read, or a change to write.

Writers take one lock and number their change one above the last, so revisions commit in
order on both databases. Input rows are never overwritten, so a revision number alone names
everything that a settlement read.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime

import sqlalchemy as sa
from pydantic import BaseModel

from service.base.errors import Problem, Unavailable
from service.store import engine
from service.store.columns import Name, Utc, metadata

changes = sa.Table(
    "changes",
    metadata,
    sa.Column("revision", sa.BigInteger, primary_key=True, autoincrement=False),
    sa.Column("at", Utc, nullable=False),
    sa.Column("actor", Name, nullable=False),
    sa.Column("action", sa.Text, nullable=False),
    sa.Column("summary", sa.Text, nullable=False),
    sa.Column("inputs_revision", sa.BigInteger, nullable=False),
)

stagings = sa.Table(
    "stagings",
    metadata,
    sa.Column("revision", sa.BigInteger, primary_key=True, autoincrement=False),
    sa.Column("stamp", sa.BigInteger, nullable=False, index=True),
)
"""Staged changes that others overtook, so that their rows bear a stamp below their revision."""


def revision_of(stamp: sa.ColumnElement[int]) -> sa.ColumnElement[int]:
    """The revision that published the rows with this stamp."""
    overtaken = sa.select(stagings.c.revision).where(stagings.c.stamp == stamp)
    return sa.func.coalesce(overtaken.correlate_except(stagings).scalar_subquery(), stamp)


class Tally(BaseModel):
    """What became of one kind of row."""

    added: int = 0
    corrected: int = 0
    unchanged: int = 0
    removed: int = 0

    def __str__(self) -> str:
        return ", ".join(f"{count:,} {fate}" for fate, count in self if count)


class Outcome(BaseModel, defer_build=True):
    """What a change did, or in a dry run would do."""

    counts: dict[str, Tally]
    warnings: list[str]
    dry_run: bool


@dataclass
class Snapshot:
    connection: sa.Connection
    revision: int
    inputs_revision: int
    """The latest revision, when the snapshot was taken, that changed a settlement input."""
    unpublished: int | None = field(default=None, kw_only=True)
    """The stamp of a change that was being staged at this revision."""

    @property
    def horizon(self) -> int:
        """The highest stamp of the staged rows that are in force."""
        return self.unpublished - 1 if self.unpublished else self.revision

    def as_of(self, revision: int) -> "Snapshot":
        """The inputs as they were after an earlier change."""
        stamp, c = self.unpublished, stagings.c
        if revision != self.revision:
            under_way = sa.select(c.stamp).where(c.revision > revision, c.stamp <= revision)
            stamp = self.connection.scalar(under_way)
        return Snapshot(self.connection, revision, self.inputs_revision, unpublished=stamp)


@dataclass
class Change(Snapshot):
    """One write transaction. It commits only if nothing was refused."""

    actor: str
    now: datetime
    dry_run: bool = False
    problems: list[Problem] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    last_checks: list[Callable[[], None]] = field(default_factory=list)
    """Run once all of the change is written. They may still refuse it."""
    _counts: dict[str, Counter[str]] = field(default_factory=dict)
    stamp: int = field(init=False)
    """What its reads and findings are stored under: its revision, as that was when it began."""
    take_turn: Callable[[], Snapshot] | None = None
    """While it is staged: waits for the write lock, and gives the latest state."""

    def __post_init__(self) -> None:
        self.stamp = self.revision

    def publish(self) -> None:
        """End the staging, after which anything may be written. The rest should be short."""
        if not self.take_turn:
            return
        changed_inputs = self.inputs_revision == self.revision
        latest = self.take_turn()
        self.take_turn, self.revision = None, latest.revision + 1
        self.inputs_revision = self.revision if changed_inputs else latest.inputs_revision
        if changed_inputs:
            self._record_stamp()

    def _record_stamp(self) -> None:
        if self.stamp < self.revision:
            run = self.connection.execute
            run(stagings.delete().where(stagings.c.revision == self.revision))
            run(stagings.insert(), {"revision": self.revision, "stamp": self.stamp})

    def exclude_staging(self) -> None:
        """Let a change that has the write lock write findings too.

        It cannot wait for a staged one, which will be waiting for that lock.
        """
        if not engine.try_staging_lock(self.connection):
            raise Unavailable("reads are being stored, and this changes their findings; try again")
        self._record_stamp()

    def refuse(self, place: str, message: str) -> None:
        """Record a fault and go on, so that all are reported together."""
        self.problems.append(Problem(place, message))

    def warn(self, place: str, message: str) -> None:
        self.warnings.append(str(Problem(place, message)))

    def note(self, text: str) -> None:
        """Say in the change log what was done, when it is not to a settlement input."""
        self.notes.append(text)

    def count(self, kind: str, tally: Tally) -> None:
        """Record what became of some input rows."""
        self._counts.setdefault(kind, Counter()).update(tally.model_dump())
        if tally.added or tally.corrected or tally.removed:
            self.inputs_revision = self.revision

    @property
    def outcome(self) -> Outcome:
        counts = {kind: Tally(**fates) for kind, fates in self._counts.items() if fates.total()}
        return Outcome(counts=counts, warnings=self.warnings, dry_run=self.dry_run)

    @property
    def summary(self) -> str:
        """Empty if nothing changed."""
        counts = self.outcome.counts if self.inputs_revision == self.revision else {}
        return "; ".join([*(f"{kind}: {tally}" for kind, tally in counts.items()), *self.notes])
