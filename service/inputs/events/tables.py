import sqlalchemy as sa

from service.inputs.events.records import Event, Exclusion
from service.store.columns import Name, Scaled, Utc
from service.store.history import History

events = History(
    "events",
    Event,
    ["id"],
    sa.Column("id", Name, nullable=False),
    sa.Column("day", sa.Date, nullable=False, index=True),
    sa.Column("program", sa.Text, nullable=False),
    sa.Column("product", Name),
    sa.Column("level", Scaled(2)),
    sa.Column("start", Utc, nullable=False),
    sa.Column("end", Utc, nullable=False),
    sa.Column("notified_at", Utc),
    sa.Column("test", sa.Boolean, nullable=False),
    sa.Column("circuits", sa.JSON, nullable=False),
    sa.Column("ended_at", Utc),
)

exclusions = History(
    "exclusions",
    Exclusion,
    ["account", "date", "reason"],
    sa.Column("account", Name, nullable=False),
    sa.Column("date", sa.Date, nullable=False, index=True),
    sa.Column("reason", Name, nullable=False),
)
