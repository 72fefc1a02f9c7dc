"""ELRP's enrollments, and the hours recorded as another program's."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"

NAME = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def _create_history(name: str, key: list[str], *columns: sa.Column[Any]) -> None:
    op.create_table(
        name,
        sa.Column("row_id", SERIAL, nullable=False),
        *columns,
        sa.Column("added_in", sa.BigInteger(), nullable=False),
        sa.Column("removed_in", sa.BigInteger(), nullable=True),
        sa.PrimaryKeyConstraint("row_id", name=op.f(f"{name}_pk")),
    )
    op.create_index(op.f("_".join([name, *key, "index"])), name, key)


def upgrade() -> None:
    _create_history(
        "elrp_enrollments",
        ["account", "enrolled_from"],
        sa.Column("account", NAME, nullable=False),
        sa.Column("enrolled_from", sa.Date(), nullable=True),
        sa.Column("enrolled_through", sa.Date(), nullable=True),
    )
    _create_history(
        "elrp_overlaps",
        ["account", "start"],
        sa.Column("account", NAME, nullable=False),
        sa.Column("start", sa.DateTime(timezone=True), nullable=False),
    )
