"""Checks the stored ledger's invariants, on one snapshot, while the service runs."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from datetime import date
from decimal import Decimal
from typing import Any

import numpy as np
import sqlalchemy as sa
from pydantic import BaseModel

from service.base import pacific
from service.base.errors import Problem, Unavailable
from service.base.progress import Progress, silent
from service.base.wording import some, usd
from service.baselines import chunks
from service.billing import ledger
from service.billing.disputes import audit as after_issue
from service.billing.invoice import Issued
from service.billing.tables import invoices
from service.inputs.reads import hourly
from service.inputs.reads.tables import hourly_months, read_days
from service.programs.statement_table import tariffs
from service.settlement import versions
from service.settlement.compute import Failure, recompute
from service.settlement.runtime import Runtime
from service.settlement.statement import Line, Summary
from service.store.change import Snapshot, changes

Amounts = dict[tuple[str, str], Decimal]


class Verification(BaseModel):
    ok: bool
    checked: dict[str, int]
    problems: list[Problem]


def _amounts(lines: Iterable[Line]) -> Amounts:
    summed: Amounts = defaultdict(Decimal)
    for line in lines:
        summed[line.kind, line.subject] += line.amount
    return {key: amount for key, amount in summed.items() if amount}


def _differing(one: Amounts, other: Amounts) -> str:
    zero = Decimal("0.00")
    pairs = {key: (one.get(key, zero), other.get(key, zero)) for key in sorted({*one, *other})}
    return "; ".join(
        f"{' '.join(key)} {usd(a)} against {usd(b)}" for key, (a, b) in pairs.items() if a != b
    )


class _Audit:
    def __init__(self, runtime: Runtime, snapshot: Snapshot, progress: Progress) -> None:
        self._runtime, self._snapshot, self._progress = runtime, snapshot, progress
        self._run = snapshot.connection.execute
        self.problems: list[Problem] = []
        self.checked: Counter[str] = Counter()

    def _fault(self, place: str, message: str) -> None:
        self.problems.append(Problem(place, message))

    def _checking(self, kind: str, place: str, count: int = 1) -> AbstractContextManager[None]:
        self.checked[kind] += count
        return self._reading(place)

    @contextmanager
    def _reading(self, place: str) -> Iterator[None]:
        """Damage can fail in any way. It is reported, and the other checks go on."""
        try:
            yield
        except Unavailable:
            raise
        except Exception as error:
            self._fault(place, f"it cannot be read: {str(error).splitlines()[0]}")

    def _gaps(self, what: str, found: Iterable[int], last: int) -> None:
        if missing := set(range(1, last + 1)).difference(found):
            self._fault(what, f"missing: {some(map(str, missing))}")

    def _adds_up(self, place: str, document: Summary, row: Any) -> None:
        if (summed := sum(line.amount for line in document.lines)) != document.total:
            self._fault(place, f"its lines sum to {summed}, not to its total of {document.total}")
        for name in ("participant", "month", "total"):
            if getattr(document, name) != getattr(row, name):
                self._fault(place, f"its row's {name} is not its document's")

    def check_log(self) -> None:
        revisions = self._run(sa.select(changes.c.revision)).scalars().all()
        self.checked["changes"] = len(revisions)
        self._gaps("the change log's revisions", revisions, self._snapshot.revision)

    def check_tariffs(self) -> None:
        for digest, document in self._run(tariffs.select()).all():
            self.checked["tariffs"] += 1
            if hashlib.sha256(document.encode()).hexdigest() != digest:
                self._fault(f"tariff {digest[:12]}", "it was changed after it was stored")

    def check_statements(self) -> None:
        numbers = defaultdict(list)
        for version in versions.select(self._snapshot):
            name = f"{version.participant}'s statement for {version.month}"
            numbers[name].append(version.version)
            place = f"{name}, version {version.version}"
            with self._checking("statements", place):
                if not version.error:
                    self._adds_up(place, versions.statement_of(self._snapshot, version), version)
        for name, found in numbers.items():
            self._gaps(f"the versions of {name}", found, max(found))

    def check_invoices(self) -> None:
        numbers = self._run(sa.select(invoices.c.number).order_by("number")).scalars().all()
        last, last_seal = ledger.head(self._snapshot)
        self._gaps("invoice numbers", numbers, max(last, *numbers, 0))
        billed: dict[tuple[str, str], list[Issued]] = defaultdict(list)
        previous = ""
        for done, number in enumerate(numbers, 1):
            row = self._run(invoices.select().where(invoices.c.number == number)).one()
            with self._checking("invoices", f"invoice {number}"):
                self._check_invoice(row, previous, billed[row.participant, row.month])
            previous = row.seal
            self._progress("checking invoices", done, len(numbers))
        if (max(numbers, default=0), previous) != (last, last_seal):
            self._fault("the ledger", f"it does not end with invoice {last} as that was issued")

    def _check_invoice(self, row: Any, previous: str, of_month: list[Issued]) -> None:
        place, snapshot = f"invoice {row.number}", self._snapshot
        if row.seal != ledger.seal(snapshot, previous, row.document, row.statement_id):
            self._fault(place, "it, its statement or the invoice before it changed after issue")
        invoice = Issued.model_validate_json(row.document)
        if invoice.number != row.number:
            self._fault(place, f"it was issued as number {invoice.number}")
        self._adds_up(place, invoice, row)
        if pacific.day_of(invoice.issued_at) != row.issued_on:
            self._fault(place, "its row's day of issue is not its document's")

        of_month.append(invoice)
        if (summed := sum(each.total for each in of_month)) != invoice.settled_total:
            self._fault(place, f"the month's invoices sum to {summed}, not {invoice.settled_total}")
        if row.statement_id is None:
            self.checked["manual adjustments"] += 1
            return
        billed = [line for each in of_month if not each.manual for line in each.lines]
        version = versions.by_id(snapshot, row.statement_id)
        settled = _amounts(versions.statement_of(snapshot, version).lines)
        if difference := _differing(_amounts(billed), settled):
            self._fault(place, f"the month's invoices do not sum to its settlement: {difference}")

        again = recompute(self._runtime, versions.basis_of(snapshot, version))
        if isinstance(again, Failure):
            self._fault(place, f"it does not recompute from its inputs: {again.message}")
        elif difference := _differing(_amounts(again.lines), settled):
            self._fault(place, f"it does not recompute from its inputs: {difference}")

    def check_after_issue(self) -> None:
        for place, faults in (
            ("the manual adjustments", after_issue.manual_faults),
            ("the disputes", after_issue.dispute_faults),
            ("the payments", after_issue.payment_faults),
        ):
            with self._reading(place):
                self.problems += faults(self._snapshot)

    def check_hourly_sums(self) -> None:
        """Settling reads the hourly sums, so they must be the reads' own."""
        c, accounts = read_days.c, defaultdict(set)
        spans = sa.select(c.account, sa.func.min(c.day), sa.func.max(c.day)).group_by(c.account)
        for account, *days in self._run(spans):
            for month in pacific.months(*map(date.fromordinal, days)):
                accounts[month].add(account)
        for month, account in self._run(sa.select(hourly_months.c.month, hourly_months.c.account)):
            accounts[month].add(account)
        for done, (month, names) in enumerate(sorted(accounts.items()), 1):
            ordered = sorted(names)
            for start in range(0, len(ordered), chunks.ACCOUNTS):
                self._check_month(month, ordered[start : start + chunks.ACCOUNTS])
            self._progress("checking reads", done, len(accounts))

    def _check_month(self, month: str, accounts: list[str]) -> None:
        place, days = f"the reads of {month}", (pacific.first_day(month), pacific.last_day(month))
        with self._checking("account months", place, len(accounts)):
            kept = hourly.load(self._snapshot, accounts, *days)
            summed = hourly.from_reads(self._snapshot, accounts, *days)
            wrong = (kept.load_wh != summed.load_wh) | (kept.estimated != summed.estimated)
            if names := [accounts[row] for row in np.flatnonzero(wrong.any(axis=1))]:
                self._fault(place, f"they do not match their hourly sums for {some(names)}")


def verify(runtime: Runtime, progress: Progress = silent) -> Verification:
    with runtime.store.read() as snapshot:
        audit = _Audit(runtime, snapshot, progress)
        audit.check_log()
        audit.check_tariffs()
        audit.check_statements()
        audit.check_invoices()
        audit.check_after_issue()
        audit.check_hourly_sums()
    return Verification(ok=not audit.problems, checked=audit.checked, problems=audit.problems)
