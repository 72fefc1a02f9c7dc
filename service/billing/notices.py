"""What billing tells people."""

from service.base import formats
from service.base.wording import usd
from service.billing.invoice import Issued
from service.inputs.access.callers import Role
from service.inputs.notices import recording
from service.store.change import Change

_CONCERNED: tuple[Role, ...] = "participant", "billing", "operator"


def _topic(participant: str, month: str) -> str:
    return f"billing {month} {participant}"


def invoice_issued(change: Change, invoice: Issued) -> None:
    who, month, total = invoice.participant, invoice.month, invoice.total
    name = f"{invoice.kind.capitalize()} {invoice.number}"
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
