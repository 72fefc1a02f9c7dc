"""A statement or an invoice split among its accounts, to the cent.

It is the participant's own working figure: nothing is stored, and no invoice shows it.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal

from pydantic import Field

from calculators.units import unscaled
from service.base.records import Number, Part
from service.billing import ledger
from service.billing.invoice import Invoice
from service.files.spreadsheets import csv_bytes
from service.programs.cents import spread
from service.programs.interface import Portion
from service.settlement import versions
from service.settlement.portfolio import portfolio_of
from service.settlement.versions import Version
from service.store.change import Snapshot

_PLACES = 12
"""Of a dollar, before an account's parts are added up and rounded."""
_ZERO = Decimal("0.00")
_ROUNDING = "Each line is rounded so that its shares add up to it: those nearest a cent move."
_DIFFERENCE = "An adjustment's share is the account's share now, less its share as last billed."
_UNASSIGNED = "An amount that no account's load gave rise to, such as a manual one, is not split."

_Line = tuple[str, str]
"""A kind and a subject."""
_Split = dict[_Line, dict[str | None, Decimal]]


class ShareLine(Part):
    kind: str
    subject: str
    amount: Number


class Share(Part):
    account: str | None = Field(description="Null for what belongs to no account.")
    total: Number
    lines: list[ShareLine]


class Shares(Part):
    participant: str
    month: str
    version: int | None = Field(description="Of the statement.")
    invoice: int | None = Field(description="The invoice or adjustment, if that is what is split.")
    total: Number
    rules: list[str] = Field(description="Those that were applied.")
    accounts: list[Share]

    def as_csv(self) -> bytes:
        """A row for each account and line, so that `amount` adds up to the total."""
        about = self.participant, self.month, self.version, self.invoice
        rows = [
            (*about, share.account, line.kind, line.subject, line.amount)
            for share in self.accounts
            for line in share.lines
        ]
        heading = "participant", "month", "version", "invoice", "account", *ShareLine.model_fields
        return csv_bytes([heading, *rows])

    @property
    def file_name(self) -> str:
        of = f"invoice-{self.invoice}" if self.invoice else f"{self.month}-v{self.version}"
        return f"shares-{of}.csv"


def _apportioned(
    amount: Decimal, accounts: Sequence[str], portions: Iterable[Portion]
) -> dict[str | None, Decimal]:
    exact = Counter(dict.fromkeys(accounts, 0))
    for portion in portions:
        whole, weight_of_all = int(portion.usd.scaleb(_PLACES)), sum(portion.weights)
        for account, weight in zip(portion.accounts, portion.weights, strict=True):
            exact[account] += whole * weight // weight_of_all
    cents = spread(amount, [unscaled(part, _PLACES) for part in exact.values()])
    return dict(zip(exact, cents, strict=True))


def _split(snapshot: Snapshot, version: Version) -> tuple[_Split, list[str]]:
    """Each line by account, from the inputs that the version read, and the rules applied."""
    statement = versions.statement_of(snapshot, version)
    basis = versions.basis_of(snapshot, version)
    split: _Split = {}
    rules: list[str] = []
    subjects = portfolio_of(snapshot, basis).by_program
    for program, result in statement.subjects():
        subject = next(each for each in subjects[program] if each.name == result.subject)
        calls = {call.event.id: call for call in subject.calls(basis.tariff)}
        view = statement.view(basis.tariff, snapshot=snapshot.as_of(basis.revision), calls=calls)
        portions = list(program.portions(view, subject, result))
        rules += (portion.rule for portion in portions)
        for kind in program.line_kinds:
            if (amount := view.amounts.get((kind, subject.name))) is not None:
                own = (portion for portion in portions if portion.kind == kind)
                split[kind, subject.name] = _apportioned(amount, subject.accounts, own)
    return split, [*rules, _ROUNDING]


def _by_account(split: _Split) -> Iterator[Share]:
    lines = defaultdict(list)
    for (kind, subject), shares in split.items():
        for account, amount in shares.items():
            lines[account].append(ShareLine(kind=kind, subject=subject, amount=amount + 0))
    for account in sorted(lines, key=lambda name: (name is None, name)):
        total = sum((line.amount for line in lines[account]), _ZERO)
        yield Share(account=account, total=total, lines=lines[account])


def of_statement(snapshot: Snapshot, version: Version) -> Shares:
    split, rules = _split(snapshot, version)
    return Shares(
        participant=version.participant,
        month=version.month,
        version=version.version,
        invoice=None,
        total=version.total or _ZERO,
        rules=list(dict.fromkeys(rules)),
        accounts=list(_by_account(split)),
    )


def _moves(now: _Split, before: _Split) -> _Split:
    """A line that did not move is not on an adjustment, but its shares may have."""
    moves: _Split = defaultdict(lambda: defaultdict(Decimal))
    for split, sign in (now, 1), (before, -1):
        for line, shares in split.items():
            for account, amount in shares.items():
                moves[line][account] += sign * amount
    return {line: {name: usd for name, usd in own.items() if usd} for line, own in moves.items()}


def of_invoice(snapshot: Snapshot, invoice: Invoice) -> Shares:
    """An account's shares of a month's invoices add up to its share of the statement billed."""

    def billed_by(each: Invoice) -> tuple[_Split, list[str]]:
        version = versions.find(snapshot, each.participant, each.month, each.statement_version)
        return _split(snapshot, version)

    split, rules = billed_by(invoice)
    of_month = ledger.of_month(snapshot, invoice.participant, invoice.month)
    if earlier := [each for each in of_month if each.number < invoice.number]:
        before, earlier_rules = billed_by(earlier[-1])
        split = _moves(split, before)
        rules = [*rules, *earlier_rules, _DIFFERENCE] if any(split.values()) else []
    for line in invoice.lines:
        shares = split.setdefault((line.kind, line.subject), {})
        if rest := line.amount - sum(shares.values()):
            shares[None] = rest
            rules.append(_UNASSIGNED)
    return Shares(
        participant=invoice.participant,
        month=invoice.month,
        version=invoice.statement_version,
        invoice=invoice.number,
        total=invoice.total,
        rules=list(dict.fromkeys(rules)),
        accounts=list(_by_account(split)),
    )
