"""The webhooks and e-mail addresses that an inbox's notices are pushed to."""

import base64
import secrets
from collections import Counter, defaultdict
from datetime import timedelta
from typing import Literal

import sqlalchemy as sa
from pydantic import BaseModel, Field

from service.base.errors import Conflict, NotFound, Refused
from service.base.origins import is_mailbox, listed_in
from service.base.records import Id, Instant, Record, example
from service.base.settings import Settings
from service.base.wording import counted, some
from service.inputs.access.callers import Role
from service.inputs.notices import addresses, deliveries, recording, tables
from service.inputs.notices.records import TEST, NoticeType, inbox_of, owner_of, types_for
from service.inputs.notices.tables import endpoints, notices
from service.store.change import Change, Snapshot

MOST_IN_AN_INBOX = 20
MOST_TESTS_AN_HOUR = 30
OLD_SECRET_SIGNS_FOR = timedelta(hours=24)
_C = endpoints.c

EndpointKind = Literal["webhook", "email"]


class EndpointRequest(Record):
    model_config = example(address="https://example.com/hook", types=["invoice.issued"])
    address: str = Field(max_length=2000, description="An HTTPS URL, or an e-mail address.")
    types: list[NoticeType] = Field([], max_length=100, description="Every type, if empty.")
    role: Role | None = Field(None, description="Whose notices. Only the operator names another.")
    participant: Id | None = None


class Endpoint(BaseModel):
    id: str
    kind: EndpointKind
    address: str
    types: list[NoticeType] = Field(description="Every type, if empty.")
    role: Role
    participant: str | None
    created_at: Instant
    created_by: str
    pending: int = Field(description="Deliveries that are still being tried.")
    failed: int = Field(description="Deliveries that were given up.")

    @property
    def inbox(self) -> str:
        return inbox_of(self.role, self.participant)


class EndpointWithSecret(Endpoint):
    secret: str | None = Field(description="What signs a webhook. It is not shown again.")


class Replaying(Record):
    notice: Id | None = Field(None, description="If absent, all that has not been delivered.")


class Queued(BaseModel):
    queued: int = Field(description="How many deliveries are now due.")
    notice: str | None = Field(description="Its id, if one was meant.")


def listing(
    snapshot: Snapshot, reach: str | None, *where: sa.ColumnElement[bool]
) -> list[Endpoint]:
    """Those of the inbox that is the caller's `reach`, or with None, everyone's."""
    where = (*where, _C.removed_at.is_(None), *([_C.inbox == reach] if reach else []))
    outbox = tables.deliveries.c
    tally = (
        sa.select(_C.id, outbox.due_at.is_(None), sa.func.count())
        .join_from(endpoints, tables.deliveries)
        .where(outbox.delivered_at.is_(None), *where)
        .group_by(_C.id, outbox.due_at.is_(None))
    )
    counts: dict[str, Counter[bool]] = defaultdict(Counter)
    for endpoint, given_up, count in snapshot.connection.execute(tally):
        counts[endpoint][given_up] = count
    found = []
    query = endpoints.select().where(*where).order_by(_C.inbox, _C.created_at, _C.id)
    for row in snapshot.connection.execute(query):
        role, participant = owner_of(row.inbox)
        undelivered = {"pending": counts[row.id][False], "failed": counts[row.id][True]}
        found.append(Endpoint(**row._asdict(), role=role, participant=participant, **undelivered))
    return found


def find(snapshot: Snapshot, reach: str | None, endpoint_id: str) -> Endpoint:
    """One out of reach does not exist."""
    if found := listing(snapshot, reach, _C.id == endpoint_id):
        return found[0]
    raise NotFound(f"there is no endpoint {endpoint_id}")


def made_by_key(snapshot: Snapshot, key_id: str) -> list[Endpoint]:
    return listing(snapshot, None, _C.created_by.startswith(f"key:{key_id} "))


def _kind_of(address: str, settings: Settings) -> tuple[EndpointKind, str]:
    """With what the change log may say of it: a URL's path often holds a token."""
    if "@" in address and "://" not in address:
        if not is_mailbox(address):
            raise Refused.at("address", "write one bare e-mail address, like ops@example.com")
        if not settings.smtp_url:
            raise Conflict("e-mail cannot be sent: the operator has not set NEGAWATT_SMTP_URL")
        return "email", address
    try:
        target = addresses.target_of(address, listed_in(settings.webhook_allow))
    except addresses.NotAllowed as fault:
        raise Refused.at("address", str(fault)) from None
    return "webhook", target.origin.host


