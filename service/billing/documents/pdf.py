"""An invoice or an adjustment as a PDF."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import IO

from reportlab.platypus import CondPageBreak, Flowable, KeepTogether

from service.base import pacific
from service.base.wording import counted, some, usd
from service.baselines.gaps import Coverage
from service.billing.documents import typesetting
from service.billing.documents.source import Source
from service.billing.documents.typesetting import (
    HEADING,
    ITEM,
    NOTE,
    TITLE,
    table,
    text,
)
from service.billing.invoice import Invoice
from service.programs.on_paper import Paper, PlainTable
from service.programs.registry import BY_LINE_KIND
from service.programs.report import Page, Text
from service.settlement.statement import Statement

MOST_WARNINGS = 30
MOST_CHANGES_OF_A_KIND = 12
_LONGEST_REMARK = 420
_PAPER = Paper(places=4, separator=",")


def _brief(remark: str) -> str:
    """A remark may name thousands of accounts."""
    if len(remark) <= _LONGEST_REMARK:
        return remark
    start = remark[:_LONGEST_REMARK]
    return f"{start.rpartition(', ')[0] or start} and more, in full in the online statement"


def _heading(words: str) -> Iterator[Flowable]:
    yield CondPageBreak(110)
    yield text(words, HEADING)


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
    programs = " and ".join(dict.fromkeys(BY_LINE_KIND[line.kind].name for line in invoice.lines))
    yield text(f"Demand-response settlement under {programs}{sender}", NOTE)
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


def _working(page: Page) -> Iterator[Flowable]:
    """Each table stays with the words before it, which stand in for its section's heading."""
    yield from _heading(page.title)
    words = [f"{page.note}."]
    for block in _PAPER.blocks(page.blocks):
        if isinstance(block, Text):
            words.append(f"{block.words.removesuffix('.')}.")
        elif isinstance(block, PlainTable):
            figures = table(_widths(block), block.rows, block.total)
            yield from (CondPageBreak(90), text(" ".join(words), NOTE), figures)
            words = []
    if words:
        yield text(" ".join(words), NOTE)


def _widths(plain: PlainTable) -> dict[str, float]:
    """A heading may wrap, and a cell should not."""
    rows = [*plain.rows, *filter(None, [plain.total])]
    return {
        heading: 2 + max(*map(len, heading.split()), *(len(row[n]) for row in rows), 0)
        for n, heading in enumerate(plain.headings)
    }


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
    view = statement.view(source.basis.tariff)
    for program, result in statement.subjects():
        for page in program.describe(view, result):
            yield from _working(page)
    yield from _assumptions(statement)


def write(source: Source, into: IO[bytes]) -> None:
    invoice = source.invoice
    assert invoice is not None  # a statement has no PDF
    footer = f"{source.name}, {_month(invoice)}"
    into.write(typesetting.build(source.title, footer, lambda: _story(source, invoice)))
