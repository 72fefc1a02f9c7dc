import sqlalchemy as sa

from service.store.columns import Name, Utc, metadata

findings = sa.Table(
    "findings",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("added_in", sa.BigInteger, primary_key=True, autoincrement=False, index=True),
    sa.Column("removed_in", sa.BigInteger),
    sa.Column("upload", sa.Integer, nullable=False, index=True),
    sa.Column("account", Name, nullable=False),
    sa.Column("first_day", sa.Date, nullable=False),
    sa.Column("last_day", sa.Date, nullable=False),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("evidence", sa.Text, nullable=False),
    sa.Column("found", sa.JSON, nullable=False),
    sa.Column("left", sa.JSON, nullable=False),
    sa.Column("status", sa.Text, nullable=False, index=True),
    sa.Column("decision", sa.Text),
    sa.Column("reason", sa.Text),
    sa.Column("decided_by", sa.Text),
    sa.Column("decided_at", Utc),
    sa.Index(None, "account", "last_day"),
)
"""Every version of each finding, in force between two stamps."""
