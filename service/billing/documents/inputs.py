"""The stored inputs that one statement rests on, with nothing of any other participant."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from service.base import pacific
from service.base.records import Record
from service.baselines import account_working
from service.baselines.terms import reach
from service.billing.documents.source import Source
from service.files.read_days import ReadDays
from service.inputs.enrollment import operations as enrollment
from service.inputs.enrollment.records import AccountRow, ParticipantRow
from service.inputs.events import operations as event_operations
from service.inputs.events.records import CPP, Exclusion
from service.inputs.events.tables import exclusions
from service.inputs.reads import series
from service.programs.export_scope import ExportScope
from service.settlement.input_tables import MODELS

Span = tuple[date, date]


def _scope(source: Source) -> ExportScope:
    snapshot, portfolio = source.snapshot, source.portfolio
    since = pacific.first_day(portfolio.month) - reach(portfolio.tariff) * pacific.DAY
    span = since.replace(day=1), pacific.last_day(portfolio.month)
    accounts = {account for _, subject in portfolio.subjects() for account in subject.accounts}
    days = {item.day for call in portfolio.calls for item in call.excluded}
    days.update(call.event.day for call in portfolio.calls)
    events = [
        event
        for event in event_operations.between(snapshot, since, span[1])
        if days.intersection(event.days) and event not in portfolio.pending
    ]
    held = enrollment.held_by(snapshot, portfolio.participant, accounts)
    metered = portfolio.metered_accounts
    return ExportScope(
        snapshot, portfolio.participant, portfolio.month, span, metered, held, events
    )


def _accounts(source: Source, scope: ExportScope) -> Iterator[AccountRow]:
    """What only decides whether an input is accepted, such as a customer's class, is left out."""
    stated = {"account", "participant", "cpp_d", "enrolled_from", "enrolled_through"}
    kind = source.portfolio.participant_type
    for history in scope.held.values():
        for row in enrollment.during(history, *scope.span):
            yield AccountRow(**row.model_dump(include=stated), participant_type=kind)


def _exclusions(source: Source, scope: ExportScope) -> Iterator[Exclusion]:
    """Those recorded, and the days whose cause is left out: another's, or a pending event."""
    excluded = {item for call in source.portfolio.calls for item in call.excluded}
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


def _looked_at(source: Source) -> Iterator[tuple[Sequence[str], Span]]:
    """Accounts, and days whose reads an event of theirs can depend on.

    Of an account that another participant has held, only as far back as its baseline went.
    """
    snapshot, basis, portfolio = source.snapshot, source.basis, source.portfolio
    moved = {
        account
        for account, history in enrollment.by_account(snapshot, portfolio.metered_accounts).items()
        if any(row.participant != basis.participant for row in history)
    }

    for call in portfolio.calls:
        first, last = call.lookback.span()
        yield [account for account in call.accounts if account not in moved], (first, last)
        for found in account_working.workings(snapshot, basis.tariff, call, moved):
            # The adjustment hours may fall on a baseline day's eve.
            yield [found.account], (max(first, found.days[-1].date - pacific.DAY), last)


class Reads:
    """The reads as they were, in batches. It can be gone through more than once."""

    def __init__(self, source: Source) -> None:
        spans: dict[str, Span] = {}
        for accounts, (first, last) in _looked_at(source):
            for account in accounts:
                earliest, latest = spans.get(account, (first, last))
                spans[account] = min(earliest, first), max(latest, last)
        self._snapshot = source.snapshot
        self._accounts: dict[Span, list[str]] = defaultdict(list)
        for account in sorted(spans):
            self._accounts[spans[account]].append(account)

    def __iter__(self) -> Iterator[ReadDays]:
        for span, accounts in self._accounts.items():
            yield from series.stored_batches(self._snapshot, accounts, *span)