def _check_types(inbox: str, types: list[NoticeType]) -> None:
    """Or its owner would wait for notices that never come."""
    role, _ = owner_of(inbox)
    if never := set(types).difference(types_for(role)):
        cause = f"the role {role} is never sent {some(never)}; it gets {', '.join(types_for(role))}"
        raise Refused.at("types", cause)


def _new_secret() -> str:
    return f"whsec_{base64.b64encode(secrets.token_bytes(32)).decode()}"


def add(
    change: Change, settings: Settings, inbox: str, request: EndpointRequest
) -> EndpointWithSecret:
    """It gets the notices recorded from now on."""
    address = request.address.strip()
    kind, logged = _kind_of(address, settings)
    _check_types(inbox, request.types)
    others = listing(change, inbox)
    compared = str.lower if kind == "email" else str
    if same := [each.id for each in others if compared(each.address) == compared(address)]:
        raise Conflict(f"that address is endpoint {same[0]} already")
    if len(others) >= MOST_IN_AN_INBOX:
        raise Conflict(f"there are {len(others)} endpoints already, which is the limit; remove one")
    endpoint_id, secret = f"ep_{secrets.token_hex(8)}", _new_secret() if kind == "webhook" else None
    row = {"id": endpoint_id, "inbox": inbox, "kind": kind, "address": address, "secret": secret}
    made = {"created_at": change.now, "created_by": change.actor}
    change.connection.execute(endpoints.insert().values(types=sorted({*request.types})), row | made)
    change.note(f"endpoint {endpoint_id} ({logged}) added for {inbox}")
    return EndpointWithSecret(**dict(find(change, inbox, endpoint_id)), secret=secret)


def _update(change: Change, endpoint: Endpoint, **values: object) -> None:
    change.connection.execute(endpoints.update().where(_C.id == endpoint.id).values(values))


def remove(change: Change, endpoint: Endpoint) -> None:
    _update(change, endpoint, removed_at=change.now, secret=None, old_secret=None)
    deliveries.give_up(change, endpoint.id)
    change.note(f"endpoint {endpoint.id} removed")


def rotate_secret(change: Change, endpoint: Endpoint) -> EndpointWithSecret:
    """The old secret signs too for a day, so that the receiver can change over in its own time."""
    if endpoint.kind != "webhook":
        raise Conflict("only a webhook has a secret")
    secret, until = _new_secret(), change.now + OLD_SECRET_SIGNS_FOR
    _update(change, endpoint, secret=secret, old_secret=_C.secret, old_secret_until=until)
    change.note(f"endpoint {endpoint.id} has a new secret")
    return EndpointWithSecret(**dict(endpoint) | {"secret": secret})


def send_test(change: Change, endpoint: Endpoint) -> Queued:
    """It goes the way of any notice, but to this endpoint alone, and is in no feed."""
    c, inbox = notices.c, endpoint.inbox
    lately = c.inbox == inbox, c.type == TEST, c.timestamp > change.now - timedelta(hours=1)
    sent = change.connection.execute(sa.select(sa.func.count()).where(*lately)).scalar_one()
    if sent >= MOST_TESTS_AN_HOUR:
        raise Conflict(f"{counted(sent, 'test')} went out within the hour, which is the limit")
    summary, data = "This is a test of your notices from negawatt.", {"endpoint": endpoint.id}
    # A topic of its own, so that it does not wait behind an earlier test that failed.
    topic = f"test {secrets.token_hex(8)}"
    (notice,) = recording.store(change, [recording.Draft(inbox, TEST, summary, topic, data)])
    deliveries.queue(change, [(endpoint.id, notice)])
    return Queued(queued=1, notice=notice)


def replay(change: Change, endpoint: Endpoint, notice: str | None) -> Queued:
    count = deliveries.replay(change, endpoint.id, endpoint.inbox, notice)
    return Queued(queued=count, notice=notice)
