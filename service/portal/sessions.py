"""Who is signed in. A browser holds a random token, and the database only its digest."""

import hashlib
import hmac
import secrets
from datetime import timedelta

import sqlalchemy as sa

from service.inputs.access import keys
from service.inputs.access.callers import Caller
from service.inputs.access.tables import sessions
from service.store.database import Store

LIFETIME = timedelta(hours=12)
_C = sessions.c


def new_token() -> str:
    return secrets.token_hex(32)


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()


def form_token(token: str) -> str:
    """What a form must send back. Another site can neither read it nor work it out."""
    return hmac.new(token.encode(), b"form", hashlib.sha256).hexdigest()


def begin(store: Store, caller: Caller, replacing: str) -> str:
    """A new token, so that one planted in the browser before signing in is worth nothing."""
    token = new_token()
    with store.write(caller.actor, "sign in") as change:
        over = (_C.expires_at <= change.now) | (_C.token_sha256 == _digest(replacing))
        change.connection.execute(sessions.delete().where(over))
        row = {"token_sha256": _digest(token), "key_id": caller.id}
        change.connection.execute(sessions.insert().values(expires_at=change.now + LIFETIME), row)
    return token


def caller_of(store: Store, token: str) -> Caller | None:
    live = _C.token_sha256 == _digest(token), _C.expires_at > store.clock()
    with store.read() as snapshot:
        key_id = snapshot.connection.scalar(sa.select(_C.key_id).where(*live))
        return keys.live(snapshot, key_id) if key_id else None


def end(store: Store, caller: Caller, token: str) -> None:
    with store.write(caller.actor, "sign out") as change:
        change.connection.execute(sessions.delete().where(_C.token_sha256 == _digest(token)))
