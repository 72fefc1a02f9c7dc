"""Manual adjustments: an agreed credit, waiver or charge on a line of an issued month.

One is issued among the invoices but bills no statement. Settlements compare statements with
statements, so none of them reverses it.
"""

from collections.abc import Iterator

import sqlalchemy as sa

from service.base.errors import Conflict, NotFound, Refused
from service.base.paging import Page, Paging, Serial
from service.base.wording import usd
from service.billing import ledger, notices, payables
from service.billing.disputes import operations as disputes
from service.billing.disputes import targets
from service.billing.disputes.records import Closure, Dispute, ManualAdjustment, NewAdjustment
from service.billing.disputes.tables import manual_adjustments
from service.billing.invoice import ZERO, Invoice, InvoiceLine, Issued, Manual
from service.billing.review import decisions
from service.billing.tables import invoices, next_id
from service.inputs.policy.model import Policy
from service.settlement.runtime import Runtime
from service.store.change import Change, Snapshot

_C = manual_adjustments.c


def _select(
    snapshot: Snapshot, *where: sa.ColumnElement[bool], limit: int | None = None
) -> list[ManualAdjustment]:
    query = sa.select(manual_adjustments, invoices.c.participant, invoices.c.month).join(
        invoices, invoices.c.number == _C.invoice
    )
    rows = snapshot.connection.execute(query.where(*where).order_by(_C.id.desc()).limit(limit))
    return [ManualAdjustment(**row._asdict()) for row in rows]


def find(snapshot: Snapshot, adjustment: int) -> ManualAdjustment:
    if 0 < adjustment < 2**31 and (found := _select(snapshot, _C.id == adjustment)):
        return found[0]
    raise NotFound(f"there is no adjustment entry {adjustment}")


def listing(
    snapshot: Snapshot,
    paging: Paging,
    status: str | None = None,
    participant: str | None = None,
    month: str | None = None,
) -> Page[ManualAdjustment]:
    """The latest first."""
    where = [_C.id < before[0]] if (before := paging.after(Serial)) else []
    where += [_C.status == status] if status else []
    where += [invoices.c.participant == participant] if participant else []
    where += [invoices.c.month == month] if month else []
    return paging.page(_select(snapshot, *where, limit=paging.limit + 1), lambda each: [each.id])


def _holds(
    policy: Policy, of_month: list[Invoice], new: NewAdjustment, dispute: Dispute | None
) -> Iterator[str]:
    """The limits apply to the month's manual adjustments together, so splitting one is no use."""
    settled = sum((each.total for each in of_month if not each.manual), ZERO)
    manual = sum((each.total for each in of_month if each.manual), new.amount)
    size = max(abs(manual), abs(new.amount))
    if policy.review_all:
        yield "the policy has everything reviewed"
    if policy.second_approver:
        yield "the policy requires a second approver"
    limit = policy.total_limit_usd
    if limit is not None and max(size, abs(settled + manual)) > limit:
        yield f"it, or the month with it, is above the operator's limit of {usd(limit)}"
    share = max(policy.small_adjustment_usd, policy.adjustment_limit_share * abs(settled))
    if size > min(share, policy.adjustment_limit_usd):
        what = "it is" if size == abs(new.amount) else "with the month's other manual ones, it is"
        yield f"{what} a large adjustment: {usd(size)}, to a month settled at {usd(settled)}"
    if dispute and not 0 < new.amount <= dispute.amount:
        yield f"it is not a credit within the {usd(dispute.amount)} that was disputed"


def _is_on_hold(snapshot: Snapshot, of: Invoice | ManualAdjustment) -> bool:
    return bool(decisions.standing_hold(decisions.of_month(snapshot, of.participant, of.month)))


def _dispute_of(change: Change, invoice: Invoice, number: int) -> Dispute:
    try:
        dispute = disputes.undecided(change, number, invoice.participant)
    except NotFound:
        raise Refused.at("dispute", f"{invoice.participant} has no dispute {number}") from None
    if dispute.month != invoice.month:
        raise Refused.at("dispute", f"it is about {dispute.month}, not {invoice.month}")
    if waiting := disputes.waiting_adjustment(change, number):
        raise Conflict(f"entry {waiting} for dispute {number} awaits approval already")
    return dispute


def _refuse_a_repeat(change: Change, invoice: Invoice, row: dict[str, object]) -> None:
    month = invoices.c.participant == invoice.participant, invoices.c.month == invoice.month
    same = (_C[name] == row[name] for name in ("kind", "subject", "amount", "reason"))
    if earlier := _select(change, _C.status != "withdrawn", *month, *same):
        raise Conflict(
            f"the same adjustment is {earlier[0].status} already, as entry {earlier[0].id}; "
            "if a second is meant, say so in its reason"
        )


