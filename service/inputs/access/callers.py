"""Who is calling, and whose data they may reach. The API and the portal both ask here."""

from typing import Literal

from pydantic import BaseModel, Field

from service.base.errors import Forbidden, Refused
from service.base.records import Instant
from service.inputs.enrollment import operations as enrollment
from service.store.change import Snapshot

Role = Literal["operator", "participant", "billing", "meter_feed"]


class Caller(BaseModel):
    """An API key, without its secret."""

    id: str
    name: str
    role: Role
    participant: str | None = Field(description="Whose data a participant's key reaches.")
    created_at: Instant
    revoked_at: Instant | None

    @property
    def actor(self) -> str:
        return f"key:{self.id} ({self.name})"

    def require(self, *roles: Role) -> None:
        """An operator may do anything, and the other roles what names them."""
        if self.role not in ("operator", *roles):
            raise Forbidden(f"this needs a key with the role {' or '.join(('operator', *roles))}")

    def scope(self, snapshot: Snapshot, asked: str | None) -> str | None:
        """The participant whose data is meant, or None for everyone's.

        To a participant, another's name gets the same answer as a name that does not exist.
        """
        if self.participant and asked not in {None, self.participant}:
            raise enrollment.no_participant(asked or "")
        if asked and not self.participant:
            enrollment.participant(snapshot, asked)
        return self.participant or asked

    def one(self, snapshot: Snapshot, asked: str | None) -> str:
        """As `scope`, where exactly one participant must be meant."""
        if participant := self.scope(snapshot, asked):
            return participant
        raise Refused.at("participant", "say which participant is meant")
