"""Reminding those who have nominated nothing that the deadline is near."""

import sqlalchemy as sa

from service.base import formats, pacific
from service.base.wording import some
from service.inputs.enrollment import operations as enrollment
from service.inputs.enrollment.tables import enrollments
from service.inputs.notices import recording
from service.inputs.tariffs.book import TariffBook
from service.programs.cbp import nominating
from service.programs.cbp.tables import nominations
from service.store.change import Change, Snapshot

DAYS_BEFORE = 1, 5
"""A reminder goes out when this many days are left, or at the first chance after that."""


def _not_nominated(snapshot: Snapshot, month: str) -> list[str]:
    """Of the participants that hold an account as the month begins."""
    holders = sa.select(enrollments.c.participant).where(
        enrollments.in_force(snapshot), enrollment.covers(pacific.first_day(month))
    )
    nominators = sa.select(nominations.c.participant).where(
        nominations.in_force(snapshot), nominations.c.month == month
    )
    return sorted(snapshot.connection.scalars(holders.except_(nominators)))


def remind(change: Change, tariffs: TariffBook) -> None:
    for month in nominating.open_months(tariffs, change.now):
        deadline = nominating.deadline(tariffs, month)
        left = (deadline - pacific.day_of(change.now)).days
        if not (stage := next((days for days in DAYS_BEFORE if left <= days), None)):
            return
        topic, facts = f"nominations {month}, {stage}", {"month": month, "deadline": deadline}
        due = f"for {formats.month(month)}. The deadline is the end of {formats.weekday(deadline)}."
        idle = _not_nominated(change, month)
        for participant in idle:
            recording.record(
                change,
                "nominations.due",
                f"{participant} has nominated nothing {due}",
                to=["participant"],
                participant=participant,
                topic=topic,
                data=facts | {"participants": [participant]},
                once=True,
            )
        if idle and not recording.last_told(change, topic, "operator"):
            recording.record(
                change,
                "nominations.due",
                f"Nothing is nominated by {some(idle)} {due}",
                to=["operator"],
                topic=topic,
                data=facts | {"participants": idle},
            )
