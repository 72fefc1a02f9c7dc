import sqlalchemy as sa

from service.programs.obmc.records import Plan, Ramp
from service.store.columns import Name
from service.store.history import History

plans = History(
    "obmc_plans",
    Plan,
    ["circuit", "in_force_from"],
    sa.Column("circuit", Name, nullable=False),
    sa.Column("account", Name, nullable=False),
    sa.Column("day_of_adjustment", sa.Boolean, nullable=False),
    sa.Column("in_force_from", sa.Date),
    sa.Column("in_force_through", sa.Date),
    sa.Column("ended_by", sa.Text),
    sa.Column("lead_customer", Name),
    sa.Column("members", sa.JSON, nullable=False, server_default="[]"),
    sa.Column("billed_elsewhere", sa.Boolean, nullable=False, server_default=sa.false()),
)

ramps = History(
    "obmc_ramps",
    Ramp,
    ["circuit", "date"],
    sa.Column("circuit", Name, nullable=False),
    sa.Column("date", sa.Date, nullable=False),
    sa.Column("direction", sa.Text, nullable=False),
)
