"""Stored statements: every version of each participant's month."""

import hashlib
from collections.abc import Collection
from dataclasses import dataclass, fields
from datetime import datetime
from decimal import Decimal
from functools import cache, lru_cache

import sqlalchemy as sa

from service.base.errors import Conflict, NotFound
from service.inputs.enrollment.tables import participants
from service.inputs.tariffs.book import Tariff, TariffBook
from service.programs.registry import tariff_files
from service.programs.statement_table import statements, tariffs
from service.settlement.portfolio import RULES, Basis
from service.settlement.statement import Statement
from service.store import bulk
from service.store.change import Change, Snapshot


@dataclass(frozen=True)
class Version:
    """A stored statement's heading. `statement_of` fetches its content."""

    id: int
    month: str
    participant: str
    version: int
    settled_at: datetime
    reason: str
    revision: int
    tariff_digest: str
    until: datetime | None
    inputs_digest: str
    total: Decimal | None
    error: str | None
    drift: Decimal | None

    @property
    def is_by_earlier_rules(self) -> bool:
        return not self.inputs_digest.startswith(RULES)


_C = statements.c
_HEADING = sa.select(*(_C[field.name] for field in fields(Version)))


def select(
    snapshot: Snapshot, *where: sa.ColumnElement[bool], limit: int | None = None
) -> list[Version]:
    query = _HEADING.where(*where).order_by(_C.month, _C.participant, _C.version).limit(limit)
    return [Version(*row) for row in snapshot.connection.execute(query)]


@cache
def is_latest() -> sa.ColumnElement[bool]:
    """A removed participant has no latest version, so nothing lists, settles or issues it."""
    later, holder = statements.alias("later").c, participants.c
    is_superseded = sa.exists().where(
        later.month == _C.month, later.participant == _C.participant, later.version > _C.version
    )
    enrolled = holder.participant == _C.participant, holder.removed_in.is_(None)
    return ~is_superseded & sa.exists().where(*enrolled)


def by_earlier_rules() -> sa.ColumnElement[bool]:
    return ~_C.inputs_digest.startswith(RULES)


def latest(
    snapshot: Snapshot, month: str, only: Collection[str] | None = None
) -> dict[str, Version]:
    """Each participant's latest version, whether or not it failed."""
    where = [_C.month == month, is_latest()]
    if only is not None:
        where.append(bulk.among(snapshot.connection, _C.participant, only))
    return {version.participant: version for version in select(snapshot, *where)}


def months(snapshot: Snapshot, participant: str | None = None) -> list[str]:
    """The months that have a statement, in order."""
    where = [_C.participant == participant] if participant else []
    return sorted(snapshot.connection.scalars(sa.select(_C.month).distinct().where(*where)))


def history(snapshot: Snapshot, participant: str, month: str) -> list[Version]:
    return select(snapshot, _C.month == month, _C.participant == participant)


def with_amounts(snapshot: Snapshot, participant: str, month: str) -> list[Version]:
    """The versions that did not fail."""
    return [version for version in history(snapshot, participant, month) if not version.error]


def find(snapshot: Snapshot, participant: str, month: str, number: int | None = None) -> Version:
    """One version, by default the latest."""
    every = history(snapshot, participant, month)
    if not every:
        raise NotFound(f"{participant} has no statement for {month}")
    if number is not None and not 1 <= number <= len(every):
        raise NotFound(f"{participant}'s statement for {month} has no version {number}")
    return every[-1 if number is None else number - 1]


def by_id(snapshot: Snapshot, statement_id: int) -> Version:
    return select(snapshot, _C.id == statement_id)[0]


def document_of(snapshot: Snapshot, version: Version) -> str | None:
    query = sa.select(_C.document).where(_C.id == version.id)
    document: str | None = snapshot.connection.scalar(query)
    return document


def statement_of(snapshot: Snapshot, version: Version) -> Statement:
    if (document := document_of(snapshot, version)) is None:
        raise Conflict(f"{version.participant} is not settled for {version.month}: {version.error}")
    return Statement.model_validate_json(document)


@lru_cache(maxsize=32)
def _stored_book(document: str) -> TariffBook:
    return tariff_files.pinned(document, "the stored tariff")


def tariff_of(snapshot: Snapshot, version: Version) -> Tariff:
    query = sa.select(tariffs.c.document).where(tariffs.c.digest == version.tariff_digest)
    return _stored_book(snapshot.connection.execute(query).scalar_one()).for_month(version.month)


def basis_of(snapshot: Snapshot, version: Version) -> Basis:
    tariff = tariff_of(snapshot, version)
    return Basis(version.participant, version.month, version.revision, tariff, version.until)


def tariff_digest(tariff: Tariff) -> str:
    return hashlib.sha256(tariff.history.as_json.encode()).hexdigest()


def keep_tariff(change: Change, tariff: Tariff) -> str:
    """Store the tariff unless it is stored, and return its digest."""
    digest = tariff_digest(tariff)
    if not change.connection.scalar(sa.select(tariffs.c.digest).where(tariffs.c.digest == digest)):
        change.connection.execute(
            tariffs.insert(), {"digest": digest, "document": tariff.history.as_json}
        )
    return digest
