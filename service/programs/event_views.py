"""Events as they are shown: all of them to the operator, and to a participant only its own."""

from datetime import date
from typing import Any

import sqlalchemy as sa
from pydantic import BaseModel, ConfigDict, Field

from service.base import pacific
from service.base.paging import Page, Paging
from service.inputs.enrollment import operations as enrollment
from service.inputs.enrollment.tables import enrollments
from service.inputs.events import operations
from service.inputs.events.records import Event, Exclusion
from service.inputs.events.tables import exclusions
from service.inputs.tariffs.book import TariffBook
from service.programs import event_rules as rules
from service.programs.cbp.tables import nominations
from service.programs.obmc.tables import plans
from service.store.change import Change, Outcome, Snapshot


class ShownEvent(Event):
    model_config = ConfigDict(json_schema_extra=None)
    event: str = Field(description="Its id.")

    @classmethod
    def of(cls, event: Event, **hidden: Any) -> "ShownEvent":
        return cls(**dict(event) | hidden, event=event.id)


class Called(Outcome):
    event: ShownEvent

    @classmethod
    def of(cls, change: Change, event: Event) -> "Called":
        return cls(**dict(change.outcome), event=ShownEvent.of(event))


class HoursLeft(BaseModel):
    product: str
    hours_called: int
    hours_left: int
    tests_left: int


def in_month(snapshot: Snapshot, month: str, participant: str | None = None) -> list[ShownEvent]:
    first, last = pacific.first_day(month), pacific.last_day(month)
    called = operations.between(snapshot, first, last)
    if participant is None:
        return [ShownEvent.of(event) for event in called]

    c = nominations.c
    nominated = nominations.in_force(snapshot), c.month == month, c.participant == participant
    products = set(snapshot.connection.scalars(sa.select(c.product).distinct().where(*nominated)))
    on_cpp_d = enrollments.select(
        snapshot, enrollments.c.participant == participant, enrollments.c.cpp_d.is_(True)
    )
    every_plan = plans.select(snapshot)
    held = enrollment.held_by(snapshot, participant, {plan.account for plan in every_plan})
    shown = []
    for event in called:
        circuits = {
            plan.circuit
            for plan in every_plan
            if plan.meets(event) and enrollment.on_day(held.get(plan.account, []), event.day)
        }
        subject_to_cpp = event.program == "CPP" and enrollment.on_day(on_cpp_d, event.day)
        if event.product in products or circuits or subject_to_cpp:
            shown.append(ShownEvent.of(event, circuits=circuits.intersection(event.circuits)))
    return shown


def hours_left(snapshot: Snapshot, tariffs: TariffBook, month: str) -> list[HoursLeft]:
    """What each product may still be called for."""
    cbp, first = tariffs.for_month(month).cbp, pacific.first_day(month)
    season = operations.between(snapshot, date(first.year, 1, 1), date(first.year, 12, 31))
    found = []
    for product in cbp.products if cbp.in_season(first) else ():
        own = [event for event in season if event.product == product]
        hours = sum(rules.settled_hours(event) for event in own if event.month == month)
        found.append(
            HoursLeft(
                product=product,
                hours_called=hours,
                hours_left=cbp.event_limits.hours_a_month - hours,
                tests_left=cbp.event_limits.tests_a_season - sum(event.test for event in own),
            )
        )
    return found


def excluded_in(snapshot: Snapshot, paging: Paging, month: str) -> Page[Exclusion]:
    days = exclusions.c.date.between(pacific.first_day(month), pacific.last_day(month))
    return exclusions.page(snapshot, paging, days)
