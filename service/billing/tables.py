import sqlalchemy as sa

from service.store.change import Change
from service.store.columns import Name, Scaled, Serial, Utc, metadata

invoices = sa.Table(
    "invoices",
    metadata,
    sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("month", Name, nullable=False),
    sa.Column("participant", Name, nullable=False, index=True),
    sa.Column("statement_id", Serial, sa.ForeignKey("statements.id"), unique=True),
    sa.Column("total", Scaled(2), nullable=False),
    sa.Column("document", sa.Text, nullable=False),
    sa.Column("seal", sa.Text, nullable=False),
    sa.Column("issued_on", sa.Date, nullable=False, index=True),
    sa.Index(None, "month", "participant"),
)
"""Append-only. See `ledger.seal`. A manual adjustment has no statement."""

acknowledgements = sa.Table(
    "acknowledgements",
    metadata,
    sa.Column(
        "number",
        sa.Integer,
        sa.ForeignKey("invoices.number"),
        primary_key=True,
        autoincrement=False,
    ),
    sa.Column("at", Utc, nullable=False),
    sa.Column("reference", sa.Text),
)

payments = sa.Table(
    "payments",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("number", sa.Integer, sa.ForeignKey("invoices.number"), nullable=False, index=True),
    sa.Column("amount", Scaled(2), nullable=False),
    sa.Column("paid_on", sa.Date, nullable=False),
    sa.Column("reference", sa.Text),
    sa.Column("retracted_at", Utc),
)

ledger_head = sa.Table(
    "ledger_head",
    metadata,
    sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("seal", sa.Text, nullable=False),
)
"""One row, for the latest invoice, so that losing the last ones shows and frees no number."""


def next_id(change: Change, table: sa.Table) -> int:
    """Under the write lock. A sequence would leave a gap for each preview."""
    last: int | None = change.connection.scalar(sa.select(sa.func.max(table.c.id)))
    return (last or 0) + 1
