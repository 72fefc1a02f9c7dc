"""Where statements are stored. Settlement writes them, and a program may read its results back."""

import sqlalchemy as sa

from service.store.change import Snapshot
from service.store.columns import Name, Scaled, Serial, Utc, metadata

tariffs = sa.Table(
    "tariffs",
    metadata,
    sa.Column("digest", Name, primary_key=True),
    sa.Column("document", sa.Text, nullable=False),
)
"""Each tariff that a statement was settled under, so that a later config cannot change it."""

statements = sa.Table(
    "statements",
    metadata,
    sa.Column("id", Serial, primary_key=True),
    sa.Column("month", Name, nullable=False),
    sa.Column("participant", Name, nullable=False),
    sa.Column("version", sa.Integer, nullable=False),
    sa.Column("settled_at", Utc, nullable=False),
    sa.Column("reason", sa.Text, nullable=False),
    sa.Column("revision", sa.BigInteger, nullable=False),
    sa.Column("tariff_digest", Name, sa.ForeignKey("tariffs.digest"), nullable=False),
    sa.Column("until", Utc),
    sa.Column("inputs_digest", sa.Text, nullable=False),
    sa.Column("total", Scaled(2)),
    sa.Column("error", sa.Text),
    sa.Column("document", sa.Text),
    sa.Column("drift", Scaled(2)),
    sa.UniqueConstraint("month", "participant", "version"),
)
"""Append-only. A version has either a total and a document, or an error.

`drift` is set where lines moved with no change of inputs, as after an upgrade: it is by how much.
"""


def latest_document(snapshot: Snapshot, participant: str, month: str) -> str | None:
    """The JSON of the latest version that has amounts."""
    c = statements.c
    own = c.participant == participant, c.month == month, c.document.is_not(None)
    query = sa.select(c.document).where(*own).order_by(c.version.desc()).limit(1)
    document: str | None = snapshot.connection.scalar(query)
    return document
