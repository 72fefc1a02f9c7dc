"""Disputes and payables."""

import json
from datetime import date

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

NAME = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
WHEN = sa.DateTime(timezone=True)


def upgrade() -> None:
    _payees()
    _invoices()
    _payments()
    _disputes()
    _manual_adjustments()


def _create(table: str, *columns: sa.schema.SchemaItem, **references: str) -> None:
    """A table numbered by `id`. `references` gives each foreign key's target."""
    op.create_table(
        table,
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        *columns,
        sa.PrimaryKeyConstraint("id", name=op.f(f"{table}_pk")),
        *(
            sa.ForeignKeyConstraint([column], [target], name=op.f(f"{table}_{column}_fk"))
            for column, target in references.items()
        ),
    )


def _payees() -> None:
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


def _invoices() -> None:
    """Their documents and seals stay as they are."""
    op.add_column("invoices", sa.Column("issued_on", sa.Date()))
    invoices = sa.table(
        "invoices", sa.column("number"), sa.column("document"), sa.column("issued_on", sa.Date())
    )
    connection = op.get_bind()
    for number in connection.scalars(sa.select(invoices.c.number)).all():
        own = invoices.c.number == number
        document = connection.execute(sa.select(invoices.c.document).where(own)).scalar_one()
        connection.execute(invoices.update().where(own).values(issued_on=_day_of_issue(document)))
    with op.batch_alter_table("invoices") as table:
        table.alter_column("statement_id", existing_type=SERIAL, nullable=True)
        table.alter_column("issued_on", existing_type=sa.Date(), nullable=False)
    op.create_index(op.f("invoices_issued_on_index"), "invoices", ["issued_on"])


def _day_of_issue(document: str) -> date:
    """A document has Pacific time. A damaged one is for `verify` to report, not to stop this."""
    try:
        return date.fromisoformat(json.loads(document)["issued_at"][:10])
    except (ValueError, LookupError, TypeError):
        return date(1990, 1, 1)


def _payments() -> None:
    _create(
        "payments",
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("amount", sa.BigInteger(), nullable=False),
        sa.Column("paid_on", sa.Date(), nullable=False),
        sa.Column("reference", sa.Text()),
        sa.Column("retracted_at", WHEN),
        number="invoices.number",
    )
    op.create_index(op.f("payments_number_index"), "payments", ["number"])


def _disputes() -> None:
    _create(
        "disputes",
        sa.Column("invoice", sa.Integer(), nullable=False),
        sa.Column("kind", sa.Text()),
        sa.Column("subject", NAME),
        sa.Column("event", NAME),
        sa.Column("account", NAME),
        sa.Column("amount", sa.BigInteger(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("adjustment", sa.Integer()),
        invoice="invoices.number",
        adjustment="invoices.number",
    )
    _create(
        "dispute_messages",
        sa.Column("dispute", sa.Integer(), nullable=False),
        sa.Column("at", WHEN, nullable=False),
        sa.Column("side", sa.Text(), nullable=False),
        sa.Column("text", sa.Text(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        dispute="disputes.id",
    )
    op.create_index(op.f("dispute_messages_dispute_index"), "dispute_messages", ["dispute"])


def _manual_adjustments() -> None:
    _create(
        "manual_adjustments",
        sa.Column("invoice", sa.Integer(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("subject", NAME, nullable=False),
        sa.Column("amount", sa.BigInteger(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("dispute", sa.Integer()),
        sa.Column("holds", sa.JSON(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("entered_by", NAME, nullable=False),
        sa.Column("entered_at", WHEN, nullable=False),
        sa.Column("decided_by", NAME),
        sa.Column("decided_at", WHEN),
        sa.Column("issued_as", sa.Integer()),
        sa.UniqueConstraint("issued_as", name=op.f("manual_adjustments_issued_as_unique")),
        invoice="invoices.number",
        dispute="disputes.id",
        issued_as="invoices.number",
    )
