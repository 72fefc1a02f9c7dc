"""Notices, their endpoints and deliveries. Nothing that happened before is announced."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"

NAME = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
UTC = sa.DateTime(timezone=True)


def _index(table: str, *columns: str) -> None:
    op.create_index(op.f(f"{table}_{'_'.join(columns)}_index"), table, list(columns))


def upgrade() -> None:
    op.create_table(
        "notices",
        sa.Column("serial", SERIAL, nullable=False),
        sa.Column("id", NAME, nullable=False),
        sa.Column("inbox", NAME, nullable=False),
        sa.Column("topic", NAME, nullable=False),
        sa.Column("type", sa.Text(), nullable=False),
        sa.Column("timestamp", UTC, nullable=False),
        sa.Column("participant", NAME, nullable=True),
        sa.Column("summary", sa.Text(), nullable=False),
        sa.Column("data", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("serial", name=op.f("notices_pk")),
        sa.UniqueConstraint("id", name=op.f("notices_id_unique")),
    )
    _index("notices", "inbox", "serial")
    _index("notices", "inbox", "topic", "serial")
    op.create_table(
        "endpoints",
        sa.Column("id", NAME, nullable=False),
        sa.Column("inbox", NAME, nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("address", sa.Text(), nullable=False),
        sa.Column("types", sa.JSON(), nullable=False),
        sa.Column("secret", sa.Text(), nullable=True),
        sa.Column("old_secret", sa.Text(), nullable=True),
        sa.Column("old_secret_until", UTC, nullable=True),
        sa.Column("created_at", UTC, nullable=False),
        sa.Column("created_by", sa.Text(), nullable=False),
        sa.Column("removed_at", UTC, nullable=True),
        sa.PrimaryKeyConstraint("id", name=op.f("endpoints_pk")),
    )
    _index("endpoints", "inbox")
    op.create_table(
        "deliveries",
        sa.Column("endpoint", NAME, nullable=False),
        sa.Column("notice", NAME, nullable=False),
        sa.Column("due_at", UTC, nullable=True),
        sa.Column("failures", sa.Integer(), nullable=False),
        sa.Column("failing_since", UTC, nullable=True),
        sa.Column("delivered_at", UTC, nullable=True),
        sa.ForeignKeyConstraint(
            ["endpoint"], ["endpoints.id"], name=op.f("deliveries_endpoint_fk")
        ),
        sa.ForeignKeyConstraint(["notice"], ["notices.id"], name=op.f("deliveries_notice_fk")),
        sa.PrimaryKeyConstraint("endpoint", "notice", name=op.f("deliveries_pk")),
    )
    _index("deliveries", "due_at")
    op.create_table(
        "delivery_attempts",
        sa.Column("serial", SERIAL, nullable=False),
        sa.Column("endpoint", NAME, nullable=False),
        sa.Column("notice", NAME, nullable=False),
        sa.Column("at", UTC, nullable=False),
        sa.Column("delivered", sa.Boolean(), nullable=False),
        sa.Column("result", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("serial", name=op.f("delivery_attempts_pk")),
    )
    _index("delivery_attempts", "at")
    _index("delivery_attempts", "endpoint", "notice")
    op.create_table(
        "leases",
        sa.Column("name", NAME, nullable=False),
        sa.Column("holder", sa.Text(), nullable=False),
        sa.Column("until", UTC, nullable=False),
        sa.PrimaryKeyConstraint("name", name=op.f("leases_pk")),
    )
