import sqlalchemy as sa

from service.inputs.enrollment.records import Enrollment, Participant
from service.store.columns import Name, Scaled
from service.store.history import History

participants = History(
    "participants",
    Participant,
    ["participant"],
    sa.Column("participant", Name, nullable=False),
    sa.Column("participant_type", sa.Text, nullable=False),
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
