"""The recorded policy and tariff, and the operator's decisions on statements."""

import hashlib
import json
from collections.abc import Iterator
from datetime import date
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

NAME = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")

SHIPPED = """
004f471b 0f64b7d3 23e543a8 316bdfdb 37dec551 3dbbf59f 46582db0 4b51ef75 4be2cebf 5112e54e
520b9769 532bf885 57be7cbf 5f9d8a5b 61a8b680 6b277a32 7f4780b6 84fd8408 93aa2de0 96554021
990db653 9c3bbc42 9f58a4ee 9fefa2bb a2d19c03 aa014477 bf07d90c c1e91a87 c80cf249 ceca8d44
d231c696 d616824f d9036d76 e0e9737b e6d739e1 e7d9f738 f8ce1de9 fa999fdf ff5ae001
"""
"""The `_mark` of each tariff entry that the first release shipped. Any other was the operator's."""


def upgrade() -> None:
    recorded = op.create_table(
        "recorded",
        sa.Column("id", SERIAL, nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("name", NAME, nullable=False),
        sa.Column("effective", sa.Date(), nullable=True),
        sa.Column("value", sa.Text(), nullable=False),
        sa.Column("origin", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("recorded_pk")),
    )
    op.create_table(
        "decisions",
        sa.Column("id", SERIAL, nullable=False),
        sa.Column("month", NAME, nullable=False),
        sa.Column("participant", NAME, nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("action", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.Column("holds", sa.JSON(), nullable=False),
        sa.Column("actor", NAME, nullable=False),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("decisions_pk")),
    )
    op.create_index(
        op.f("decisions_month_participant_index"), "decisions", ["month", "participant"]
    )
    op.add_column("statements", sa.Column("drift", sa.BigInteger(), nullable=True))

    # The first release kept its config outside the database, so what it billed is the evidence.
    # The demo's came from no setting, and none is expected of whoever opens it.
    is_demo = _rows("SELECT actor FROM changes WHERE revision = 1") == [("demo",)]
    shared = {"revision": 0, "origin": "operator" if is_demo else "inferred"}
    for name, effective, value in (*_issuer(), *_first_month(), *_tariff_entries()):
        row = {"name": name, "effective": effective, "value": json.dumps(value)}
        op.get_bind().execute(recorded.insert(), row | shared)


Evidence = Iterator[tuple[str, date | None, Any]]


def _rows(query: str, **parameters: Any) -> list[tuple[Any, ...]]:
    return [tuple(row) for row in op.get_bind().execute(sa.text(query), parameters)]


def _issuer() -> Evidence:
    """The latest that an invoice names."""
    named = "SELECT document FROM invoices WHERE document LIKE :named ORDER BY number DESC LIMIT 1"
    for (document,) in _rows(named, named='%"issuer":"%'):
        yield "issuer", None, json.loads(document)["issuer"]


def _first_month() -> Evidence:
    """A run passed over a month that had inputs only if it was told to start later."""
    runs = sa.table("runs", sa.column("items", sa.JSON), sa.column("status"))
    finished = sa.select(runs.c["items"]).where(runs.c.status.in_(["succeeded", "partial"]))
    worked = {item["month"] for items in op.get_bind().scalars(finished) for item in items}
    seen = (
        "added_in <= (SELECT max(revision) FROM changes WHERE at <= "
        "(SELECT max(started_at) FROM runs WHERE status IN ('succeeded', 'partial')))"
    )
    stored = f"removed_in IS NULL AND {seen}"
    had = {month for (month,) in _rows(f"SELECT DISTINCT month FROM nominations WHERE {stored}")}
    planned = "EXISTS (SELECT 1 FROM obmc_plans WHERE removed_in IS NULL)"
    called = f"SELECT day FROM events WHERE program = 'OBMC' AND {planned} AND {stored}"
    had |= {str(day)[:7] for (day,) in _rows(called)}
    invoiced = {month for (month,) in _rows("SELECT DISTINCT month FROM invoices")}
    if not (had and (taken := (worked - {None}) | invoiced)):
        return
    if any("2010-05" <= month < min(taken) for month in had):
        yield "first_month", None, min(taken)


def _mark(name: str, entry: dict[str, Any]) -> str:
    content = json.dumps([name, entry["effective"], entry["value"]], sort_keys=True)
    return hashlib.sha256(content.encode()).hexdigest()[:8]


def _tariff_entries() -> Evidence:
    """Those of the last month invoiced and, for later dates, of the last month settled."""
    last = (
        "SELECT s.month, t.document FROM statements s JOIN tariffs t ON t.digest = s.tariff_digest "
        "{} ORDER BY s.month DESC, s.id DESC LIMIT 1"
    )
    invoiced = last.format("JOIN invoices i ON i.statement_id = s.id")
    # A month that had not begun was a trial, perhaps of a draft tariff.
    begun = last.format("WHERE s.month <= substr(CAST(s.settled_at AS TEXT), 1, 7)")
    covered = ""
    for month, document in (*_rows(invoiced), *_rows(begun)):
        for name, entries in json.loads(document).items():
            for entry in entries:
                if entry["effective"][:7] > covered and _mark(name, entry) not in SHIPPED.split():
                    yield name, date.fromisoformat(entry["effective"]), entry
        covered = month
