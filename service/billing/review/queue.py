"""What waits for the operator: held statements, and events that can be billed to nobody."""

import sqlalchemy as sa
from pydantic import BaseModel

from service.base import pacific
from service.billing import state
from service.billing.state import Heading
from service.inputs.events.tables import events
from service.programs.statement_table import statements
from service.settlement import staleness, versions
from service.settlement.runtime import Runtime
from service.store.change import Snapshot


class Unsettled(BaseModel):
    month: str
    reason: str


def held(runtime: Runtime, snapshot: Snapshot) -> list[Heading]:
    first = statements.c.month >= (runtime.policy.first_month or "")
    found = versions.select(snapshot, state.may_be_unbilled(), first)
    ended = (each for each in found if state.has_ended(each, runtime.store.clock()))
    states = (state.of_version(runtime, snapshot, version) for version in ended)
    return [each.heading() for each in states if each.status == "held"]


def unsettled(runtime: Runtime, snapshot: Snapshot) -> list[Unsettled]:
    """From the inputs as they are now, so it clears as soon as they are put right."""
    tariffs = runtime.tariffs
    days = sa.select(events.c.day).distinct().where(events.in_force(snapshot))
    months = {pacific.month_of(day) for day in snapshot.connection.scalars(days)}
    first = max(runtime.policy.first_month or "", tariffs.first_month)
    return [
        Unsettled(month=month, reason=reason)
        for month in sorted(month for month in months if month >= first)
        for reason in staleness.unsettled(snapshot, tariffs.for_month(month), month)
    ]
