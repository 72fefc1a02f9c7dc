"""An invoice or an adjustment as a PDF."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import IO

from reportlab.platypus import CondPageBreak, Flowable, KeepTogether

from service.base import formats
from service.base.wording import counted, some
from service.baselines.gaps import Coverage
from service.billing.documents import front_page, typesetting
from service.billing.documents.source import Source
from service.billing.documents.typesetting import (
    HEADING,
    ITEM,
    NOTE,
    table,
    text,
)
from service.billing.invoice import Invoice, Issued
from service.programs.on_paper import Paper, PlainTable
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


def _items(remarks: Sequence[str]) -> Iterator[Flowable]:
    for remark in remarks[:MOST_WARNINGS]:
        yield text(_brief(remark), ITEM, "•")
    if rest := remarks[MOST_WARNINGS:]:
        yield text(f"The online statement has {len(rest):,} more.", NOTE)


def _changes(invoice: Invoice) -> Iterator[Flowable]:
    rows = []
    for kind, group in groupby(invoice.changed_inputs, lambda change: change.kind):
        changes, label = list(group), kind.replace("_", " ").capitalize()
        for change in changes[:MOST_CHANGES_OF_A_KIND]:
            rows.append([label, change.subject, _brief(change.description)])
        if changes[MOST_CHANGES_OF_A_KIND:]:
            rows.append([label, "and others", "see the comparison of versions online"])
    if rows:
        yield from typesetting.heading("What changed")
        yield table({"Input": 1.15, "Of": 2, "Change": 4.6}, rows)


def _working(page: Page) -> Iterator[Flowable]:
    """Each table stays with the words before it, which stand in for its section's heading."""
    yield from typesetting.heading(page.title)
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
        title = text("Rules that are not in the filed tariff's own words", HEADING)
        rows = [[a.parameter, a.standing, _brief(a.source)] for a in statement.assumptions]
        columns = {"Parameter": 1.7, "Standing": 0.8, "Source or reading": 4.8}
        yield KeepTogether([title, table(columns, rows)])


def _story(source: Source, invoice: Invoice) -> Iterator[Flowable]:
    statement = source.statement
    yield from front_page.flowables(invoice)
    if not typesetting.can_print(invoice.model_dump_json(include=set(Issued.model_fields))):
        yield text(
            "A character that cannot be printed is given as U+ and its Unicode number.", NOTE
        )
    if invoice.manual:
        return
    yield from _changes(invoice)
    yield from typesetting.heading("Meter data")
    accepted = [f"Reviewed and accepted: {hold}" for hold in invoice.accepted]
    yield from _items([*_coverage(statement.coverage), *accepted])
    if statement.notes:
        yield from typesetting.heading("Warnings")
        yield from _items(statement.notes)
    yield from typesetting.heading("Checking these amounts")
    yield text(
        "The month's working follows, in Pacific time. An hour's dollars are shown to four places, "
        "and each line is rounded once, to the cent, from the exact figures. Two more files go "
        f"with this {invoice.kind}: a workbook, with each account's baseline as live formulas, and "
        "an export of the reads and tariff, from which negawatt settles the same cents.",
        NOTE,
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
    footer = f"{source.name}, {formats.month(invoice.month)}"
    into.write(typesetting.build(source.title, footer, lambda: _story(source, invoice)))
