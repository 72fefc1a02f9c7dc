"""What billing tells people."""

from collections.abc import Sequence
from decimal import Decimal

from service.base import formats
from service.base.wording import usd
from service.billing.disputes.records import Dispute, ManualAdjustment
from service.billing.invoice import Issued
from service.inputs.notices import recording
from service.settlement.versions import Version
from service.store.change import Change


def _topic(participant: str, month: str) -> str:
    return f"billing {month} {participant}"


def _due(amount: Decimal, who: str) -> str:
    return f"{usd(-amount)} owed by {who}" if amount < 0 else f"{usd(amount)} to be paid to {who}"


def invoice_issued(change: Change, invoice: Issued) -> None:
    who, month, total = invoice.participant, invoice.month, invoice.total
    name = invoice.name.capitalize()
    recording.record(
        change,
        "invoice.issued",
        f"{name} is issued for {formats.month(month)}: {_due(total, who)}.",
        participant=who,
        topic=_topic(who, month),
        data={"invoice": invoice.number, "kind": invoice.kind, "month": month, "total": total},
    )


def statement_held(
    change: Change, version: Version, holds: Sequence[str], *, push: bool = True
) -> None:
    """Told again only if its reasons change, or the month has been billed in between."""
    who, month = version.participant, version.month
    recording.record(
        change,
        "statement.held",
        f"The statement of {who} for {formats.month(month)} is held: {'; '.join(holds)}.",
        participant=who,
        topic=_topic(who, month),
        data={"month": month, "version": version.version, "holds": holds},
        once=True,
        push=push,
    )


def dispute_moved(change: Change, dispute: Dispute) -> None:
    """Its latest message, to the side that did not write it."""
    who, message = dispute.participant, dispute.messages[-1]
    is_answer = message.side == "operator"
    name = f"Dispute {dispute.id} of {who}, for {usd(dispute.amount)} on invoice {dispute.invoice}"
    facts = dispute.model_dump(include={"invoice", "status", "adjustment"})
    recording.record(
        change,
        "dispute.answered" if is_answer else "dispute.received",
        f"{name}, is {dispute.status}: {message.text}",
        participant=who,
        topic=f"dispute {dispute.id}",
        data={"dispute": dispute.id, **facts},
    )


def adjustment_waiting(change: Change, entry: ManualAdjustment) -> None:
    who, month = entry.participant, entry.month
    name = f"Entry {entry.id}, a manual adjustment for {formats.month(month)}"
    recording.record(
        change,
        "adjustment.waiting",
        f"{name} of {_due(entry.amount, who)}, awaits approval: {'; '.join(entry.holds)}.",
        participant=who,
        topic=f"entry {entry.id}",
        data={"entry": entry.id, **entry.model_dump(include={"invoice", "amount", "holds"})},
    )
