import sqlalchemy as sa

from service.store.columns import Name, Serial, Utc, metadata

notices = sa.Table(
    "notices",
    metadata,
    sa.Column("serial", Serial, primary_key=True),
    sa.Column("id", Name, nullable=False, unique=True),
    sa.Column("inbox", Name, nullable=False),
    sa.Column("topic", Name, nullable=False),
    sa.Column("type", sa.Text, nullable=False),
    sa.Column("timestamp", Utc, nullable=False),
    sa.Column("participant", Name),
    sa.Column("summary", sa.Text, nullable=False),
    sa.Column("data", sa.JSON, nullable=False),
    sa.Index(None, "inbox", "serial"),
    sa.Index(None, "inbox", "topic", "serial"),
)
"""A row for each inbox that is told. `serial` is taken under the write lock, so it commits in
order. It is never shown, because its gaps would tell of other inboxes."""

endpoints = sa.Table(
    "endpoints",
    metadata,
    sa.Column("id", Name, primary_key=True),
    sa.Column("inbox", Name, nullable=False, index=True),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("address", sa.Text, nullable=False),
    sa.Column("types", sa.JSON, nullable=False),
    sa.Column("secret", sa.Text),
    sa.Column("old_secret", sa.Text),
    sa.Column("old_secret_until", Utc),
    sa.Column("created_at", Utc, nullable=False),
    sa.Column("created_by", sa.Text, nullable=False),
    sa.Column("removed_at", Utc),
)

deliveries = sa.Table(
    "deliveries",
    metadata,
    sa.Column("endpoint", Name, sa.ForeignKey("endpoints.id"), primary_key=True),
    sa.Column("notice", Name, sa.ForeignKey("notices.id"), primary_key=True),
    sa.Column("due_at", Utc, index=True),
    sa.Column("failures", sa.Integer, nullable=False),
    sa.Column("failing_since", Utc),
    sa.Column("delivered_at", Utc),
)
"""The outbox. A delivery that is neither due nor delivered has been given up."""

attempts = sa.Table(
    "delivery_attempts",
    metadata,
    sa.Column("serial", Serial, primary_key=True),
    sa.Column("endpoint", Name, nullable=False),
    sa.Column("notice", Name, nullable=False),
    sa.Column("at", Utc, nullable=False, index=True),
    sa.Column("delivered", sa.Boolean, nullable=False),
    sa.Column("result", sa.Text, nullable=False),
    sa.Index(None, "endpoint", "notice"),
)
