"""Creating, checking and revoking API keys.

A secret is 256 random bits, so a plain SHA-256 of it is as safe to store as a slow hash.
"""

import hashlib
import hmac
import re
import secrets

import sqlalchemy as sa

from service.base.errors import NotFound, Refused
from service.base.records import Id, Record
from service.inputs.access.callers import Caller, Role
from service.inputs.access.tables import api_keys
from service.inputs.enrollment import operations as enrollment
from service.inputs.notices import endpoints
from service.store.change import Change, Snapshot

_KEY = re.compile(r"nw_([0-9a-f]{12})_([0-9a-f]{64})")
_C = api_keys.c


class KeyRequest(Record):
    role: Role
    name: Id
    participant: Id | None = None


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


def create(change: Change, request: KeyRequest) -> tuple[Caller, str]:
    """The key, and its text, which is not stored and cannot be shown again."""
    if (request.role == "participant") != (request.participant is not None):
        raise Refused.at("participant", "a participant's key names one, and no other role's does")
    if request.participant:
        enrollment.participant(change, request.participant)
    secret = secrets.token_hex(32)
    key = Caller(id=secrets.token_hex(6), created_at=change.now, revoked_at=None, **dict(request))
    change.connection.execute(api_keys.insert(), dict(key) | {"secret_sha256": _digest(secret)})
    change.note(f"{key.role} key {key.id} ({key.name}) created")
    return key, f"nw_{key.id}_{secret}"


def revoke(change: Change, key_id: str) -> None:
    live = api_keys.update().where(_C.id == key_id, _C.revoked_at.is_(None))
    if not change.connection.execute(live.values(revoked_at=change.now)).rowcount:
        raise NotFound(f"there is no live key with the id {key_id}")
    change.note(f"key {key_id} revoked")
    for each in endpoints.made_by_key(change, key_id):
        change.warn(f"endpoint {each.id}", "this key added it, and it still gets notices")


def every(snapshot: Snapshot) -> list[Caller]:
    rows = snapshot.connection.execute(api_keys.select().order_by(_C.created_at, _C.id))
    return [Caller(**row._asdict()) for row in rows]


_LIVE = api_keys.select().where(_C.id == sa.bindparam("id"), _C.revoked_at.is_(None))


def live(snapshot: Snapshot, key_id: str) -> Caller | None:
    row = snapshot.connection.execute(_LIVE, {"id": key_id}).first()
    return Caller(**row._asdict()) if row else None


def authenticate(snapshot: Snapshot, text: str) -> Caller | None:
    if not (parts := _KEY.fullmatch(text.strip())):
        return None
    row = snapshot.connection.execute(_LIVE, {"id": parts[1]}).first()
    if row and hmac.compare_digest(row.secret_sha256, _digest(parts[2])):
        return Caller(**row._asdict())
    return None
