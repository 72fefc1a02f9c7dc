"""The record of what was decided on a month's statement."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import sqlalchemy as sa
from pydantic import Field

from service.base import pacific
from service.base.records import Instant, Part
from service.billing.review.tables import decisions
from service.inputs.policy import record
from service.inputs.policy.tables import recorded
from service.settlement import causes, versions
from service.settlement.versions import Version
from service.store.change import Change, Snapshot, changes

Action = Literal["held", "released", "approved"]
ON_HOLD = "the operator has put it on hold"
"""Participants see a statement's holds, so the operator's own words are left out."""


class Decision(Part):
    action: Action
    version: int = Field(description="The latest then. An approval is of this version alone.")
    reason: str | None
    holds: list[str] = Field(description="Those that an approval accepted.")
    actor: str
    at: Instant


def of_month(snapshot: Snapshot, participant: str, month: str) -> list[Decision]:
    """Earliest first."""
    c = decisions.c
    query = decisions.select().where(c.month == month, c.participant == participant).order_by(c.id)
    return [Decision(**row._asdict()) for row in snapshot.connection.execute(query)]


def standing_hold(decided: Sequence[Decision]) -> Decision | None:
    """The operator's hold outlasts new versions, until it is released."""
    last = next((each for each in reversed(decided) if each.action != "approved"), None)
    return last if last and last.action == "held" else None


@dataclass(frozen=True)
class Verdict:
    """A version's holds, once the operator's decisions are counted."""

    open: list[str] = field(default_factory=list)
    approved: list[str] = field(default_factory=list)
    is_on_hold: bool = False

    @classmethod
    def of(cls, snapshot: Snapshot, version: Version, reasons: Sequence[str]) -> "Verdict":
        decided = of_month(snapshot, version.participant, version.month)
        accepted = {
            hold for each in decided if each.version == version.version for hold in each.holds
        }
        return cls(
            [reason for reason in reasons if reason not in accepted],
            [reason for reason in reasons if reason in accepted],
            standing_hold(decided) is not None,
        )

    @property
    def holds(self) -> list[str]:
        return [ON_HOLD, *self.open] if self.is_on_hold else self.open


def add(
    change: Change, version: Version, action: Action, reason: str | None, holds: Sequence[str] = ()
) -> None:
    row = {"month": version.month, "participant": version.participant, "version": version.version}
    decided = {"action": action, "reason": reason, "holds": list(holds)}
    stamp = {"actor": change.actor, "at": change.now}
    change.connection.execute(decisions.insert(), row | decided | stamp)
    what = f"{version.participant}'s statement for {version.month}, version {version.version}"
    change.note(f"{what}, {action}" + (f": {reason}" if reason else ""))


def bar(snapshot: Snapshot, actor: str, version: Version, billed: Version | None) -> str | None:
    """Why this actor may not approve the version."""
    if not record.policy(snapshot).second_approver:
        return None
    since, theirs = billed.revision if billed else 0, changes.c.actor == actor
    if causes.bears_on(snapshot, version, since, theirs):
        return f"{actor} entered inputs that it rests on, so another key must approve it"
    if _changed_tariff(snapshot, actor, version, billed):
        return f"{actor} changed its tariff, so another key must approve it"
    return None


def _changed_tariff(
    snapshot: Snapshot, actor: str, version: Version, billed: Version | None
) -> bool:
    """Deliberately: a config folder is recorded under whoever happens to write first."""
    c, since = recorded.c, billed.revision if billed else 0
    where = [
        c.origin == "operator",
        c.effective <= pacific.first_day(version.month),
        c.revision.between(since + 1, version.revision),
        changes.c.revision == c.revision,
        changes.c.actor == actor,
    ]
    if billed:
        old, new = (versions.tariff_of(snapshot, each) for each in (billed, version))
        where.append(c.name.in_(new.changes_from(old)))
    return bool(snapshot.connection.scalar(sa.select(sa.exists().where(*where))))
