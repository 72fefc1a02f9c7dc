"""A notice, and whose it is."""

from typing import Any, Literal, cast

from pydantic import BaseModel, Field

from service.base.errors import Forbidden, Refused
from service.base.records import Instant
from service.inputs.access.callers import Caller, Role
from service.inputs.enrollment import operations as enrollment
from service.store.change import Snapshot

NoticeType = Literal[
    "event.called",
    "event.changed",
    "event.ended",
    "event.cancelled",
    "nominations.due",
    "reads.missing",
    "reads.doubtful",
    "statement.held",
    "invoice.issued",
    "dispute.received",
    "dispute.answered",
    "adjustment.waiting",
    "nightly.failed",
    "endpoint.test",
]
TEST: NoticeType = "endpoint.test"
READERS: dict[NoticeType, tuple[Role, ...]] = {
    "event.called": ("participant", "operator"),
    "event.changed": ("participant", "operator"),
    "event.ended": ("participant", "operator"),
    "event.cancelled": ("participant", "operator"),
    "nominations.due": ("participant", "operator"),
    "reads.missing": ("participant", "meter_feed", "operator"),
    "reads.doubtful": ("participant", "meter_feed", "operator"),
    "statement.held": ("participant", "billing", "operator"),
    "invoice.issued": ("participant", "billing", "operator"),
    "dispute.received": ("operator",),
    "dispute.answered": ("participant", "billing"),
    "adjustment.waiting": ("operator",),
    "nightly.failed": ("operator",),
}


class Notice(BaseModel):
    """An item of a feed, and the body of a webhook."""

    id: str = Field(description="The same in the feed and in every delivery.")
    type: NoticeType
    timestamp: Instant
    participant: str | None = Field(description="Whom it is about, if it is about one.")
    summary: str = Field(description="For people. Its wording may change.")
    data: dict[str, Any] = Field(description="Its fields depend on the type.")


def types_for(role: Role) -> list[NoticeType]:
    return [kind for kind, readers in READERS.items() if role in readers]


def inbox_of(role: Role, participant: str | None = None) -> str:
    """Each participant has an inbox, and so has each other role. Its keys all share it."""
    return f"{role}:{participant}" if role == "participant" else role


def owner_of(inbox: str) -> tuple[Role, str | None]:
    role, _, participant = inbox.partition(":")
    return cast(Role, role), participant or None


def inbox_named(snapshot: Snapshot, role: Role | None, participant: str | None) -> str:
    """The operator's, unless it names another."""
    if role and (role == "participant") != (participant is not None):
        raise Refused.at("participant", "the role participant names one, and no other role does")
    if participant:
        return inbox_of("participant", enrollment.participant(snapshot, participant).participant)
    return inbox_of(role or "operator")


def inbox_for(
    snapshot: Snapshot, caller: Caller, role: Role | None = None, participant: str | None = None
) -> str:
    """The caller's own. Only the operator may name another."""
    if caller.role == "operator":
        return inbox_named(snapshot, role, participant)
    if caller.participant:
        caller.scope(snapshot, participant)
    if role not in {None, caller.role} or participant not in {None, caller.participant}:
        raise Forbidden("only the operator may reach the notices of others")
    return inbox_of(caller.role, caller.participant)


def reach_of(caller: Caller) -> str | None:
    """The inbox whose endpoints the caller may manage, or None for all of them."""
    return None if caller.role == "operator" else inbox_of(caller.role, caller.participant)
