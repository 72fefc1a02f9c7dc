import sqlalchemy as sa

from service.store.columns import Serial, Utc, metadata

runs = sa.Table(
    "runs",
    metadata,
    sa.Column("id", Serial, primary_key=True),
    sa.Column("trigger", sa.Text, nullable=False),
    sa.Column("actor", sa.Text, nullable=False),
    sa.Column("status", sa.Text, nullable=False),
    sa.Column("started_at", Utc, nullable=False),
    sa.Column("finished_at", Utc),
    sa.Column("summary", sa.Text, nullable=False),
    sa.Column("items", sa.JSON, nullable=False),
    sa.Column("covers", sa.Text),
    sa.Column("covers_until", Utc),
)
"""While the store and config still match `covers`, and until `covers_until`, no work is left."""
