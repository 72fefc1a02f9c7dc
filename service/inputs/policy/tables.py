import sqlalchemy as sa

from service.store.columns import Name, Serial, metadata

recorded = sa.Table(
    "recorded",
    metadata,
    sa.Column("id", Serial, primary_key=True),
    sa.Column("revision", sa.BigInteger, nullable=False),
    sa.Column("name", Name, nullable=False),
    sa.Column("effective", sa.Date),
    sa.Column("value", sa.Text, nullable=False),
    sa.Column("origin", sa.Text, nullable=False),
)
"""Append-only: a policy field's value or, with `effective`, a tariff entry, as JSON.

The change at `revision` says who and when. What an upgrade inferred has revision 0.
"""
