"""How each OBMC plan stands (Schedule OBMC, Special Conditions 11 and 17)."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date

from pydantic import Field

from service.base import pacific
from service.base.records import Part
from service.inputs.enrollment import operations as enrollment
from service.inputs.events.records import Event
from service.inputs.events.tables import events
from service.inputs.tariffs.book import TariffBook
from service.programs import statement_table
from service.programs.obmc import contract, outages, parties
from service.programs.obmc.records import Plan, Ramp
from service.programs.obmc.results import CircuitWorking
from service.programs.obmc.tables import plans, ramps
from service.programs.obmc.terms import Obmc
from service.store.change import Snapshot


class PlanStanding(Plan):
    failures: list[date] = Field(description="The day of each failed outage, as last settled.")
    marked_for_termination: bool
    tests_this_year: int
    ramps: list[Ramp]
    next_plan_from: date | None = Field(description="When its customer may have another plan.")
    renews_on: date | None = Field(description="When its next term begins, if that is known.")
    failed_under: dict[date, str] = Field({}, exclude=True)
    """Whose statement shows each failure."""


class _Settled(Part):
    circuits: list[CircuitWorking]


class _Register:
    """The plans as the operator or one participant may know them."""

    def __init__(
        self, snapshot: Snapshot, tariffs: TariffBook, today: date, participant: str | None
    ) -> None:
        self._snapshot, self._tariffs, self._today = snapshot, tariffs, today
        self._participant, self._obmc = participant, Obmc.of(tariffs.nearest(today))
        self.every = plans.select(snapshot, ~plans.c.billed_elsewhere)
        accounts = {account for plan in self.every for account in plan.accounts}
        self._histories = enrollment.by_account(snapshot, accounts)
        self._called = events.select(snapshot, events.c.program == "OBMC") if self.every else []
        self._ramps = ramps.select(snapshot) if self.every else []
        self._failed: dict[tuple[str, str], set[tuple[str, str]]] = {}

    def _holders(self, account: str, first: date, last: date) -> set[str]:
        rows = enrollment.during(self._histories.get(account, []), first, last)
        return {row.participant for row in rows}

    def payers(self, plan: Plan, first: date, last: date) -> set[str]:
        """Those who owe its penalties on some of these days, and whom the reader may know."""
        lead = parties.lead_of(Obmc.of(self._tariffs.nearest(last)), plan)
        found = {lead} if lead else self._holders(plan.account, first, last)
        return found & {self._participant} if self._participant else found

    def _has_failed(self, payer: str, circuit: str, event: Event) -> bool:
        if (key := (payer, event.month)) not in self._failed:
            stored = statement_table.latest_document(self._snapshot, *key)
            circuits = _Settled.model_validate_json(stored).circuits if stored else []
            self._failed[key] = {
                (c.circuit, e.event) for c in circuits for e in c.events if e.failed
            }
        return (circuit, event.id) in self._failed[key]

    def _failures(self, plan: Plan, met: dict[Event, str]) -> list[Event]:
        """The first failed event of each outage."""
        failed = (
            [event for event in outage if self._has_failed(met[event], plan.circuit, event)]
            for outage in outages.of(self._obmc, met)
        )
        return [own[0] for own in failed if own]

    def _year(self, plan: Plan, day: date) -> object:
        """What names the year in which a failure counts. An undated plan has no contract year."""
        row = next(each for each in _rows_until(plan, self.every) if each.in_force(day))
        began = contract.began(self._obmc.term, row, self.every)
        if began and self._obmc.failure_year == "contract":
            return contract.renewal(self._obmc.term, began, day + pacific.DAY)
        return day.year

    def _as_known(self, plan: Plan) -> Plan:
        """A participant is not told what came after it, nor of others' accounts."""
        if not (reader := self._participant):
            return plan
        own = (m for m in plan.members if reader in self._holders(m, plan.first, plan.last))
        hidden: dict[str, object] = {"members": tuple(own)}
        if not self.payers(plan, plan.last, plan.last):
            hidden |= {"in_force_through": None, "ended_by": None}
        return plan.model_copy(update=hidden)

    def standing(self, plan: Plan) -> PlanStanding:
        obmc, today = self._obmc, self._today
        met = {
            event: payer
            for row in _rows_until(plan, self.every)
            for event in filter(row.meets, self._called)
            for payer in self.payers(row, event.day, event.day)
        }
        failures = self._failures(plan, met)
        years = Counter(self._year(plan, event.day) for event in failures)
        too_many = max(years.values(), default=0) >= obmc.termination.failures_a_year
        later = (row for row in self.every if row.circuit == plan.circuit and row.first > plan.last)
        renewed = any(plan in _rows_until(row, self.every) for row in later)
        began = contract.began(obmc.term, plan, self.every)
        renews = began and contract.renewal(obmc.term, began, max(today, began) + pacific.DAY)

        known = self._as_known(plan)
        declared = (r for r in self._ramps if r.circuit == plan.circuit and known.in_force(r.date))
        return PlanStanding(
            **dict(known),
            failures=[event.day for event in failures],
            failed_under={event.day: met[event] for event in failures},
            marked_for_termination=too_many and known.ended_by != "failures" and not renewed,
            tests_this_year=outages.count_tests(obmc, (e for e in met if e.day.year == today.year)),
            ramps=[ramp for ramp in declared if self.payers(plan, ramp.date, ramp.date)],
            next_plan_from=contract.next_plan_from(self._tariffs, known),
            renews_on=renews if renews and known.in_force(renews) else None,
        )


def _rows_until(plan: Plan, every: Sequence[Plan]) -> list[Plan]:
    """The plan, and those it renews. A new row, say for a new election, wipes no failure."""
    rows: list[Plan] = []
    for row in every:
        if (row.circuit, row.account) == (plan.circuit, plan.account) and row.first < plan.first:
            rows = [] if row.ended_by == "failures" else [*rows, row]
    return [*rows, plan]


def standings(
    snapshot: Snapshot, tariffs: TariffBook, today: date, participant: str | None = None
) -> list[PlanStanding]:
    """Every plan, or those whose penalties a participant owes, with what happened under it."""
    register = _Register(snapshot, tariffs, today, participant)
    shown = (plan for plan in register.every if register.payers(plan, plan.first, plan.last))
    return [register.standing(plan) for plan in shown]


def alerts(snapshot: Snapshot, tariffs: TariffBook, today: date) -> Iterator[str]:
    """With what an earlier release, under an older reading, may have let in."""
    obmc = Obmc.of(tariffs.nearest(today))
    every = standings(snapshot, tariffs, today)
    for plan in every:
        name = f"the OBMC plan for {plan.circuit}"
        if plan.marked_for_termination and plan.last >= today:
            yield f"{name} is marked for termination"
        is_barred = plan.ended_by == "failures" and today < (plan.next_plan_from or today)
        if is_barred and 0 < len(plan.failures) < obmc.termination.failures_a_year:
            yield f"{name} was terminated for failures, but has too few; retract it to lift the bar"
        if (due := contract.early_election(obmc.term, plan, every)) and today < due:
            yield f"{name} changed its election on {plan.first}, before its renewal on {due}"
