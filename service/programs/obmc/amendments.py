"""What a plan must meet, however it comes in (Schedule OBMC, Special Conditions 6.b.v, 11, 17)."""

from collections.abc import Iterator, Sequence
from datetime import date

from service.base import pacific
from service.base.wording import counted, some
from service.inputs.enrollment import operations as enrollment
from service.inputs.enrollment.tables import participants
from service.inputs.events.tables import events
from service.inputs.tariffs.book import TariffBook
from service.programs.obmc import contract, standing
from service.programs.obmc.parties import NO_LEAD
from service.programs.obmc.records import Plan
from service.programs.obmc.tables import plans
from service.programs.obmc.terms import Obmc, Term
from service.store.change import Change

_IN_ERROR = "if the stored plan was entered in error, retract it"
_ELECTION = "the day-of adjustment is elected only at a plan's start or renewal"


class Amendment:
    """Rows about to be stored, checked against the plans as they are and as they would be."""

    def __init__(self, change: Change, tariffs: TariffBook, given: Sequence[Plan]) -> None:
        self._change, self._tariffs, self._today = change, tariffs, pacific.day_of(change.now)
        self.stored = {plans.key(plan): plan for plan in plans.select(change)}
        self._every = list((self.stored | {plans.key(plan): plan for plan in given}).values())
        accounts = {account for plan in self._every for account in plan.accounts}
        self._histories = enrollment.by_account(change, accounts)
        self._types = {row.participant: row.participant_type for row in participants.select(change)}
        self._begun = events.select(
            change, events.c.program == "OBMC", events.c.start <= change.now
        )

    def conflicts(self, plan: Plan) -> Iterator[str]:
        """How the row would undo what has happened under the one that it replaces."""
        if not (old := self.stored.get(plans.key(plan))):
            return
        if old.ended_by == "failures":
            if (plan.ended_by, plan.last) != (old.ended_by, old.last):
                yield f"the plan for {plan.circuit} has been terminated for failures; {_IN_ERROR}"
        elif plan.ended_by == "failures" and not self._is_marked(old):
            yield f"the plan for {plan.circuit} is not marked for termination"
        if old.billed_elsewhere:
            return
        rows = [p for p in self._every if p.circuit == plan.circuit and not p.billed_elsewhere]
        dropped, switched = [], []
        for event in filter(old.meets, self._begun):
            if not (meeting := [row for row in rows if row.meets(event)]):
                dropped.append(event.day)
            elif meeting[0].day_of_adjustment != old.day_of_adjustment:
                switched.append(event.day)
        if dropped:
            yield f"the plan was subject to an event on {max(dropped)}, so it cannot end earlier"
        elif switched:
            yield f"{_ELECTION}, and it has met an event since, on {max(switched)}; {_IN_ERROR}"

    def _is_marked(self, plan: Plan) -> bool:
        every = standing.standings(self._change, self._tariffs, self._today)
        return any(p.marked_for_termination and plans.key(p) == plans.key(plan) for p in every)

    def faults(self, plan: Plan) -> Iterator[str]:
        yield from map(enrollment.not_enrolled, sorted(plan.accounts - self._histories.keys()))
        if plan.lead_customer and plan.lead_customer not in self._types:
            unknown = enrollment.no_participant(plan.lead_customer)
            yield f"lead_customer: {unknown}; enroll it, or list it in participants.csv"
        for other in self._every:
            if other != plan:
                yield from self._clashes(plan, other)
        yield from self._elections(plan)

    def _customers(self, plan: Plan) -> set[tuple[str, str]]:
        """Its account, and its lead customer or else that account's direct participants."""
        holders = {row.participant for row in self._histories.get(plan.account, [])}
        direct = {name for name in holders if self._types.get(name) == "direct"}
        names = {plan.lead_customer} if plan.lead_customer else direct
        return {("account", plan.account), *(("participant", name) for name in names)}

    def _wait(self, ended: Plan, later: Plan) -> str | None:
        if not ended.ended_by:
            return None
        until = contract.next_plan_from(self._tariffs, ended) or date.min
        if not (
            ended.last < later.first < until and self._customers(ended) & self._customers(later)
        ):
            return None
        why = "ended" if ended.ended_by == "customer" else "was terminated for failures under"
        return (
            f"this customer {why} the plan for {ended.circuit} on {ended.last}, and may have "
            f"another from {until}"
        )

    def _clashes(self, plan: Plan, other: Plan) -> Iterator[str]:
        if plan.overlaps(other) and plan.circuit == other.circuit:
            start = f"from {other.in_force_from}" if other.in_force_from else "with no start"
            yield (
                f"circuit {plan.circuit} has another plan in force on some of these days, {start}; "
                "repeat that start to correct that plan, or to give it an in_force_through"
            )
        elif plan.billed_elsewhere or other.billed_elsewhere:
            return
        elif plan.overlaps(other) and plan.account == other.account:
            yield f"account {plan.account} also measures circuit {other.circuit}"
        elif wait := self._wait(other, plan):
            yield wait

    def _elections(self, plan: Plan) -> Iterator[str]:
        """The row's own, and that of a stored row after it. One that was let in before stays."""
        stored = list(self.stored.values())
        later = (row for row in self._after(plan) if row in stored)
        for row in () if plan.billed_elsewhere else (plan, *later):
            term, old = self._term(row.first), self.stored.get(plans.key(row))
            due = contract.early_election(term, row, self._every)
            if due and not (old and contract.early_election(term, old, stored)):
                yield f"{_ELECTION}: {row.circuit} may change it from {due}, not from {row.first}"

    def _after(self, plan: Plan) -> list[Plan]:
        """The rows that continue it."""
        related = (row for row in self._every if row.is_like(plan) and not row.billed_elsewhere)
        return [row for row in related if contract.continued(row, self._every) == plan]

    def _term(self, day: date) -> Term:
        return Obmc.of(self._tariffs.nearest(day)).term

    def warnings(self, plan: Plan) -> Iterator[str]:
        if plan.billed_elsewhere:
            yield f"circuit {plan.circuit} is billed elsewhere, so no penalty is settled for it"
            return
        held = enrollment.during(self._histories[plan.account], plan.first, plan.last)
        holders = {self._types.get(row.participant) for row in held}
        if not plan.lead_customer and "aggregator" in holders:
            yield NO_LEAD
        for other in self._every:
            if other == plan or other.billed_elsewhere:
                continue
            if plan.overlaps(other) and (both := plan.accounts & other.accounts):
                yield f"{some(both)} is on circuit {other.circuit} too"
            if wait := self._wait(plan, other):
                yield f"{wait}; end its plan for {other.circuit} from {other.first} too"
        yield from self._reach(plan)
        yield from self._changes(plan)
        yield from self._ending(plan)

    def _reach(self, plan: Plan) -> Iterator[str]:
        """A change meant from today on, but made to the stored row, also moves past penalties."""
        if not (old := self.stored.get(plans.key(plan))):
            return
        names = "account", "lead_customer", "members"
        changed = [name for name in names if getattr(old, name) != getattr(plan, name)]
        if changed and (met := sum(map(old.meets, self._begun))):
            yield (
                f"the change of {' and '.join(changed)} reaches back over {counted(met, 'event')}, "
                "so past amounts may change; to change it from a day, add a row from that day"
            )

    def _changes(self, plan: Plan) -> Iterator[str]:
        old, previous = self.stored.get(plans.key(plan)), contract.continued(plan, self._every)
        if old and old.day_of_adjustment != plan.day_of_adjustment and plan.first <= self._today:
            yield f"{_ELECTION}, so this is taken to correct the record from its start"
        if old or not previous:
            return
        is_dated = contract.began(self._term(plan.first), previous, self._every)
        if previous.day_of_adjustment != plan.day_of_adjustment and not is_dated:
            yield f"{_ELECTION}; it has no start, so {plan.first} is taken for a renewal"
        for name in "lead_customer", "members":
            if getattr(previous, name) and name not in plan.model_fields_set:
                yield f"it has no {name}, unlike the row that it follows"

    def _ending(self, plan: Plan) -> Iterator[str]:
        """Special Condition 11.d. Failures end a plan at once."""
        old, after = self.stored.get(plans.key(plan)), plan.last + pacific.DAY
        goes_on = any(row.first == after for row in self._after(plan))
        is_news = not old or old.last != plan.last or old.ended_by != plan.ended_by
        if not plan.in_force_through or plan.ended_by == "failures" or goes_on or not is_news:
            return
        term = self._term(plan.last)
        if not (began := contract.began(term, plan, self._every)):
            yield "the plan's start is not recorded, so it may be ending mid-term"
        elif (renewal := contract.renewal(term, began, after)) != after:
            yield f"the plan ends mid-term: its term runs through {renewal - pacific.DAY}"
        if old and plan.last < old.last and (plan.last - self._today).days < term.notice_days:
            yield f"the plan ends with under {counted(term.notice_days, 'day')}' notice"
