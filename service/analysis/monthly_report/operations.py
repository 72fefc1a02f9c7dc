"""Making the report from a month's latest statements and its invoices. It settles nothing."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from decimal import Decimal

from service.analysis.monthly_report import figures
from service.analysis.monthly_report.figures import (
    ZERO,
    Entry,
    MonthlyReport,
    ParticipantFigures,
    ProgramFigures,
)
from service.base import pacific
from service.base.wording import counted, some
from service.billing import ledger, state
from service.billing.invoice import Invoice
from service.billing.state import BillingState
from service.programs import cents
from service.programs.interface import AnyProgram
from service.programs.registry import BY_LINE_KIND, BY_NAME, PROGRAMS
from service.settlement import staleness, versions
from service.settlement.operations import cutoff
from service.settlement.runtime import Runtime
from service.settlement.statement import Statement
from service.store.change import Snapshot


class _Entries(dict[tuple[str, str, str], Entry]):
    def of(self, program: AnyProgram, participant: str, subject: str) -> Entry:
        key = program.name, participant, subject
        return self.setdefault(key, Entry(*key))

    def add_statement(self, statement: Statement) -> None:
        for program, result in statement.subjects():
            entry = self.of(program, statement.participant, result.subject)
            entry.deliveries += program.deliveries(result)
            entry.event_costs = {each.event: ZERO for each in result.events}
            for line in statement.lines:
                if line.subject == result.subject and line.kind in program.line_kinds:
                    entry.lines.append(line.amount)
                    parts = {each.event: each.parts[line.kind] for each in result.events}
                    _share_out(entry, line.amount, parts)

    def add_invoices(self, invoices: Sequence[Invoice]) -> None:
        for invoice in invoices:
            for line in invoice.lines:
                entry = self.of(BY_LINE_KIND[line.kind], invoice.participant, line.subject)
                entry.billed += line.amount
                entry.manual += line.amount if invoice.manual else ZERO

    def in_order(self) -> list[Entry]:
        order = list(BY_NAME)
        return [self[key] for key in sorted(self, key=lambda key: (order.index(key[0]), key))]


def _share_out(entry: Entry, amount: Decimal, parts: Mapping[str, Decimal]) -> None:
    if parts:
        for event, share in zip(parts, cents.spread(amount, [*parts.values()]), strict=True):
            entry.event_costs[event] += share


def _caveats(
    survey: staleness.Survey, billing: Sequence[BillingState], *, named: bool
) -> Iterator[str]:
    def of(names: Collection[str], finding: str) -> Iterator[str]:
        if names:
            yield f"{finding} for {some(names) if named else counted(len(names), 'participant')}."

    def whose(found: Sequence[BillingState]) -> list[str]:
        return [each.version.participant for each in found]

    states = {each.portfolio.participant: each for each in survey.states}
    unsettled = [name for name, each in states.items() if not each.latest]
    stale = [name for name, each in states.items() if each.latest and each.stale]
    failed = [each for each in billing if not each.statement]
    settled = [each.statement for each in billing if each.statement]
    gaps = [each.participant for each in settled if each.coverage.accounts_missing_data]
    doubted = [each.participant for each in settled if "open" in {f.status for f in each.findings}]
    yield from of(unsettled, "Delivery and cost are left out, as nothing is settled yet,")
    yield from of(whose(failed), "Delivery and cost are left out, as settlement failed,")
    yield from of(stale, "The statement is out of date")
    yield from of(gaps, "Missing reads count as no delivery")
    yield from of(doubted, "Figures rest on reads with an open finding")
    yield from of(whose([each for each in billing if each.unbilled]), "Not all is billed")
    warnings = [*survey.warnings, *survey.unsettled]
    if named:
        yield from (f"{warning}." for warning in warnings)
    elif warnings:
        yield f"Settling the month gives {counted(len(warnings), 'warning')}."


def monthly_report(
    runtime: Runtime, snapshot: Snapshot, month: str, *, by_participant: bool = True
) -> MonthlyReport:
    """Without `by_participant` it names no participant, account or circuit."""
    tariff, now, found = runtime.tariffs.for_month(month), runtime.store.clock(), _Entries()
    for program in PROGRAMS:
        for each in program.participation(snapshot, tariff, month):
            entry = found.of(program, each.participant, each.subject)
            entry.accounts.update(each.accounts)
            entry.nominated_kw = each.nominated_kw
    latest = versions.latest(snapshot, month).values()
    billing = [state.of_version(runtime, snapshot, version) for version in latest]
    for own in billing:
        found.add_invoices(ledger.whole_month(snapshot, own.version.participant, month))
        if own.statement:
            found.add_statement(own.statement)

    survey = staleness.survey(snapshot, tariff, month, until=cutoff(month, now))
    caveats = ["The month has not ended."] if pacific.day_of(now) <= pacific.last_day(month) else []
    entries = found.in_order()
    programs = [
        ProgramFigures(
            **dict(figures.summed([each for each in entries if each.program == name])), program=name
        )
        for name, program in BY_NAME.items()
        if program.terms.is_in(tariff)
    ]
    return MonthlyReport(
        month=month,
        as_of=now,
        caveats=[*caveats, *_caveats(survey, billing, named=by_participant)],
        total=figures.summed(entries),
        programs=programs,
        events=figures.by_event(entries),
        participants=[_of_participant(each) for each in entries] if by_participant else None,
    )


def _of_participant(entry: Entry) -> ParticipantFigures:
    names = {"program": entry.program, "participant": entry.participant, "subject": entry.subject}
    return ParticipantFigures(**dict(figures.summed([entry])), **names)
