"""A price's hub or node."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.add_column("gas_prices", sa.Column("hub", sa.Text()))
    op.add_column("market_prices", sa.Column("node", sa.Text()))
