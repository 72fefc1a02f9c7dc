import sqlalchemy as sa

from service.programs.cbp.records import HeldNomination
from service.store.columns import Name, Scaled, metadata
from service.store.history import History

nominations = History(
    "nominations",
    HeldNomination,
    ["month", "account"],
    sa.Column("month", Name, nullable=False),
    sa.Column("account", Name, nullable=False),
    sa.Column("participant", Name, nullable=False),
    sa.Column("product", Name, nullable=False),
    sa.Column("kw", Scaled(3), nullable=False),
    sa.Column("day_of_adjustment", sa.Boolean, nullable=False),
    sa.Index(None, "participant", "month"),
)

unproven_baselines = sa.Table(
    "unproven_baselines",
    metadata,
    sa.Column("month", Name, primary_key=True),
    sa.Column("account", Name, primary_key=True),
)
"""Accounts accepted before the deadline with no baseline yet. Issuing checks them again."""
