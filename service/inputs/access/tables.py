import sqlalchemy as sa

from service.store.columns import Name, Utc, metadata

api_keys = sa.Table(
    "api_keys",
    metadata,
    sa.Column("id", Name, primary_key=True),
    sa.Column("secret_sha256", sa.Text, nullable=False),
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("role", sa.Text, nullable=False),
    sa.Column("participant", Name),
    sa.Column("created_at", Utc, nullable=False),
    sa.Column("revoked_at", Utc),
)

replies = sa.Table(
    "replies",
    metadata,
    sa.Column("key_id", Name, sa.ForeignKey("api_keys.id"), primary_key=True),
    sa.Column("idempotency_key", Name, primary_key=True),
    sa.Column("request_sha256", sa.Text, nullable=False),
    sa.Column("body", sa.Text, nullable=False),
    sa.Column("created_at", Utc, nullable=False, index=True),
)
"""The reply to each write that carried an idempotency key."""

sessions = sa.Table(
    "sessions",
    metadata,
    sa.Column("token_sha256", Name, primary_key=True),
    sa.Column("key_id", Name, sa.ForeignKey("api_keys.id"), nullable=False),
    sa.Column("expires_at", Utc, nullable=False, index=True),
)
"""Who is signed in to the portal."""
