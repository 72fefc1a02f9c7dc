"""Which of the logged changes bear on a statement."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import sqlalchemy as sa

from service.base import pacific
from service.base.errors import NotFound
from service.inputs.reads.tables import read_days
from service.settlement import versions
from service.settlement.portfolio import portfolio_of
from service.settlement.versions import Version
from service.store import bulk
from service.store.change import Snapshot, changes, revision_of

REMOVALS = changes.c.summary.regexp_match("[0-9] removed") & ~changes.c.summary.regexp_match(
    "; rejected [0-9,]+ finding"
)
"""The changes that took rows back, by their tally. Rejecting a finding was a decision already."""
_TABLE_WITH_REMOVALS = re.compile(r"(\w+): [^;:]*[0-9] removed")


def bears_on(
    snapshot: Snapshot, version: Version, since: int, which: sa.ColumnElement[bool]
) -> bool:
    """Whether any of these changes, after revision `since`, altered the version's inputs."""
    c = changes.c
    among = c.revision.between(since + 1, version.revision), c.inputs_revision == c.revision, which
    chosen = sa.select(c.revision).where(*among)
    if not (revisions := snapshot.connection.scalars(chosen.order_by(c.revision)).all()):
        return False
    basis = versions.basis_of(snapshot, version)

    @cache
    def inputs_at(revision: int) -> str | None:
        try:
            then = portfolio_of(snapshot, replace(basis, revision=revision))
        except NotFound:
            return None
        return then.digest() if any(then.subjects()) else None

    if _any_alters(revisions, inputs_at):
        return True
    portfolio = portfolio_of(snapshot, basis)
    if not (span := portfolio.read_span()):
        return False
    reads = sa.exists().where(
        bulk.among(snapshot.connection, read_days.c.account, portfolio.metered_accounts),
        read_days.c.day.between(span[0].toordinal(), span[1].toordinal()),
        revision_of(read_days.c.revision).in_(chosen),
    )
    return bool(snapshot.connection.scalar(sa.select(reads)))


def has_unreplaced_removal(snapshot: Snapshot, version: Version, since: int) -> bool:
    """Whether rows were taken back after the month ended, and none later put in their table."""
    c, ended = changes.c, pacific.midnight(pacific.last_day(version.month) + pacific.DAY)
    late = REMOVALS, c.at >= ended, c.revision.between(since + 1, version.revision)
    removals = snapshot.connection.execute(sa.select(c.revision, c.summary).where(*late)).all()
    for revision, summary in removals:
        tables = "|".join(_TABLE_WITH_REMOVALS.findall(summary))
        replacements = c.summary.regexp_match(f"(^|; )({tables}): [0-9,]+ (added|corrected)")
        is_its_own = bears_on(snapshot, version, since, c.revision == revision)
        if is_its_own and not bears_on(snapshot, version, revision, replacements):
            return True
    return False


def _any_alters(revisions: Sequence[int], inputs_at: Callable[[int], str | None]) -> bool:
    """By halves: a run of changes that leaves the inputs as they were is passed over whole."""
    if inputs_at(revisions[0] - 1) == inputs_at(revisions[-1]):
        return False
    if len(revisions) == 1:
        return True
    half = len(revisions) // 2
    return _any_alters(revisions[:half], inputs_at) or _any_alters(revisions[half:], inputs_at)
