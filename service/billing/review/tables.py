import sqlalchemy as sa

from service.store.columns import Name, Serial, Utc, metadata

decisions = sa.Table(
    "decisions",
    metadata,
    sa.Column("id", Serial, primary_key=True),
    sa.Column("month", Name, nullable=False),
    sa.Column("participant", Name, nullable=False),
    sa.Column("version", sa.Integer, nullable=False),
    sa.Column("action", sa.Text, nullable=False),
    sa.Column("reason", sa.Text),
    sa.Column("holds", sa.JSON, nullable=False),
    sa.Column("actor", Name, nullable=False),
    sa.Column("at", Utc, nullable=False),
    sa.Index(None, "month", "participant"),
)
"""Append-only: each hold, release and approval."""
