"""What of an invoice can be disputed or adjusted."""

from collections.abc import Collection

from service.base import pacific
from service.base.errors import Refused
from service.base.wording import some
from service.billing import ledger
from service.billing.documents.source import Source
from service.billing.invoice import Invoice
from service.inputs.enrollment import operations as enrollment
from service.programs import event_views
from service.store.change import Snapshot

Line = tuple[str, str]
"""A kind and a subject."""


def lines(snapshot: Snapshot, invoice: Invoice) -> list[Line]:
    """Those that the month has billed, and then those that came to nothing."""
    of_month = ledger.whole_month(snapshot, invoice.participant, invoice.month)
    billed = [(line.kind, line.subject) for each in of_month for line in each.lines]
    subjects = Source.of_invoice(snapshot, invoice).statement.subjects()
    possible = [(kind, own.subject) for program, own in subjects for kind in program.line_kinds]
    return list(dict.fromkeys(billed + possible))


def line(snapshot: Snapshot, invoice: Invoice, kind: str | None, subject: str | None) -> Line:
    """The one line that fits whichever of the two are given."""
    every = lines(snapshot, invoice)
    fitting = [each for each in every if kind in {None, each[0]} and subject in {None, each[1]}]
    if len(fitting) == 1:
        return fitting[0]
    names = some(map(" ".join, fitting or every), 20)
    if fitting:
        raise Refused.at("line", f"say which is meant, by kind and subject: {names}")
    raise Refused.at("line", f"{invoice.name} has no such line; there are {names}")


def events(snapshot: Snapshot, invoice: Invoice) -> list[str]:
    """Those that it settled, and any other that the participant was subject to that month."""
    settled = Source.of_invoice(snapshot, invoice).statement.subjects()
    called = event_views.in_month(snapshot, invoice.month, invoice.participant)
    ids = {each.event for _, own in settled for each in own.events}
    return sorted(ids.union(each.event for each in called))


def _has_account(snapshot: Snapshot, invoice: Invoice, account: str) -> bool:
    """That an account was left out is a thing to dispute too."""
    held = enrollment.held_by(snapshot, invoice.participant, [account]).get(account, ())
    if enrollment.during(held, pacific.first_day(invoice.month), pacific.last_day(invoice.month)):
        return True
    subjects = Source.of_invoice(snapshot, invoice).portfolio.subjects()
    return any(account in subject.accounts for _, subject in subjects)


def _among(names: Collection[str]) -> str:
    return f"there are {some(names)}" if names else "it has none"


def check(snapshot: Snapshot, invoice: Invoice, event: str | None, account: str | None) -> None:
    if event and event not in (known := events(snapshot, invoice)):
        raise Refused.at("event", f"{invoice.name} has no event {event}; {_among(known)}")
    if account and not _has_account(snapshot, invoice, account):
        cause = f"{invoice.participant} held no account {account} in {invoice.month}"
        raise Refused.at("account", cause)
