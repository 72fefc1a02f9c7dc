"""The top of an invoice's PDF: who pays whom, how much, by when, and for which lines."""

from collections.abc import Iterator
from datetime import date

from reportlab.platypus import Flowable, KeepTogether

from service.base import formats, pacific
from service.base.wording import usd
from service.billing.documents import typesetting
from service.billing.documents.typesetting import NOTE, TITLE, table, text
from service.billing.invoice import Invoice
from service.programs.registry import BY_LINE_KIND

_NONE = "\N{EM DASH}"


def _day(day: date) -> str:
    return f"{day:%B} {day.day}, {day.year}"


def _particulars(invoice: Invoice) -> Iterator[Flowable]:
    kind = "Aggregator" if invoice.participant_type == "aggregator" else "Direct participant"
    facts = {
        kind: invoice.participant,
        "Month settled": formats.month(invoice.month),
        "Issued": _day(pacific.day_of(invoice.issued_at)),
        "Due": _day(invoice.due_on) if invoice.due_on and invoice.total else _NONE,
        "Statement": f"Version {invoice.statement_version}",
    }
    yield typesetting.facts(facts, (2.0, 1.2, 1.4, 1.4, 0.8))
    if (payee := invoice.payee) and payee.is_stated:
        details = {
            "Name and address": "\n".join(filter(None, [payee.legal_name, payee.address])),
            "Contact": payee.contact,
            "Vendor number": payee.vendor_number,
        }
        shown = {label: value or _NONE for label, value in details.items()}
        yield typesetting.facts(shown, (2.0, 2.6, 2.2))


def _who_pays(invoice: Invoice) -> str:
    if not invoice.total:
        return "Nothing is due"
    who = (invoice.payee and invoice.payee.legal_name) or invoice.participant
    if invoice.total > 0:
        return f"{invoice.issuer or 'The utility'} pays {who}"
    return f"{who} pays {invoice.issuer or 'the utility'}"


def _what_it_adjusts(invoice: Invoice) -> str:
    month, now = formats.month(invoice.month), usd(invoice.settled_total)
    before = usd(invoice.settled_total - invoice.total)
    if manual := invoice.manual:
        upholding = f", upholding dispute {manual.dispute}" if manual.dispute else ""
        return (
            f"This adjusts invoice {invoice.adjusts} by hand{upholding}. {month} now comes to "
            f"{now}, and {before} was billed before. A later settlement does not reverse it."
        )
    by_hand = f" Both include {usd(invoice.manual_total)} of manual adjustments."
    return (
        f"This adjusts invoice {invoice.adjusts}. {month} now settles to {now}, and {before} was "
        f"billed before.{by_hand if invoice.manual_total else ''} Only the difference is due."
    )


def _lines(invoice: Invoice) -> Iterator[Flowable]:
    yield from typesetting.heading("Lines")
    coded = any(line.ledger_code for line in invoice.lines)
    compared = invoice.adjusts and not invoice.manual
    columns = {"Line": 1.15, "Subject": 1.2, "Basis": 2.1 if compared else 3.4}
    if coded:
        columns["Ledger code"] = 0.9
    if compared:
        columns |= {">Now settles to": 1.1, ">Billed before": 1.1, ">Difference": 1.1}
    else:
        columns[">Amount"] = 1.2
    rows = []
    for line in invoice.lines:
        code = [line.ledger_code or ""] if coded else []
        figures = [line.settled, line.billed_before, line.amount] if compared else [line.amount]
        basis = "adjusted by hand" if invoice.manual else line.description
        rows.append([line.title, line.subject, basis, *code, *map(usd, figures)])
    yield table(columns, rows, ["Total", *[""] * (len(columns) - 2), usd(invoice.total)])
    unmoved = " Lines that did not move are left out." if compared else ""
    yield text(
        f"A positive amount is paid to you, and a negative one is owed by you.{unmoved}", NOTE
    )


def flowables(invoice: Invoice) -> Iterator[Flowable]:
    yield text(invoice.name.capitalize(), TITLE)
    sender = f", from {invoice.issuer}" if invoice.issuer else ""
    programs = " and ".join(dict.fromkeys(BY_LINE_KIND[line.kind].name for line in invoice.lines))
    yield text(f"Demand-response settlement under {programs}{sender}", NOTE)
    yield from _particulars(invoice)
    yield KeepTogether([typesetting.banner(_who_pays(invoice), usd(abs(invoice.total)))])
    if invoice.adjusts:
        yield text(_what_it_adjusts(invoice))
    if invoice.manual:
        yield from typesetting.heading("Reason")
        yield from map(text, invoice.manual.reason.splitlines())
    if invoice.how_to_pay:
        yield from typesetting.heading("How to pay")
        yield from map(text, invoice.how_to_pay.splitlines())
    yield from _lines(invoice)
