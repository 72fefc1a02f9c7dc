"""The first format."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

NAME = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "accounts",
        sa.Column("row_id", SERIAL, nullable=False),
        sa.Column("account", NAME, nullable=False),
        sa.Column("participant", NAME, nullable=False),
        sa.Column("cpp_d", sa.Boolean(), nullable=False),
        sa.Column("enrolled_from", sa.Date(), nullable=True),
        sa.Column("enrolled_through", sa.Date(), nullable=True),
        sa.Column("customer_class", sa.Text(), nullable=True),
        sa.Column("peak_kw", sa.BigInteger(), nullable=True),
        sa.Column("meter", NAME, nullable=True),
        sa.Column("added_in", sa.BigInteger(), nullable=False),
        sa.Column("removed_in", sa.BigInteger(), nullable=True),
        sa.PrimaryKeyConstraint("row_id", name=op.f("accounts_pk")),
    )
    op.create_index(
        op.f("accounts_account_enrolled_from_index"),
        "accounts",
        ["account", "enrolled_from"],
        unique=False,
    )
    op.create_index(op.f("accounts_participant_index"), "accounts", ["participant"], unique=False)
    op.create_table(
        "api_keys",
        sa.Column("id", NAME, nullable=False),
        sa.Column("secret_sha256", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("role", sa.Text(), nullable=False),
        sa.Column("participant", NAME, nullable=True),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("revoked_at", sa.DateTime(timezone=True), nullable=True),
        sa.PrimaryKeyConstraint("id", name=op.f("api_keys_pk")),
    )
    op.create_table(
        "changes",
        sa.Column("revision", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("actor", NAME, nullable=False),
        sa.Column("action", sa.Text(), nullable=False),
        sa.Column("summary", sa.Text(), nullable=False),
        sa.Column("inputs_revision", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("revision", name=op.f("changes_pk")),
    )
    op.create_table(
        "events",
        sa.Column("row_id", SERIAL, nullable=False),
        sa.Column("id", NAME, nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("program", sa.Text(), nullable=False),
        sa.Column("product", NAME, nullable=True),
        sa.Column("level", sa.BigInteger(), nullable=True),
        sa.Column("start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("end", sa.DateTime(timezone=True), nullable=False),
        sa.Column("notified_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("test", sa.Boolean(), nullable=False),
        sa.Column("circuits", sa.JSON(), nullable=False),
        sa.Column("ended_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("added_in", sa.BigInteger(), nullable=False),
        sa.Column("removed_in", sa.BigInteger(), nullable=True),
        sa.PrimaryKeyConstraint("row_id", name=op.f("events_pk")),
    )
    op.create_index(op.f("events_day_index"), "events", ["day"], unique=False)
    op.create_index(op.f("events_id_index"), "events", ["id"], unique=False)
    op.create_table(
        "exclusions",
        sa.Column("row_id", SERIAL, nullable=False),
        sa.Column("account", NAME, nullable=False),
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("reason", NAME, nullable=False),
        sa.Column("added_in", sa.BigInteger(), nullable=False),
        sa.Column("removed_in", sa.BigInteger(), nullable=True),
        sa.PrimaryKeyConstraint("row_id", name=op.f("exclusions_pk")),
    )
    op.create_index(
        op.f("exclusions_account_date_reason_index"),
        "exclusions",
        ["account", "date", "reason"],
        unique=False,
    )
    op.create_index(op.f("exclusions_date_index"), "exclusions", ["date"], unique=False)
    op.create_table(
        "gas_prices",
        sa.Column("row_id", SERIAL, nullable=False),
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("usd_per_mmbtu", sa.BigInteger(), nullable=False),
        sa.Column("added_in", sa.BigInteger(), nullable=False),
        sa.Column("removed_in", sa.BigInteger(), nullable=True),
        sa.PrimaryKeyConstraint("row_id", name=op.f("gas_prices_pk")),
    )
    op.create_index(op.f("gas_prices_date_index"), "gas_prices", ["date"], unique=False)
    op.create_table(
        "hourly_months",
        sa.Column("month", NAME, nullable=False),
        sa.Column("account", NAME, nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("estimated", sa.LargeBinary(), nullable=True),
        sa.Column("load_wh", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("month", "account", name=op.f("hourly_months_pk")),
    )
    op.create_index(
        op.f("hourly_months_month_revision_account_index"),
        "hourly_months",
        ["month", "revision", "account"],
        unique=False,
    )
    op.create_table(
        "ledger_head",
        sa.Column("number", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("seal", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("number", name=op.f("ledger_head_pk")),
    )
    op.create_table(
        "market_prices",
        sa.Column("row_id", SERIAL, nullable=False),
        sa.Column("start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("usd_per_mwh", sa.BigInteger(), nullable=False),
        sa.Column("added_in", sa.BigInteger(), nullable=False),
        sa.Column("removed_in", sa.BigInteger(), nullable=True),
        sa.PrimaryKeyConstraint("row_id", name=op.f("market_prices_pk")),
    )
    op.create_index(op.f("market_prices_start_index"), "market_prices", ["start"], unique=False)
    op.create_table(
        "nominations",
        sa.Column("row_id", SERIAL, nullable=False),
        sa.Column("month", NAME, nullable=False),
        sa.Column("account", NAME, nullable=False),
        sa.Column("participant", NAME, nullable=False),
        sa.Column("product", NAME, nullable=False),
        sa.Column("kw", sa.BigInteger(), nullable=False),
        sa.Column("day_of_adjustment", sa.Boolean(), nullable=False),
        sa.Column("added_in", sa.BigInteger(), nullable=False),
        sa.Column("removed_in", sa.BigInteger(), nullable=True),
        sa.PrimaryKeyConstraint("row_id", name=op.f("nominations_pk")),
    )
    op.create_index(
        op.f("nominations_month_account_index"), "nominations", ["month", "account"], unique=False
    )
    op.create_index(
        op.f("nominations_participant_month_index"),
        "nominations",
        ["participant", "month"],
        unique=False,
    )
    op.create_table(
        "obmc_plans",
        sa.Column("row_id", SERIAL, nullable=False),
        sa.Column("circuit", NAME, nullable=False),
        sa.Column("account", NAME, nullable=False),
        sa.Column("day_of_adjustment", sa.Boolean(), nullable=False),
        sa.Column("in_force_from", sa.Date(), nullable=True),
        sa.Column("in_force_through", sa.Date(), nullable=True),
        sa.Column("ended_by", sa.Text(), nullable=True),
        sa.Column("added_in", sa.BigInteger(), nullable=False),
        sa.Column("removed_in", sa.BigInteger(), nullable=True),
        sa.PrimaryKeyConstraint("row_id", name=op.f("obmc_plans_pk")),
    )
    op.create_index(
        op.f("obmc_plans_circuit_in_force_from_index"),
        "obmc_plans",
        ["circuit", "in_force_from"],
        unique=False,
    )
    op.create_table(
        "obmc_ramps",
        sa.Column("row_id", SERIAL, nullable=False),
        sa.Column("circuit", NAME, nullable=False),
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("direction", sa.Text(), nullable=False),
        sa.Column("added_in", sa.BigInteger(), nullable=False),
        sa.Column("removed_in", sa.BigInteger(), nullable=True),
        sa.PrimaryKeyConstraint("row_id", name=op.f("obmc_ramps_pk")),
    )
    op.create_index(
        op.f("obmc_ramps_circuit_date_index"), "obmc_ramps", ["circuit", "date"], unique=False
    )
    op.create_table(
        "participants",
        sa.Column("row_id", SERIAL, nullable=False),
        sa.Column("participant", NAME, nullable=False),
        sa.Column("participant_type", sa.Text(), nullable=False),
        sa.Column("added_in", sa.BigInteger(), nullable=False),
        sa.Column("removed_in", sa.BigInteger(), nullable=True),
        sa.PrimaryKeyConstraint("row_id", name=op.f("participants_pk")),
    )
    op.create_index(
        op.f("participants_participant_index"), "participants", ["participant"], unique=False
    )
    op.create_table(
        "read_days",
        sa.Column("account", NAME, nullable=False),
        sa.Column("day", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("revision", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("micro_kwh", sa.LargeBinary(), nullable=False),
        sa.Column("flags", sa.LargeBinary(), nullable=True),
        sa.PrimaryKeyConstraint("account", "day", "revision", name=op.f("read_days_pk")),
    )
    op.create_table(
        "runs",
        sa.Column("id", SERIAL, nullable=False),
        sa.Column("trigger", sa.Text(), nullable=False),
        sa.Column("actor", sa.Text(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("started_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("finished_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("summary", sa.Text(), nullable=False),
        sa.Column("items", sa.JSON(), nullable=False),
        sa.Column("covers", sa.Text(), nullable=True),
        sa.Column("covers_until", sa.DateTime(timezone=True), nullable=True),
        sa.PrimaryKeyConstraint("id", name=op.f("runs_pk")),
    )
    op.create_table(
        "tariffs",
        sa.Column("digest", NAME, nullable=False),
        sa.Column("document", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("digest", name=op.f("tariffs_pk")),
    )
    op.create_table(
        "unproven_baselines",
        sa.Column("month", NAME, nullable=False),
        sa.Column("account", NAME, nullable=False),
        sa.PrimaryKeyConstraint("month", "account", name=op.f("unproven_baselines_pk")),
    )
    op.create_table(
        "replies",
        sa.Column("key_id", NAME, nullable=False),
        sa.Column("idempotency_key", NAME, nullable=False),
        sa.Column("request_sha256", sa.Text(), nullable=False),
        sa.Column("body", sa.Text(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(["key_id"], ["api_keys.id"], name=op.f("replies_key_id_fk")),
        sa.PrimaryKeyConstraint("key_id", "idempotency_key", name=op.f("replies_pk")),
    )
    op.create_index(op.f("replies_created_at_index"), "replies", ["created_at"], unique=False)
    op.create_table(
        "sessions",
        sa.Column("token_sha256", NAME, nullable=False),
        sa.Column("key_id", NAME, nullable=False),
        sa.Column("expires_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(["key_id"], ["api_keys.id"], name=op.f("sessions_key_id_fk")),
        sa.PrimaryKeyConstraint("token_sha256", name=op.f("sessions_pk")),
    )
    op.create_index(op.f("sessions_expires_at_index"), "sessions", ["expires_at"], unique=False)
    op.create_table(
        "statements",
        sa.Column("id", SERIAL, nullable=False),
        sa.Column("month", NAME, nullable=False),
        sa.Column("participant", NAME, nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("settled_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("tariff_digest", NAME, nullable=False),
        sa.Column("until", sa.DateTime(timezone=True), nullable=True),
        sa.Column("inputs_digest", sa.Text(), nullable=False),
        sa.Column("total", sa.BigInteger(), nullable=True),
        sa.Column("error", sa.Text(), nullable=True),
        sa.Column("document", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(
            ["tariff_digest"], ["tariffs.digest"], name=op.f("statements_tariff_digest_fk")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("statements_pk")),
        sa.UniqueConstraint(
            "month",
            "participant",
            "version",
            name=op.f("statements_month_participant_version_unique"),
        ),
    )
    op.create_table(
        "invoices",
        sa.Column("number", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("month", NAME, nullable=False),
        sa.Column("participant", NAME, nullable=False),
        sa.Column("statement_id", SERIAL, nullable=False),
        sa.Column("total", sa.BigInteger(), nullable=False),
        sa.Column("document", sa.Text(), nullable=False),
        sa.Column("seal", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["statement_id"], ["statements.id"], name=op.f("invoices_statement_id_fk")
        ),
        sa.PrimaryKeyConstraint("number", name=op.f("invoices_pk")),
        sa.UniqueConstraint("statement_id", name=op.f("invoices_statement_id_unique")),
    )
    op.create_index(
        op.f("invoices_month_participant_index"), "invoices", ["month", "participant"], unique=False
    )
    op.create_index(op.f("invoices_participant_index"), "invoices", ["participant"], unique=False)
    op.create_table(
        "acknowledgements",
        sa.Column("number", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("reference", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(
            ["number"], ["invoices.number"], name=op.f("acknowledgements_number_fk")
        ),
        sa.PrimaryKeyConstraint("number", name=op.f("acknowledgements_pk")),
    )
    if op.get_bind().dialect.name == "postgresql":
        # Keep a month's hours in its row: fetching them back from TOAST is far slower.
        op.execute("ALTER TABLE hourly_months ALTER COLUMN load_wh SET STORAGE PLAIN")