def enter(runtime: Runtime, change: Change, number: int, new: NewAdjustment) -> ManualAdjustment:
    """It is issued at once, unless the policy has it wait for approval."""
    runtime.require_agreement()
    invoice = ledger.find(change, number)
    dispute = None if new.dispute is None else _dispute_of(change, invoice, new.dispute)
    named = dispute if dispute and not (new.kind or new.subject) else new
    kind, subject = targets.line(change, invoice, named.kind, named.subject)
    row = new.model_dump() | {"invoice": number, "kind": kind, "subject": subject}
    _refuse_a_repeat(change, invoice, row)

    of_month = ledger.whole_month(change, invoice.participant, invoice.month)
    holds = list(_holds(runtime.policy, of_month, new, dispute))
    holds += [decisions.ON_HOLD] if _is_on_hold(change, invoice) else []
    entry = next_id(change, manual_adjustments)
    entered = {
        "id": entry,
        "status": "waiting",
        "entered_by": change.actor,
        "entered_at": change.now,
    }
    change.connection.execute(manual_adjustments.insert(), row | entered | {"holds": holds})
    change.note(f"entry {entry}: {usd(new.amount)} to {invoice.participant} for {invoice.month}")
    if holds:
        change.note(f"it awaits approval: {'; '.join(holds)}")
        notices.adjustment_waiting(change, find(change, entry))
    else:
        _issue(runtime, change, find(change, entry))
    return find(change, entry)


def _draft(change: Change, entry: ManualAdjustment, issuer: str | None) -> Issued:
    earlier = ledger.of_month(change, entry.participant, entry.month)
    billed, last = payables.by_line(earlier), earlier[-1]
    before = billed[entry.kind, entry.subject]
    line = InvoiceLine(
        kind=entry.kind,
        subject=entry.subject,
        amount=entry.amount,
        description=f"manual adjustment: {' '.join(entry.reason.splitlines())}",
        settled=before + entry.amount,
        billed_before=before,
    )
    return Issued(
        participant=entry.participant,
        participant_type=last.participant_type,
        month=entry.month,
        total=entry.amount,
        lines=[line],
        warnings=[],
        assumptions=[],
        coverage=last.coverage,
        number=ledger.next_number(change),
        kind="adjustment",
        issued_at=change.now,
        issuer=issuer,
        settled_total=sum(billed.values(), entry.amount),
        statement_version=last.statement_version,
        adjusts=earlier[0].number,
        changed_inputs=[],
        accepted=[],
        manual=Manual(id=entry.id, reason=entry.reason, dispute=entry.dispute),
        manual_total=entry.amount,
    )


def _update(change: Change, entry: int, **values: object) -> None:
    change.connection.execute(manual_adjustments.update().where(_C.id == entry).values(**values))


def _issue(runtime: Runtime, change: Change, entry: ManualAdjustment) -> None:
    draft = _draft(change, entry, runtime.policy.issuer)
    invoice = ledger.append(change, payables.completed(change, draft), None)
    _update(change, entry.id, status="issued", issued_as=invoice.number)
    if entry.dispute:
        closure = Closure(outcome="upheld", adjustment=invoice.number, text=entry.reason)
        disputes.close(change, entry.dispute, closure)


def _waiting(change: Change, entry: int) -> ManualAdjustment:
    found = find(change, entry)
    if found.status == "issued":
        raise Conflict(
            f"entry {entry} is issued, as adjustment {found.issued_as}; to undo that, enter the "
            "opposite amount"
        )
    if found.status == "withdrawn":
        raise Conflict(f"entry {entry} is withdrawn")
    return found


def approve(runtime: Runtime, change: Change, entry: int) -> ManualAdjustment:
    runtime.require_agreement()
    found = _waiting(change, entry)
    if _is_on_hold(change, found):
        raise Conflict(f"{found.participant}'s {found.month} is on hold; release it first")
    if runtime.policy.second_approver and change.actor == found.entered_by:
        raise Conflict(f"{change.actor} made entry {entry}, so another must approve it")
    _update(change, entry, decided_by=change.actor, decided_at=change.now)
    change.note(f"entry {entry} approved")
    _issue(runtime, change, found)
    return find(change, entry)


def withdraw(change: Change, entry: int, reason: str) -> ManualAdjustment:
    _waiting(change, entry)
    _update(change, entry, status="withdrawn", decided_by=change.actor, decided_at=change.now)
    change.note(f"entry {entry} withdrawn: {reason}")
    return find(change, entry)
