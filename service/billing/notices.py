"""What billing tells people."""

from collections.abc import Sequence

from service.base import formats
from service.base.wording import usd
from service.billing.disputes.records import Dispute
from service.billing.invoice import Issued
from service.inputs.access.callers import Role
from service.inputs.notices import recording
from service.settlement.versions import Version
from service.store.change import Change

_CONCERNED: tuple[Role, ...] = "participant", "billing", "operator"


def _topic(participant: str, month: str) -> str:
    return f"billing {month} {participant}"


def invoice_issued(change: Change, invoice: Issued) -> None:
    who, month, total = invoice.participant, invoice.month, invoice.total
    name = invoice.name.capitalize()
    amount = f"{usd(-total)} owed by" if total < 0 else f"{usd(total)} to be paid to"
    recording.record(
        change,
        "invoice.issued",
        f"{name} is issued for {formats.month(month)}: {amount} {who}.",
        to=_CONCERNED,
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
        to=_CONCERNED,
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
        to=["participant", "billing"] if is_answer else ["operator"],
        participant=who,
        topic=f"dispute {dispute.id}",
        data={"dispute": dispute.id, **facts},
    )
