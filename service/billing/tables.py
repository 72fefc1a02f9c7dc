import sqlalchemy as sa

from service.store.columns import Name, Scaled, Serial, Utc, metadata

invoices = sa.Table(
    "invoices",
    metadata,
    sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("month", Name, nullable=False),
    sa.Column("participant", Name, nullable=False, index=True),
    sa.Column("statement_id", Serial, sa.ForeignKey("statements.id"), nullable=False, unique=True),
    sa.Column("total", Scaled(2), nullable=False),
    sa.Column("document", sa.Text, nullable=False),
    sa.Column("seal", sa.Text, nullable=False),
    sa.Index(None, "month", "participant"),
)
"""Append-only. See `ledger.seal`."""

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

ledger_head = sa.Table(
    "ledger_head",
    metadata,
    sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("seal", sa.Text, nullable=False),
)
"""One row, for the latest invoice, so that losing the last ones shows and frees no number."""
