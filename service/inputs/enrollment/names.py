"""Ids that differ only in case. They are different ids, but seldom meant to be."""

from collections import defaultdict
from typing import Any

import sqlalchemy as sa

from service.base.wording import some
from service.inputs.enrollment.tables import enrollments, participants
from service.store.change import Change, Snapshot
from service.store.history import History


def has_twin(snapshot: Snapshot, participant: str) -> bool:
    name = participants.c.participant
    # SQLite folds the case of ASCII alone.
    narrowed = sa.func.lower(name) == participant.lower() if participant.isascii() else sa.true()
    others = sa.select(name).where(participants.in_force(snapshot), name != participant, narrowed)
    return participant.casefold() in map(str.casefold, snapshot.connection.scalars(others))


def warn_of_twins(change: Change) -> None:
    """Among the participants and accounts that this change has added."""
    _warn(change, participants, "participant")
    _warn(change, enrollments, "account")


def _warn(change: Change, history: History[Any], noun: str) -> None:
    tally = change.outcome.counts.get(history.table.name)
    if not (tally and tally.added):
        return
    query = sa.select(history.c[noun], sa.func.min(history.c.added_in)).group_by(history.c[noun])
    alike: dict[str, dict[str, int]] = defaultdict(dict)
    for name, added_in in change.connection.execute(query.where(history.in_force(change))):
        alike[name.casefold()][name] = added_in
    for twins in alike.values():
        if len(twins) > 1 and change.revision in twins.values():
            change.warn(some(twins), f"these differ only in case, and count as different {noun}s")
