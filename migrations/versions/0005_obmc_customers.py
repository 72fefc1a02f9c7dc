"""An OBMC plan's lead customer, and the other accounts on its circuit."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"

NAME = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


def upgrade() -> None:
    for column in (
        sa.Column("lead_customer", NAME, nullable=True),
        sa.Column("members", sa.JSON(), nullable=False, server_default="[]"),
        sa.Column("billed_elsewhere", sa.Boolean(), nullable=False, server_default=sa.false()),
    ):
        op.add_column("obmc_plans", column)
