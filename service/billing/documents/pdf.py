"""An invoice or an adjustment as a PDF."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from decimal import ROUND_DOWN, ROUND_HALF_UP, Decimal
from itertools import groupby
from typing import IO

from reportlab.platypus import CondPageBreak, Flowable, KeepTogether

from service.base import pacific
from service.base.pacific import clock_time
from service.base.records import plain
from service.base.wording import counted, some, usd
from service.billing.documents import typesetting
from service.billing.documents.source import Source
from service.billing.documents.typesetting import (
    HEADING,
    ITEM,
    NOTE,
    SUBHEADING,
    TITLE,
    table,
    text,
)
from service.billing.invoice import Invoice
from service.settlement.statement import (
    CircuitWorking,
    Coverage,
    EventHour,
    ProductWorking,
    Statement,
    trimmed,
)

MOST_WARNINGS = 30
MOST_CHANGES_OF_A_KIND = 12
_LONGEST_REMARK = 420


def _figure(number: Decimal | None, absent: str = "no data") -> str:
    return absent if number is None else f"{number:,f}"


def _dollars(amount: Decimal) -> str:
    """An hour's share of a line, which is not rounded to the cent."""
    return f"{amount.quantize(Decimal('0.0001'), ROUND_HALF_UP) + 0:,f}"


def _day(instant: datetime) -> str:
    return f"{pacific.local(instant):%b} {pacific.day_of(instant).day}"


def _brief(remark: str) -> str:
    """A remark may name thousands of accounts."""
    if len(remark) <= _LONGEST_REMARK:
        return remark
    start = remark[:_LONGEST_REMARK]
    return f"{start.rpartition(', ')[0] or start} and more, in full in the online statement"


def _heading(words: str, *, minor: bool = False) -> Iterator[Flowable]:
    yield CondPageBreak(90 if minor else 110)
    yield text(words, SUBHEADING if minor else HEADING)


def _items(remarks: Sequence[str]) -> Iterator[Flowable]:
    for remark in remarks[:MOST_WARNINGS]:
        yield text(_brief(remark), ITEM, "•")
    if rest := remarks[MOST_WARNINGS:]:
        yield text(f"The online statement has {len(rest):,} more.", NOTE)


def _month(invoice: Invoice) -> str:
    return f"{pacific.first_day(invoice.month):%B %Y}"


def _opening(source: Source, invoice: Invoice) -> Iterator[Flowable]:
    who, issued = invoice.participant, pacific.day_of(invoice.issued_at)
    yield text(source.name, TITLE)
    sender = f", from {invoice.issuer}" if invoice.issuer else ""
    yield text(f"Demand-response settlement under Schedules CBP and OBMC{sender}", NOTE)
    kind = "Aggregator" if invoice.participant_type == "aggregator" else "Direct participant"
    yield typesetting.facts(
        {
            kind: who,
            "Month settled": _month(invoice),
            "Issued": f"{issued:%B} {issued.day}, {issued.year}",
            "Statement": f"Version {invoice.statement_version}",
        },
        (2.4, 1.1, 1.3, 0.8),
    )
    if invoice.total > 0:
        payer = f"{invoice.issuer or 'The utility'} pays {who}"
    else:
        payer = f"{who} pays {invoice.issuer or 'the utility'}"
    yield typesetting.banner(payer if invoice.total else "Nothing is due", usd(abs(invoice.total)))
    if invoice.adjusts:
        yield text(
            f"This adjusts invoice {invoice.adjusts}. {_month(invoice)} now settles to "
            f"{usd(invoice.settled_total)}, and {usd(invoice.settled_total - invoice.total)} was "
            "billed before. Only the difference is due."
        )


def _lines(invoice: Invoice) -> Iterator[Flowable]:
    yield from _heading("Lines")
    columns = {"Line": 1.15, "Product or circuit": 1.2, "Basis": 3.4}
    if invoice.adjusts:
        columns |= {"Basis": 2.1, ">Now settles to": 1.1, ">Billed before": 1.1, ">Difference": 1.1}
    else:
        columns[">Amount"] = 1.2
    rows = []
    for line in invoice.lines:
        earlier = [line.settled, line.billed_before] if invoice.adjusts else []
        rows.append(
            [line.title, line.subject, line.description, *map(usd, [*earlier, line.amount])]
        )
    yield table(columns, rows, ["Total", *[""] * (len(columns) - 2), usd(invoice.total)])
    unmoved = " Lines that did not move are left out." if invoice.adjusts else ""
    yield text(
        f"A positive amount is paid to you, and a negative one is owed by you.{unmoved}", NOTE
    )


