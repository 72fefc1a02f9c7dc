"""Uploads, findings and meters' dates. Reads that are stored already are not checked."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

NAME = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
UTC = sa.DateTime(timezone=True)


def _table(
    name: str, key: list[str], *columns: sa.Column[Any], indexes: tuple[str, ...] = ()
) -> None:
    op.create_table(name, *columns, sa.PrimaryKeyConstraint(*key, name=op.f(f"{name}_pk")))
    for index in map(str.split, indexes):
        op.create_index(op.f(f"{name}_{'_'.join(index)}_index"), name, index)


def upgrade() -> None:
    _table(
        "stagings",
        ["revision"],
        sa.Column("revision", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("stamp", sa.BigInteger(), nullable=False),
        indexes=("stamp",),
    )
    _table(
        "uploads",
        ["id"],
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("stamp", sa.BigInteger(), nullable=False),
        sa.Column("rejects", sa.Integer()),
        sa.Column("withdrawn_at", UTC),
        sa.Column("document", sa.Text(), nullable=False),
    )
    _table(
        "upload_spans",
        ["account", "end", "upload"],
        sa.Column("account", NAME, nullable=False),
        sa.Column("end", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("upload", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("start", sa.Integer(), nullable=False),
        sa.Column("spans", sa.LargeBinary(), nullable=False),
        indexes=("upload",),
    )
    _table(
        "upload_meters",
        ["meter", "upload", "account", "start"],
        sa.Column("meter", NAME, nullable=False),
        sa.Column("upload", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("account", NAME, nullable=False),
        sa.Column("start", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("end", sa.Integer(), nullable=False),
        indexes=("upload",),
    )
    _table(
        "overwritten_days",
        ["id"],
        sa.Column("id", SERIAL, nullable=False),
        sa.Column("upload", sa.Integer(), nullable=False),
        sa.Column("account", NAME, nullable=False),
        sa.Column("day", sa.Integer(), nullable=False),
        sa.Column("micro_kwh", sa.LargeBinary(), nullable=False),
        sa.Column("flags", sa.LargeBinary()),
        indexes=("upload",),
    )
    _table(
        "findings",
        ["id", "added_in"],
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("added_in", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("removed_in", sa.BigInteger()),
        sa.Column("upload", sa.Integer(), nullable=False),
        sa.Column("account", NAME, nullable=False),
        sa.Column("first_day", sa.Date(), nullable=False),
        sa.Column("last_day", sa.Date(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("evidence", sa.Text(), nullable=False),
        sa.Column("found", sa.JSON(), nullable=False),
        sa.Column("left", sa.JSON(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("decision", sa.Text()),
        sa.Column("reason", sa.Text()),
        sa.Column("decided_by", sa.Text()),
        sa.Column("decided_at", UTC),
        indexes=("added_in", "upload", "status", "account last_day"),
    )
    _table(
        "meter_dates",
        ["row_id"],
        sa.Column("row_id", SERIAL, nullable=False),
        sa.Column("meter", NAME, nullable=False),
        sa.Column("account", NAME, nullable=False),
        sa.Column("installed_at", UTC),
        sa.Column("removed_at", UTC),
        sa.Column("added_in", sa.BigInteger(), nullable=False),
        sa.Column("removed_in", sa.BigInteger()),
        indexes=("meter account",),
    )
