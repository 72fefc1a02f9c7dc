"""Shares in words and a table, for the terminal and the portal."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal

from service.analysis.shares.splitting import Share, Shares
from service.base import formats
from service.programs.registry import TITLES
from service.programs.report import Accounts, Cell, Page, Row, Section, Table, Text

_NO_ACCOUNT = "(no account)"


def _title(kind: str) -> str:
    return TITLES.get(kind) or formats.words(kind)


def _sums(shares: Iterable[Share]) -> dict[str, Cell]:
    sums: dict[str, Decimal] = defaultdict(Decimal)
    for share in shares:
        sums["Share"] += share.total
        for line in share.lines:
            sums[_title(line.kind)] += line.amount
    return {heading: formats.usd(amount) for heading, amount in sums.items()}


def page(found: Shares) -> Page:
    shares = {share.account or _NO_ACCOUNT: share for share in found.accounts}
    total = _sums(found.accounts)
    headings = ["Account", *(f">{heading}" for heading in total)]

    def table(names: Sequence[str]) -> Table:
        rows = [Row({"Account": name} | _sums([shares[name]])) for name in names]
        return Table(
            "Shares", rows, headings, headings, total if len(rows) == len(shares) else None
        )

    of = f"invoice {found.invoice}" if found.invoice else f"version {found.version}"
    return Page(
        f"Shares of {formats.month(found.month)}, {of}",
        f"{formats.usd(found.total)} split among {found.participant}'s accounts, to the cent. "
        "It is a working figure, and is not on the invoice.",
        (),
        [
            Section("Accounts", [Accounts(list(shares), table)]),
            Section("How it is split", [Text(rule) for rule in found.rules]),
        ],
    )