def _changes(invoice: Invoice) -> Iterator[Flowable]:
    rows = []
    for kind, group in groupby(invoice.changed_inputs, lambda change: change.kind):
        changes, label = list(group), kind.replace("_", " ").capitalize()
        for change in changes[:MOST_CHANGES_OF_A_KIND]:
            rows.append([label, change.subject, _brief(change.description)])
        if changes[MOST_CHANGES_OF_A_KIND:]:
            rows.append([label, "and others", "see the comparison of versions online"])
    if rows:
        yield from _heading("What changed")
        yield table({"Input": 1.15, "Of": 2, "Change": 4.6}, rows)


def _hour(hour: EventHour) -> str:
    return f"{_day(hour.start)}, {clock_time(hour.start)}"


def _capacity(product: ProductWorking, amount: Decimal) -> Flowable:
    columns = {"Hour from": 1.15, ">Adjusted baseline, kWh": 1.25, ">Load, kWh": 1.2}
    columns |= {">Reduction, kWh": 1.2, ">Delivered (r)": 0.95, ">Band": 1.45, ">Pays": 0.7}
    rows = [
        [
            _hour(hour) + " test" * event.test,
            *map(_figure, (hour.adjusted_baseline_kwh, hour.load_kwh, hour.reduction_kwh)),
            # Cut off, so that a ratio just under a band's edge never shows as the edge.
            _figure(hour.ratio.quantize(Decimal("0.0001"), ROUND_DOWN)),
            *(hour.band, hour.pays, _dollars(hour.capacity_usd)),
        ]
        for event in product.events
        for hour in event.hours
    ]
    return table(columns | {">Capacity, $": 1.2}, rows, ["Capacity", *[""] * 6, usd(amount)])


def _energy(product: ProductWorking, amount: Decimal, shortfall: Decimal | None) -> Flowable:
    columns = {"Hour from": 1.15, ">Paid, kWh": 1.2, ">Gas, $/MMBtu": 1.2, ">Price, $/kWh": 1.2}
    columns[">Energy, $"] = 1.2
    total = ["Energy", "", "", "", usd(amount)]
    if shortfall is not None:
        columns |= {">Short, kWh": 1.2, ">Market, $/MWh": 1.2, ">Shortfall, $": 1.2}
        total += ["", "", usd(shortfall)]
    rows = [
        [
            _hour(hour),
            *map(_figure, (hour.paid_kwh, event.usd_per_mmbtu, event.usd_per_kwh)),
            _dollars(hour.energy_usd),
            _figure(hour.short_kwh),
            _figure(hour.market_usd_per_mwh, "no price"),
            _dollars(hour.shortfall_usd),
        ][: len(columns)]
        for event in product.events
        for hour in event.hours
    ]
    return table(columns, rows, total)


def _product(source: Source, product: ProductWorking) -> Iterator[Flowable]:
    lines = source.statement.lines
    amounts = {line.kind: line.amount for line in lines if line.subject == product.product}
    nominated = f"{trimmed(product.nominated_kw, 0):,f} kW"
    share = "" if product.share == 1 else f" x {plain(product.share * 100)}%"
    full = f"{nominated} x {usd(product.usd_per_kw_month)}{share} = {usd(product.full_amount)}"
    yield from _heading(f"Product {product.product}")
    opening = f"{counted(product.accounts, 'account')} nominated. The full amount is {full}."
    if not product.events:
        yield text(f"{opening} No event hour counted, so it is paid whole.", NOTE)
        return
    yield text(
        f"{opening} It is spread over {counted(product.event_hours, 'event hour')}, and each earns "
        f"its share times what its band pays. r is the reduction over the {nominated} nominated.",
        NOTE,
    )
    yield _capacity(product, amounts["capacity"])
    limits = f"Energy is paid on the reduction, up to {plain(source.basis.tariff.cbp.energy_cap)}"
    limits += " times the nomination."
    if days := [_day(e.start) for e in product.events if e.hours[0].off_cpp_d_kwh is not None]:
        limits += f" On CPP event days ({', '.join(days)}) accounts on CPP-D earn none."
    if shortfall := amounts.get("energy_shortfall"):
        limits += " Each kWh short is charged the market price less the energy price, if positive."
    yield KeepTogether([text(limits, NOTE), _energy(product, amounts["energy"], shortfall)])


