import sqlalchemy as sa

from service.programs.elrp.records import ElrpEnrollment, Overlap
from service.store.columns import Name, Utc
from service.store.history import History

enrolled = History(
    "elrp_enrollments",
    ElrpEnrollment,
    ["account", "enrolled_from"],
    sa.Column("account", Name, nullable=False),
    sa.Column("enrolled_from", sa.Date),
    sa.Column("enrolled_through", sa.Date),
)

overlaps = History(
    "elrp_overlaps",
    Overlap,
    ["account", "start"],
    sa.Column("account", Name, nullable=False),
    sa.Column("start", Utc, nullable=False),
)
