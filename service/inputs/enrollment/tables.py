import sqlalchemy as sa

from service.inputs.enrollment.records import Enrollment, Participant, Payee
from service.store.columns import Name, Scaled
from service.store.history import History

participants = History(
    "participants",
    Participant,
    ["participant"],
    sa.Column("participant", Name, nullable=False),
    sa.Column("participant_type", sa.Text, nullable=False),
)

payees = History(
    "payees",
    Payee,
    ["participant"],
    sa.Column("participant", Name, nullable=False),
    sa.Column("legal_name", sa.Text),
    sa.Column("address", sa.Text),
    sa.Column("contact", sa.Text),
    sa.Column("vendor_number", Name),
)

enrollments = History(
    "accounts",
    Enrollment,
    ["account", "enrolled_from"],
    sa.Column("account", Name, nullable=False),
    sa.Column("participant", Name, nullable=False, index=True),
    sa.Column("cpp_d", sa.Boolean, nullable=False),
    sa.Column("enrolled_from", sa.Date),
    sa.Column("enrolled_through", sa.Date),
    sa.Column("customer_class", sa.Text),
    sa.Column("peak_kw", Scaled(3)),
    sa.Column("meter", Name),
)
