"""obmc_plans.csv and obmc_ramps.csv"""

from datetime import date
from typing import Literal, Self

from pydantic import Field, model_validator

from service.base import pacific
from service.base.records import Day, Id, Ids, Record, example
from service.inputs.events.records import Event

EndedBy = Literal["customer", "utility", "failures"]


class Plan(Record):
    """A circuit's OBMC plan, measured by one account's meter. No date means no limit."""

    circuit: Id
    account: Id
    day_of_adjustment: bool
    in_force_from: Day | None = None
    in_force_through: Day | None = None
    ended_by: EndedBy | None = None
    lead_customer: Id | None = Field(
        None, description="The participant that owes the penalties; if none, the account's holder."
    )
    members: Ids = Field((), description="The other accounts on the circuit.")
    billed_elsewhere: bool = Field(
        False, description="It bills nobody, and only says which events its accounts met."
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.last < self.first:
            raise ValueError("in_force_through is before in_force_from")
        if self.ended_by and not self.in_force_through:
            raise ValueError("ended_by needs in_force_through")
        return self

    @property
    def first(self) -> date:
        return self.in_force_from or pacific.FIRST_DAY

    @property
    def last(self) -> date:
        return self.in_force_through or pacific.LAST_DAY

    @property
    def accounts(self) -> set[str]:
        """All that are subject to its events."""
        return {self.account, *self.members}

    def in_force(self, day: date) -> bool:
        return self.first <= day <= self.last

    def is_like(self, other: "Plan") -> bool:
        """Whether they share a circuit or a meter, as the rows of one plan do."""
        return self.circuit == other.circuit or self.account == other.account

    def overlaps(self, other: "Plan") -> bool:
        return self.first <= other.last and other.first <= self.last

    def meets(self, event: Event) -> bool:
        """Whether the event applies to this plan."""
        return event.program == "OBMC" and self.in_force(event.day) and event.reaches(self.circuit)


class NewPlan(Plan):
    """It states its start, unless it corrects a plan that was imported without one."""

    model_config = example(
        circuit="C-412", account="007100", day_of_adjustment=True, in_force_from="2010-06-01"
    )

    @property
    def plan(self) -> Plan:
        return Plan(**self.model_dump(exclude_unset=True))


class Ramp(Record):
    """A declared ramp-up or ramp-down period (Schedule OBMC, Special Condition 6.b)."""

    circuit: Id
    direction: Literal["up", "down"]
    date: Day
