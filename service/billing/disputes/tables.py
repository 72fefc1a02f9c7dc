import sqlalchemy as sa

from service.store.columns import Name, Scaled, Utc, metadata

disputes = sa.Table(
    "disputes",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("invoice", sa.Integer, sa.ForeignKey("invoices.number"), nullable=False),
    sa.Column("kind", sa.Text),
    sa.Column("subject", Name),
    sa.Column("event", Name),
    sa.Column("account", Name),
    sa.Column("amount", Scaled(2), nullable=False),
    sa.Column("status", sa.Text, nullable=False),
    sa.Column("adjustment", sa.Integer, sa.ForeignKey("invoices.number")),
)

messages = sa.Table(
    "dispute_messages",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("dispute", sa.Integer, sa.ForeignKey("disputes.id"), nullable=False, index=True),
    sa.Column("at", Utc, nullable=False),
    sa.Column("side", sa.Text, nullable=False),
    sa.Column("text", sa.Text, nullable=False),
    sa.Column("status", sa.Text, nullable=False),
)
"""Append-only. A dispute's first is its reason, and each has the status that it left."""

manual_adjustments = sa.Table(
    "manual_adjustments",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("invoice", sa.Integer, sa.ForeignKey("invoices.number"), nullable=False),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("subject", Name, nullable=False),
    sa.Column("amount", Scaled(2), nullable=False),
    sa.Column("reason", sa.Text, nullable=False),
    sa.Column("dispute", sa.Integer, sa.ForeignKey("disputes.id")),
    sa.Column("holds", sa.JSON, nullable=False),
    sa.Column("status", sa.Text, nullable=False),
    sa.Column("entered_by", Name, nullable=False),
    sa.Column("entered_at", Utc, nullable=False),
    sa.Column("decided_by", Name),
    sa.Column("decided_at", Utc),
    sa.Column("issued_as", sa.Integer, sa.ForeignKey("invoices.number"), unique=True),
)
"""What was asked for, and who approved it. The money is in `invoices`."""