def _circuit(circuit: CircuitWorking) -> Iterator[Flowable]:
    yield from _heading(f"Circuit {circuit.circuit}")
    yield text(
        "The maximum load level (MLL) is the adjusted baseline less the reduction called. Each "
        f"kWh above it costs {usd(circuit.usd_per_kwh)}.",
        NOTE,
    )
    columns = {"Period": 1.2, ">Adjusted baseline, kWh": 1.5, ">MLL, kWh": 1.2, ">Load, kWh": 1.2}
    columns |= {">Above the MLL, kWh": 1.4, ">Penalty, $": 1.2}
    for event in circuit.events:
        yield from _heading(
            f"{_day(event.start)}, {clock_time(event.start)} to {clock_time(event.end)}: "
            f"{plain(event.level)}% {'test' if event.test else 'reduction'}, account "
            f"{event.account}{', failed' if event.failed else ''}",
            minor=True,
        )
        if event.notified_at and event.periods and event.periods[0].start > event.start:
            since = clock_time(event.periods[0].start)
            yield text(
                f"Notice came at {clock_time(event.notified_at)}, so it counts from {since}.", NOTE
            )
        rows = [
            [
                f"{clock_time(period.start)} to {clock_time(period.end)}",
                *map(_figure, (period.adjusted_baseline_kwh, period.mll_kwh, period.load_kwh)),
                *(_figure(period.excess_kwh), _dollars(period.penalty_usd)),
            ]
            for period in event.periods
        ]
        excess = sum((period.excess_kwh for period in event.periods), Decimal("0.000"))
        penalty = sum((period.penalty_usd for period in event.periods), Decimal(0))
        yield table(columns, rows, ["Event", "", "", "", _figure(excess), _dollars(penalty)])


def _coverage(coverage: Coverage) -> Iterator[str]:
    if coverage.periods:
        yield (
            f"{coverage.measured:,} of {coverage.periods:,} event hours and periods, counted for "
            "each account, had a baseline and all their reads."
        )
    else:
        yield "No amount depends on meter reads."
    for accounts, finding in (
        (coverage.accounts_missing_data, "Data was missing for"),
        (coverage.accounts_with_estimates, "Estimated reads were used for"),
    ):
        if accounts:
            yield f"{finding} {counted(len(accounts), 'account')}: {some(accounts)}"


def _assumptions(statement: Statement) -> Iterator[Flowable]:
    if statement.assumptions:
        heading = text("Rules that are not in the filed tariff's own words", HEADING)
        rows = [[a.parameter, a.standing, _brief(a.source)] for a in statement.assumptions]
        columns = {"Parameter": 1.7, "Standing": 0.8, "Source or reading": 4.8}
        yield KeepTogether([heading, table(columns, rows)])


def _story(source: Source, invoice: Invoice) -> Iterator[Flowable]:
    statement = source.statement
    yield from _opening(source, invoice)
    yield from _lines(invoice)
    yield from _changes(invoice)
    yield from _heading("Meter data")
    accepted = [f"Issued although {hold}" for hold in invoice.accepted]
    yield from _items([*_coverage(statement.coverage), *accepted])
    if statement.warnings:
        yield from _heading("Warnings")
        yield from _items(statement.warnings)
    yield from _heading("Checking these amounts")
    yield text(
        "The month's working follows, in Pacific time. An hour's dollars are shown to four places, "
        "and each line is rounded once, to the cent, from the exact figures. Two more files go "
        f"with this {invoice.kind}: a workbook, with each account's baseline as live formulas, and "
        "an export of the reads and tariff, from which negawatt settles the same cents.",
        NOTE,
    )
    if not typesetting.can_print(invoice.model_dump_json()):
        yield text(
            "A character that cannot be printed is given as U+ and its Unicode number.", NOTE
        )
    if statement.coverage.periods:
        yield CondPageBreak(450)  # so that the invoice proper usually has its page to itself
    for product in statement.products:
        yield from _product(source, product)
    for circuit in statement.circuits:
        yield from _circuit(circuit)
    yield from _assumptions(statement)


def write(source: Source, into: IO[bytes]) -> None:
    invoice = source.invoice
    assert invoice is not None  # a statement has no PDF
    footer = f"{source.name}, {_month(invoice)}"
    into.write(typesetting.build(source.title, footer, lambda: _story(source, invoice)))
