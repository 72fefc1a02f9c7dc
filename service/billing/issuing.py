"""Issuing. An invoice bills what the month settles to, less what was billed before."""

from decimal import Decimal

from pydantic import BaseModel, Field

from service.base.errors import Conflict, NotFound
from service.base.paging import Serial
from service.base.records import Id, Month, Record, example
from service.billing import ledger, payables
from service.billing.invoice import Invoice, InvoiceLine, Issued
from service.billing.review import decisions
from service.billing.state import BillingState, has_ended, of_version
from service.settlement import versions
from service.settlement.comparison import input_changes
from service.settlement.operations import settle_month
from service.settlement.runtime import Runtime
from service.settlement.versions import Version
from service.store.change import Change


class IssueRequest(Record):
    model_config = example(month="2010-08", participant="acme", accept_holds=False)
    month: Month
    participant: Id | None = Field(None, description="Everyone, if absent.")
    accept_holds: bool = Field(False, description="Approve its holds, except the operator's own.")
    version: Serial | None = Field(
        None, description="Refuse unless this is the participant's latest statement."
    )


class Skipped(BaseModel):
    participant: str
    reason: str


class IssueResult(BaseModel):
    issued: list[Invoice]
    skipped: list[Skipped]
    dry_run: bool


def unready(runtime: Runtime, found: BillingState) -> str | None:
    """Why the statement can be neither approved nor issued yet."""
    version = found.version
    if version.error:
        return f"it is not settled: {version.error}"
    if not has_ended(version, runtime.store.clock()):
        return "the month, or one of its events, has not ended"
    tariff = runtime.tariffs.for_month(version.month)
    if found.unbilled and version.tariff_digest != versions.tariff_digest(tariff):
        return "it was settled under an earlier tariff; settle it again"
    return None


def moved_on(latest: Version) -> str:
    return f"its statement is now at version {latest.version}; look at it again"


def obstacle(
    runtime: Runtime, change: Change, found: BillingState, *, accept_holds: bool
) -> str | None:
    """Why the statement may not be issued now."""
    if reason := unready(runtime, found):
        return reason
    if found.verdict.is_on_hold or (found.holds and not accept_holds):
        return f"it is held: {'; '.join(found.holds)}"
    if found.holds:
        return decisions.bar(change, change.actor, found.version, found.billed_version)
    return None


def issue(runtime: Runtime, change: Change, found: BillingState) -> Invoice:
    """Bill a statement's unbilled lines. It must have been found within this change."""
    runtime.require_agreement()
    if found.holds:
        decisions.add(change, found.version, "approved", "on issuing it", found.holds)
    statement, version, earlier = found.statement, found.version, found.invoices
    assert statement is not None  # see `obstacle`
    descriptions = {(line.kind, line.subject): line.description for line in statement.lines}
    lines = [
        InvoiceLine(
            kind=line.kind,
            subject=line.subject,
            amount=line.difference,
            description=descriptions.get((line.kind, line.subject), "no longer applies"),
            settled=line.after,
            billed_before=line.before,
        )
        for line in found.unbilled
    ]
    billed = found.billed_version
    changed = input_changes(change, billed, version) if billed else []
    total = sum((line.amount for line in lines), Decimal("0.00"))
    issued = Issued(
        **dict(statement.summary()) | {"lines": lines, "total": total},
        number=ledger.next_number(change),
        kind="adjustment" if earlier else "invoice",
        issued_at=change.now,
        issuer=runtime.policy.issuer,
        settled_total=statement.total,
        statement_version=version.version,
        adjusts=earlier[0].number if earlier else None,
        changed_inputs=changed,
        accepted=[*found.verdict.approved, *found.holds],
    )
    return ledger.append(change, payables.completed(change, issued), version.id)


def settle_first(runtime: Runtime, request: IssueRequest, actor: str) -> None:
    """Bring the statements up to date. Call it before `issue_month`, outside its change."""
    only = [request.participant] if request.participant else None
    now = runtime.store.clock()
    runtime.require_agreement()
    settle_month(runtime, request.month, actor, only=only, only_stale=True, until=now)


def issue_month(runtime: Runtime, change: Change, request: IssueRequest) -> IssueResult:
    """The operator's decision. For one participant an obstacle is an error; for all, a skip."""
    runtime.require_agreement()
    only = [request.participant] if request.participant else None
    latest = versions.latest(change, request.month, only)
    if not latest:
        raise NotFound(f"there is no statement to issue for {request.month}")
    result = IssueResult(issued=[], skipped=[], dry_run=change.dry_run)
    for participant, version in latest.items():
        found = of_version(runtime, change, version)
        reason = obstacle(runtime, change, found, accept_holds=request.accept_holds)
        if request.version not in {None, version.version}:
            reason = moved_on(version)
        if reason and only:
            raise Conflict(f"{participant} is not issued for {request.month}: {reason}")
        if reason or not found.unbilled:
            reason = reason or "nothing is left to bill"
            result.skipped.append(Skipped(participant=participant, reason=reason))
        else:
            result.issued.append(issue(runtime, change, found))
    return result
