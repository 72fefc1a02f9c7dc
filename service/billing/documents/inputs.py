"""The stored inputs that one statement rests on, with nothing of any other participant."""

from collections.abc import Iterator
from typing import Any

from service.base import pacific
from service.base.records import Record
from service.baselines.terms import reach
from service.billing.documents.source import Source
from service.inputs.enrollment import operations as enrollment
from service.inputs.enrollment.records import AccountRow, ParticipantRow
from service.inputs.events import operations as event_operations
from service.inputs.events.records import CPP, Exclusion
from service.inputs.events.tables import exclusions
from service.programs.export_scope import ExportScope
from service.settlement.input_tables import MODELS


def _scope(source: Source) -> ExportScope:
    snapshot, portfolio = source.snapshot, source.portfolio
    first = min([pacific.first_day(portfolio.month), *(c.event.day for c in portfolio.measured)])
    since = first - reach(portfolio.tariff) * pacific.DAY
    span = since.replace(day=1), pacific.last_day(portfolio.month)
    accounts = {account for _, subject in portfolio.subjects() for account in subject.accounts}
    days = {item.day for call in portfolio.measured for item in call.excluded}
    days.update(call.event.day for call in portfolio.measured)
    events = [
        event
        for event in event_operations.between(snapshot, since, span[1])
        if days.intersection(event.days) and event not in portfolio.pending
    ]
    held = enrollment.held_by(snapshot, portfolio.participant, accounts)
    metered = portfolio.metered_accounts
    return ExportScope(
        snapshot,
        portfolio.participant,
        portfolio.month,
        portfolio.tariff,
        span,
        metered,
        held,
        events,
    )


def _accounts(source: Source, scope: ExportScope) -> Iterator[AccountRow]:
    """What only decides whether an input is accepted, such as a customer's class, is left out."""
    stated = {"account", "participant", "cpp_d", "enrolled_from", "enrolled_through"}
    kind = source.portfolio.participant_type
    for history in scope.held.values():
        for row in enrollment.during(history, *scope.span):
            yield AccountRow(**row.model_dump(include=stated), participant_type=kind)
    for name in sorted(scope.metered):
        # An account must be enrolled, and whoever holds it is not this participant's to know.
        if not enrollment.during(scope.held.get(name, []), *scope.span):
            who = scope.participant
            yield AccountRow(account=name, participant=who, participant_type=kind, cpp_d=False)


def _exclusions(source: Source, scope: ExportScope) -> Iterator[Exclusion]:
    """Those recorded, and the days whose cause is left out: another's, or a pending event."""
    excluded = {item for call in source.portfolio.measured for item in call.excluded}
    days = {(name, item.day) for item in excluded for name in item.accounts}
    own = exclusions.among(scope.snapshot, "account", scope.metered)
    for row in exclusions.select(scope.snapshot, own, exclusions.c.date.between(*scope.span)):
        if (row.account, row.date) in days:
            yield row
    pending = {day for event in source.portfolio.pending for day in event.days}
    for item in excluded:
        if item.foreign or item.day in pending:
            for name in item.accounts:
                yield Exclusion(account=name, date=item.day, reason="other_program")


def tables(source: Source) -> dict[str, list[Record]]:
    """The rows of each input table."""
    scope = _scope(source)
    rows: dict[str, list[Any]] = {name: [] for name in MODELS}
    who, kind = source.portfolio.participant, source.portfolio.participant_type
    rows["participants"].append(ParticipantRow(participant=who, participant_type=kind))
    rows["accounts"] += _accounts(source, scope)
    rows["exclusions"] += sorted(set(_exclusions(source, scope)), key=exclusions.key)
    rows["events"] += (event for event in scope.events if event.program == CPP)
    for program, subjects in source.portfolio.by_program.items():
        for name, own in program.export(scope, subjects).items():
            rows[name] += own
    rows["events"].sort(key=lambda event: (event.start, event.id))
    return rows
