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

from service.base.errors import Problem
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


class Tally(BaseModel):
    """What became of one kind of row."""

    added: int = 0
    corrected: int = 0
    unchanged: int = 0
    removed: int = 0

    def __str__(self) -> str:
        return ", ".join(f"{count:,} {fate}" for fate, count in self if count)


class Outcome(BaseModel):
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

    def as_of(self, revision: int) -> "Snapshot":
        """The inputs as they were after an earlier change."""
        return Snapshot(self.connection, revision, self.inputs_revision)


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
