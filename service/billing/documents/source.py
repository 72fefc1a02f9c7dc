"""What every document is made from."""

from dataclasses import dataclass, replace
from functools import cached_property

from service.billing.invoice import Invoice
from service.settlement import versions
from service.settlement.portfolio import Basis, Portfolio, portfolio_of
from service.settlement.statement import Statement
from service.settlement.versions import Version
from service.store.change import Snapshot


@dataclass(frozen=True)
class Source:
    """One version of a statement, and the invoice made from it if the document is of that."""

    snapshot: Snapshot
    """At the statement's revision."""
    version: Version
    basis: Basis
    statement: Statement
    invoice: Invoice | None

    @classmethod
    def of_statement(
        cls, snapshot: Snapshot, version: Version, invoice: Invoice | None = None
    ) -> "Source":
        statement = versions.statement_of(snapshot, version)
        basis = versions.basis_of(snapshot, version)
        return cls(snapshot.as_of(basis.revision), version, basis, statement, invoice)

    @classmethod
    def of_invoice(cls, snapshot: Snapshot, invoice: Invoice) -> "Source":
        who, month = invoice.participant, invoice.month
        version = versions.find(snapshot, who, month, invoice.statement_version)
        return cls.of_statement(snapshot, version, invoice)

    def of_working(self) -> "Source":
        """A manual adjustment has no working of its own, so it gives its statement's."""
        return replace(self, invoice=None) if self.invoice and self.invoice.manual else self

    @cached_property
    def portfolio(self) -> Portfolio:
        return portfolio_of(self.snapshot, self.basis)

    @property
    def name(self) -> str:
        if self.invoice:
            return self.invoice.name.capitalize()
        return f"Statement version {self.version.version}"

    @property
    def title(self) -> str:
        return f"{self.name}, {self.basis.participant}, {self.basis.month}"


def settled_version(
    snapshot: Snapshot, participant: str, month: str, number: int | None = None
) -> Version:
    """One version, by default the latest that has amounts."""
    if number is None:
        every = versions.with_amounts(snapshot, participant, month)
        number = max((each.version for each in every), default=None)
    return versions.find(snapshot, participant, month, number)
