"""The record of uploads: who sent what, what it changed, and which quarter hours it gave."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date
from itertools import repeat
from typing import Any, Literal, NamedTuple

import numpy as np
import sqlalchemy as sa
from pydantic import Field

from service.base import pacific
from service.base.errors import NotFound
from service.base.paging import Page, Paging, Serial
from service.base.records import Instant, Part
from service.base.wording import counted
from service.files.read_days import SLOTS, ReadDays
from service.inputs.reads import packing, series, spans
from service.inputs.reads.spans import Mask, Span, Spans
from service.inputs.reads.tables import overwritten_days, upload_meters, upload_spans, uploads
from service.store import bulk
from service.store.change import Change, Snapshot, Tally

Coverage = dict[str, Spans]


class Source(NamedTuple):
    """A row of `upload_meters`."""

    meter: str
    upload: int
    account: str
    start: int
    end: int


class Withdrawal(Part):
    at: Instant
    actor: str
    reason: str


class Upload(Part):
    id: int
    kind: Literal["file", "void"] = Field(description="A void made a gap of stored reads.")
    at: Instant
    actor: str
    name: str = Field(description="The file's name, or the reason for a void.")
    size_bytes: int | None = None
    options: dict[str, Any] = Field({}, description="Those that the file was read with.")
    accounts: int
    first_day: date | None
    last_day: date | None
    reads: Tally
    findings: int = Field(0, description="How many it raised.")
    warnings: list[str] = Field([])
    withdrawn: Withdrawal | None = None

    @property
    def standing(self) -> str:
        return "withdrawn" if self.withdrawn else "void" if self.kind == "void" else "stored"

    def facts(self) -> dict[str, str]:
        options = ", ".join(f"{name} {value}" for name, value in self.options.items())
        days = f", {self.first_day} to {self.last_day}" if self.first_day else ""
        return {
            "Sent": f"{pacific.show(self.at)} by {self.actor}",
            **({"Size": counted(self.size_bytes, "byte")} if self.size_bytes else {}),
            **({"Options": options or "none"} if self.kind == "file" else {}),
            "Covers": counted(self.accounts, "account") + days,
            "Reads": str(self.reads) or "none",
            "Findings": f"{self.findings:,}",
        }


def select(
    snapshot: Snapshot, *where: sa.ColumnElement[bool], limit: int | None = None
) -> list[Upload]:
    """The latest first."""
    query = sa.select(uploads.c.document).where(*where).order_by(uploads.c.id.desc()).limit(limit)
    return [Upload.model_validate_json(each) for each in snapshot.connection.scalars(query)]


def find(snapshot: Snapshot, number: int) -> Upload:
    for upload in select(snapshot, uploads.c.id == number):
        return upload
    raise NotFound(f"there is no upload {number}")


def listing(snapshot: Snapshot, paging: Paging, account: str | None = None) -> Page[Upload]:
    where = []
    if after := paging.after(Serial):
        where.append(uploads.c.id < after[0])
    if account:
        its = sa.select(upload_spans.c.upload).where(upload_spans.c.account == account)
        where.append(uploads.c.id.in_(its))
    return paging.page(select(snapshot, *where, limit=paging.limit + 1), lambda each: [each.id])


def mark_withdrawn(change: Change, upload: Upload, reason: str) -> None:
    withdrawal = Withdrawal(at=change.now, actor=change.actor, reason=reason)
    document = upload.model_copy(update={"withdrawn": withdrawal}).model_dump_json()
    marked = uploads.update().values(withdrawn_at=change.now, document=document)
    change.connection.execute(marked.where(uploads.c.id == upload.id))


_LAST = sa.select(uploads.c.id, uploads.c.stamp).order_by(uploads.c.id.desc()).limit(1)
_INSERT = uploads.insert()


class Draft:
    """An upload while its reads are stored."""

    def __init__(self, change: Change) -> None:
        self._change = change
        last, stamp = change.connection.execute(_LAST).first() or (0, 0)
        self.id: int = last + 1
        self.follows_another: bool = stamp == change.stamp
        self._rows: list[tuple[str, int, int, int, bytes]] = []

    @property
    def accounts(self) -> set[str]:
        return {row[0] for row in self._rows}

    def cover(self, days: ReadDays, given: Mask) -> None:
        for account, own in spans.arrays_of(days, given):
            packed = own.astype("<i4").tobytes()
            self._rows.append((account, int(own[-1, 1]), self.id, int(own[0, 0]), packed))

    def keep_overwritten(self, days: ReadDays) -> None:
        names = [days.accounts[index] for index in days.account_index.tolist()]
        packed = packing.pack_days(days.micro_kwh, days.day), packing.pack_marks(days.flags)
        columns = "upload", "account", "day", "micro_kwh", "flags"
        rows = zip(repeat(self.id), names, days.day.tolist(), *packed)
        if records := [dict(zip(columns, row, strict=True)) for row in rows]:
            self._change.connection.execute(overwritten_days.insert(), records)

    def record(self, *, rejects: int | None = None, **fields: Any) -> Upload:
        change = self._change
        hull = spans.merged((start, end) for _, end, _, start, _ in self._rows)
        first, last = spans.days_of(hull) if hull else (None, None)
        upload = Upload(
            id=self.id,
            at=change.now,
            actor=change.actor,
            accounts=len(self.accounts),
            first_day=first,
            last_day=last,
            **fields,
        )
        row = {"id": self.id, "stamp": change.stamp, "rejects": rejects}
        change.connection.execute(_INSERT, row | {"document": upload.model_dump_json()})
        bulk.insert(change.connection, upload_spans, self._rows)
        change.inputs_revision = change.revision
        return upload


def _coverage(rows: Iterable[tuple[Any, ...]]) -> dict[int, Coverage]:
    found: dict[int, Coverage] = defaultdict(lambda: defaultdict(list))
    for upload, account, packed in rows:
        own = map(tuple, np.frombuffer(packed, "<i4").reshape(-1, 2).tolist())
        found[upload][account] = spans.merged([*found[upload][account], *own])
    return found


_SPANS = sa.select(upload_spans.c.upload, upload_spans.c.account, upload_spans.c.spans)


def coverage(snapshot: Snapshot, number: int) -> Coverage:
    query = _SPANS.where(upload_spans.c.upload == number)
    return _coverage(bulk.fetch(snapshot.connection, query))[number]


def standing(snapshot: Snapshot, accounts: Collection[str], span: Span) -> dict[int, Coverage]:
    """What each upload that is not withdrawn gave these accounts, if any of it is in the span."""
    c = upload_spans.c
    query = _SPANS.join(uploads, uploads.c.id == c.upload).where(
        bulk.among(snapshot.connection, c.account, accounts),
        c.end > span[0],
        c.start < span[1],
        uploads.c.withdrawn_at.is_(None),
    )
    return _coverage(bulk.fetch(snapshot.connection, query))


def in_force(snapshot: Snapshot, accounts: Collection[str]) -> dict[int, Coverage]:
    """As `standing`, less what later uploads gave again or voided."""
    found = standing(snapshot, accounts, spans.ALWAYS)
    later: Coverage = defaultdict(list)
    for number in sorted(found, reverse=True):
        for account, own in found[number].items():
            found[number][account] = spans.without(own, later[account])
            later[account] = spans.merged(later[account] + own)
    return found


def record_sources(change: Change, rows: Collection[Source]) -> None:
    if rows:
        bulk.insert(change.connection, upload_meters, rows)


def sources(snapshot: Snapshot, meters: Collection[str]) -> list[Source]:
    """All those of each upload and account that had reads from one of these meters."""
    c, named = upload_meters.c, upload_meters.alias("named").c
    pairs = sa.select(named.upload, named.account).where(
        bulk.among(snapshot.connection, named.meter, meters)
    )
    query = sa.select(upload_meters).where(sa.tuple_(c.upload, c.account).in_(pairs))
    return [Source(*row) for row in snapshot.connection.execute(query.order_by(*c))]


def last_before(change: Change) -> int:
    """The number of the last upload of an earlier change, or 0."""
    query = sa.select(sa.func.max(uploads.c.id)).where(uploads.c.stamp < change.stamp)
    return change.connection.scalar(query) or 0


def before(snapshot: Snapshot, number: int) -> Snapshot:
    """The reads and findings as they were before the change that stored an upload."""
    query = sa.select(uploads.c.stamp).where(uploads.c.id == number)
    stamp = snapshot.connection.execute(query).scalar_one()
    return Snapshot(snapshot.connection, stamp - 1, snapshot.inputs_revision)


def as_left_by(snapshot: Snapshot, number: int, days: ReadDays) -> ReadDays:
    """These days as they were just after an upload."""
    stamp, c = before(snapshot, number).revision + 1, overwritten_days.c
    found = series.same_days(Snapshot(snapshot.connection, stamp, snapshot.inputs_revision), days)
    later = sa.select(uploads.c.id).where(uploads.c.stamp == stamp, uploads.c.id > number)
    query = sa.select(c.account, c.day, c.micro_kwh, c.flags).where(c.upload.in_(later))
    if kept := bulk.fetch(snapshot.connection, query.order_by(c.id.desc())):
        names = (days.accounts[index] for index in days.account_index.tolist())
        row_of = {key: row for row, key in enumerate(zip(names, days.day.tolist(), strict=True))}
        for account, day, reads, flags in kept:
            if (row := row_of.get((account, day))) is not None:
                found.micro_kwh[row] = packing.unpack_days([reads])[0]
                found.flags[row] = packing.unpack_marks([flags], SLOTS)[0]
    return found
