"""Which of the logged changes bear on a statement."""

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


def ends_in_a_retraction(snapshot: Snapshot, version: Version, since: int) -> bool:
    """Whether the last change to its inputs took something back, after the month had ended."""
    c, ended = changes.c, pacific.midnight(pacific.last_day(version.month) + pacific.DAY)
    late = sa.and_(REMOVALS, c.at >= ended, c.revision.between(since + 1, version.revision))
    latest_first = sa.select(c.revision).where(late).order_by(c.revision.desc())
    for revision in snapshot.connection.scalars(latest_first).all():
        if bears_on(snapshot, version, since, c.revision == revision):
            return not bears_on(snapshot, version, revision, sa.true())
    return False


def _any_alters(revisions: Sequence[int], inputs_at: Callable[[int], str | None]) -> bool:
    """By halves: a run of changes that leaves the inputs as they were is passed over whole."""
    if inputs_at(revisions[0] - 1) == inputs_at(revisions[-1]):
        return False
    if len(revisions) == 1:
        return True
    half = len(revisions) // 2
    return _any_alters(revisions[:half], inputs_at) or _any_alters(revisions[half:], inputs_at)
