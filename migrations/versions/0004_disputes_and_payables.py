"""Disputes and payables."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

NAME = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "payees",
        sa.Column("row_id", SERIAL, nullable=False),
        sa.Column("participant", NAME, nullable=False),
        sa.Column("legal_name", sa.Text()),
        sa.Column("address", sa.Text()),
        sa.Column("contact", sa.Text()),
        sa.Column("vendor_number", NAME),
        sa.Column("added_in", sa.BigInteger(), nullable=False),
        sa.Column("removed_in", sa.BigInteger()),
        sa.PrimaryKeyConstraint("row_id", name=op.f("payees_pk")),
    )
    op.create_index(op.f("payees_participant_index"), "payees", ["participant"])
