"""docs/storage.md gives the byte layouts."""

import sqlalchemy as sa

from service.store.columns import Name, Serial, Utc, metadata

read_days = sa.Table(
    "read_days",
    metadata,
    sa.Column("account", Name, primary_key=True),
    sa.Column("day", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("revision", sa.BigInteger, primary_key=True, autoincrement=False),
    sa.Column("micro_kwh", sa.LargeBinary, nullable=False),
    sa.Column("flags", sa.LargeBinary),
)
"""The record. A correction appends the whole day again under its change's stamp."""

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

uploads = sa.Table(
    "uploads",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("stamp", sa.BigInteger, nullable=False),
    sa.Column("rejects", sa.Integer),
    sa.Column("withdrawn_at", Utc),
    sa.Column("document", sa.Text, nullable=False),
)
"""Each meter file that changed something, and each voiding."""

upload_spans = sa.Table(
    "upload_spans",
    metadata,
    sa.Column("account", Name, primary_key=True),
    sa.Column("end", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("upload", sa.Integer, primary_key=True, autoincrement=False, index=True),
    sa.Column("start", sa.Integer, nullable=False),
    sa.Column("spans", sa.LargeBinary, nullable=False),
)
"""The quarter hours that an upload gave, changed or not."""

upload_meters = sa.Table(
    "upload_meters",
    metadata,
    sa.Column("meter", Name, primary_key=True),
    sa.Column("upload", sa.Integer, primary_key=True, autoincrement=False, index=True),
    sa.Column("account", Name, primary_key=True),
    sa.Column("start", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("end", sa.Integer, nullable=False),
)
"""The meters that an upload's file named, and between which quarter hours each was applied."""

overwritten_days = sa.Table(
    "overwritten_days",
    metadata,
    sa.Column("id", Serial, primary_key=True),
    sa.Column("upload", sa.Integer, nullable=False, index=True),
    sa.Column("account", Name, nullable=False),
    sa.Column("day", sa.Integer, nullable=False),
    sa.Column("micro_kwh", sa.LargeBinary, nullable=False),
    sa.Column("flags", sa.LargeBinary),
)
"""Days as they were before an upload corrected them, if it was not its change's first.

`read_days` keeps one version for the whole change.
"""
