"""Chooses the part of a month's working that someone asked about."""

from collections.abc import Iterator
from dataclasses import dataclass

from pydantic import Field

from service.base.errors import Conflict, NotFound, Refused
from service.baselines import account_working as working
from service.inputs.events.records import Event
from service.inputs.tariffs.book import Tariff
from service.settlement import gather, versions
from service.settlement.compute import Failure, compute
from service.settlement.operations import cutoff
from service.settlement.portfolio import Basis, Portfolio
from service.settlement.runtime import Runtime
from service.settlement.statement import Part, Statement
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

    def takes(self, subject: str, event: Event | None, accounts: tuple[str, ...]) -> bool:
        subjects = {self.product, self.circuit} - {None}
        names = {event.id, str(event.day)} if event else set()
        return (
            (not subjects or subject in subjects)
            and (self.event is None or self.event in names)
            and (self.account is None or self.account in accounts)
        )


class EventDetail(Part):
    subject: str
    event: str
    results: list[working.AccountResult] = Field(description="Every account, for CBP.")
    accounts: list[working.AccountWorking]


class Explained(Part):
    statement: Statement
    subjects: list[str] = Field(description="The products and circuits asked about.")
    events: list[EventDetail]


@dataclass(frozen=True)
class Explanation:
    document: Explained
    tariff: Tariff


def _subjects(portfolio: Portfolio, focus: Focus) -> Iterator[str]:
    for group in portfolio.groups:
        events = [call.event for call in group.calls]
        if any(focus.takes(group.product, event, group.accounts) for event in (None, *events)):
            yield group.product
    for call in portfolio.obmc_calls:
        if focus.takes(call.circuit, call.event, (call.account,)):
            yield call.circuit


def _details(
    snapshot: Snapshot, basis: Basis, portfolio: Portfolio, focus: Focus
) -> Iterator[EventDetail]:
    for group in portfolio.groups:
        few = group.accounts if len(group.accounts) <= MOST_IN_FULL else ()
        shown = [focus.account] if focus.account else few
        for call in group.calls:
            if focus.takes(group.product, call.event, group.accounts):
                yield EventDetail(
                    subject=group.product,
                    event=call.event.id,
                    results=list(working.account_results(snapshot, basis, group, call)),
                    accounts=list(working.cbp_workings(snapshot, basis, group, call, shown)),
                )
    for obmc in portfolio.obmc_calls:
        if focus.takes(obmc.circuit, obmc.event, (obmc.account,)):
            accounts = [working.obmc_working(snapshot, basis, obmc)]
            yield EventDetail(
                subject=obmc.circuit, event=obmc.event.id, results=[], accounts=accounts
            )


def _candidates(
    runtime: Runtime, snapshot: Snapshot, month: str, focus: Focus
) -> list[tuple[Basis, Portfolio]]:
    if focus.version is not None:
        if not focus.participant:
            raise Refused.at("--version", "a version is one participant's; add --participant")
        version = versions.find(snapshot, focus.participant, month, focus.version)
        basis = versions.basis_of(snapshot, version)
        return [(basis, gather.portfolio_of(snapshot, basis))]
    tariff = runtime.tariffs.for_month(month)
    until = cutoff(month, runtime.store.clock())
    only = [focus.participant] if focus.participant else None
    inputs = gather.MonthInputs(snapshot, tariff, month, only, until)
    return [
        (Basis(name, month, snapshot.revision, tariff, until), inputs.portfolio(name))
        for name in only or sorted(inputs.participants)
    ]


def explain_month(runtime: Runtime, month: str, focus: Focus) -> list[Explanation]:
    """From the inputs as they are now, unless the focus names a stored version."""
    explanations = []
    with runtime.store.read() as snapshot:
        for basis, portfolio in _candidates(runtime, snapshot, month, focus):
            if not (subjects := list(dict.fromkeys(_subjects(portfolio, focus)))):
                continue
            statement = compute(runtime, basis.tariff, basis.revision, [portfolio])[0]
            if isinstance(statement, Failure):
                raise Conflict(f"{statement.participant} is not settled: {statement.message}")
            events = list(_details(snapshot, basis, portfolio, focus))
            document = Explained(statement=statement, subjects=subjects, events=events)
            explanations.append(Explanation(document, basis.tariff))
    if not explanations:
        asked = "".join(f", {name} {value}" for name, value in vars(focus).items() if value)
        raise NotFound(f"there is nothing to explain for {month}{asked}")
    return explanations
