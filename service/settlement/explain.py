"""Chooses the part of a month's working that someone asked about."""

from collections.abc import Sequence
from dataclasses import dataclass

from pydantic import Field

from service.base.errors import Conflict, NotFound, Refused
from service.base.records import Part
from service.baselines import account_working
from service.inputs.events.records import Event
from service.inputs.tariffs.book import Tariff
from service.programs.interface import AnyProgram, Subject
from service.programs.report import Page
from service.settlement import versions
from service.settlement.compute import Failure, compute
from service.settlement.operations import cutoff
from service.settlement.portfolio import Basis, Gathered, Portfolio, portfolio_of
from service.settlement.runtime import Runtime
from service.settlement.statement import Statement
from service.store.change import Snapshot

MOST_IN_FULL = 10
"""A larger group's accounts are shown in brief, unless one is asked for."""


@dataclass(frozen=True)
class Focus:
    participant: str | None = None
    product: str | None = None
    circuit: str | None = None
    account: str | None = None
    event: str | None = None
    version: int | None = None
    program: str | None = None

    def takes(self, subject: str, event: Event | None, accounts: Sequence[str]) -> bool:
        subjects = {self.product, self.circuit} - {None}
        names = {event.id, str(event.day)} if event else set()
        return (
            (not subjects or subject in subjects)
            and (self.event is None or self.event in names)
            and (self.account is None or self.account in accounts)
        )

    def takes_any(self, subject: Subject, tariff: Tariff) -> bool:
        if not (calls := subject.calls(tariff)):
            return self.takes(subject.name, None, subject.accounts)
        return any(self.takes(subject.name, call.event, call.accounts) for call in calls)


class EventDetail(Part):
    subject: str
    event: str
    results: list[account_working.AccountResult] = Field(
        description="Every account, where they are summed."
    )
    accounts: list[account_working.AccountWorking]


class Explained(Part):
    statement: Statement
    subjects: list[str] = Field(description="Those asked about, such as products and circuits.")
    events: list[EventDetail]


@dataclass(frozen=True)
class Explanation:
    document: Explained
    tariff: Tariff
    pages: list[tuple[AnyProgram, str, list[Page]]]
    """For each subject asked about."""


def _explain(
    snapshot: Snapshot,
    statement: Statement,
    tariff: Tariff,
    chosen: Sequence[tuple[AnyProgram, Subject]],
    focus: Focus,
) -> Explanation:
    details, described = [], []
    for program, subject in chosen:
        result = next(each for each in statement.results(program) if each.subject == subject.name)
        calls = {call.event.id: call for call in subject.calls(tariff)}
        pages = [] if calls else [*program.describe(statement.view(tariff), result)]
        for event, call in calls.items():
            if not focus.takes(subject.name, call.event, call.accounts):
                continue
            few = call.accounts if len(call.accounts) <= MOST_IN_FULL else ()
            shown = [focus.account] if focus.account else few
            in_full = list(account_working.workings(snapshot, tariff, call, shown))
            results = list(account_working.results(snapshot, call))
            details.append(
                EventDetail(subject=subject.name, event=event, results=results, accounts=in_full)
            )
            view = statement.view(
                tariff, event=event, snapshot=snapshot, calls=calls, in_full=in_full
            )
            pages += program.describe(view, result)
        described.append((program, subject.name, pages))
    names = [subject.name for _, subject in chosen]
    return Explanation(
        Explained(statement=statement, subjects=names, events=details), tariff, described
    )


def _candidates(
    runtime: Runtime, snapshot: Snapshot, month: str, focus: Focus
) -> list[tuple[Basis, Portfolio]]:
    if focus.version is not None:
        if not focus.participant:
            raise Refused.at("--version", "a version is one participant's; add --participant")
        version = versions.find(snapshot, focus.participant, month, focus.version)
        basis = versions.basis_of(snapshot, version)
        return [(basis, portfolio_of(snapshot, basis))]
    tariff = runtime.tariffs.for_month(month)
    until = cutoff(month, runtime.store.clock())
    only = [focus.participant] if focus.participant else None
    inputs = Gathered(snapshot, tariff, month, only, until)
    return [
        (Basis(name, month, snapshot.revision, tariff, until), inputs.portfolio(name))
        for name in only or sorted(inputs.participants)
    ]


def explain_month(runtime: Runtime, month: str, focus: Focus) -> list[Explanation]:
    """From the inputs as they are now, unless the focus names a stored version."""
    explanations = []
    with runtime.store.read() as snapshot:
        for basis, portfolio in _candidates(runtime, snapshot, month, focus):
            chosen = [
                (program, subject)
                for program, subject in portfolio.subjects()
                if focus.program in {None, program.name} and focus.takes_any(subject, basis.tariff)
            ]
            if not chosen:
                continue
            statement = compute(runtime, basis.tariff, basis.revision, [portfolio])[0]
            if isinstance(statement, Failure):
                raise Conflict(f"{statement.participant} is not settled: {statement.message}")
            then = snapshot.as_of(basis.revision)
            explanations.append(_explain(then, statement, basis.tariff, chosen, focus))
    if not explanations:
        asked = "".join(f", {name} {value}" for name, value in vars(focus).items() if value)
        raise NotFound(f"there is nothing to explain for {month}{asked}")
    return explanations
