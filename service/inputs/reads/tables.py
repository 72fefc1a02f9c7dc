"""docs/storage.md gives the byte layouts."""

import sqlalchemy as sa

from service.store.columns import Name, metadata

read_days = sa.Table(
    "read_days",
    metadata,
    sa.Column("account", Name, primary_key=True),
    sa.Column("day", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("revision", sa.BigInteger, primary_key=True, autoincrement=False),
    sa.Column("micro_kwh", sa.LargeBinary, nullable=False),
    sa.Column("flags", sa.LargeBinary),
)
"""The record. A correction appends the whole day again under its revision."""

hourly_months = sa.Table(
    "hourly_months",
    metadata,
    sa.Column("month", Name, primary_key=True),
    sa.Column("account", Name, primary_key=True),
    sa.Column("revision", sa.BigInteger, nullable=False),
    sa.Column("estimated", sa.LargeBinary),
    sa.Column("load_wh", sa.LargeBinary, nullable=False),
    sa.Index(None, "month", "revision", "account"),
)
"""The latest reads summed to hours, so that CBP fetches few rows. Derived from `read_days`."""
