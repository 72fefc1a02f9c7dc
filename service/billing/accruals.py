"""What is settled or agreed but not yet issued, line by line, for closing the books."""

from collections.abc import Iterable, Iterator
from typing import Any, Literal

import sqlalchemy as sa
from pydantic import Field

from service.base import pacific
from service.base.paging import every
from service.base.records import Instant, Number, Part
from service.billing import state
from service.billing.disputes import adjustments
from service.billing.tables import invoices
from service.files.spreadsheets import csv_bytes
from service.inputs.enrollment import payees
from service.programs.statement_table import statements
from service.settlement import versions
from service.settlement.runtime import Runtime
from service.store.change import Snapshot


class Accrual(Part):
    participant: str
    legal_name: str | None
    vendor_number: str | None
    month: str
    status: Literal["provisional", "held", "failed", "manual"] = Field(
        description="`failed` has no amount yet; `manual` is an adjustment that awaits approval."
    )
    as_of: Instant = Field(description="When it was settled or entered.")
    kind: str | None = None
    subject: str | None = None
    ledger_code: str | None = None
    amount: Number | None = Field(None, description="What issuing it would bill.")
    note: str = Field(description="Why it waits.")


Row = dict[str, Any]


def _settled(
    runtime: Runtime, snapshot: Snapshot, month: str | None, participant: str | None
) -> Iterator[Row]:
    c, first_month = statements.c, runtime.policy.first_month or ""
    where = [versions.is_latest(), ~sa.exists().where(invoices.c.statement_id == c.id)]
    where += [c.month == month] if month else []
    where += [c.participant == participant] if participant else []
    for version in versions.select(snapshot, *where):
        found = state.of_version(runtime, snapshot, version)
        if version.month < first_month and not found.invoices:
            continue  # it was billed elsewhere
        row = {"participant": version.participant, "month": version.month}
        shared: Row = row | {"status": found.status, "as_of": version.settled_at}
        if version.error:
            yield shared | {"note": version.error}
        for line in found.unbilled:
            if line.difference:
                own = {"kind": line.kind, "subject": line.subject, "amount": line.difference}
                yield shared | own | {"note": "; ".join(found.holds)}


def _manual(snapshot: Snapshot, month: str | None, participant: str | None) -> Iterator[Row]:
    for each in every(lambda at: adjustments.listing(snapshot, at, "waiting", participant, month)):
        own = each.model_dump(include={"participant", "month", "kind", "subject", "amount"})
        yield own | {"status": "manual", "as_of": each.entered_at, "note": "; ".join(each.holds)}


def listing(
    runtime: Runtime, snapshot: Snapshot, month: str | None = None, participant: str | None = None
) -> list[Accrual]:
    """From the latest statements, as the last run left them."""
    rows = [
        *_settled(runtime, snapshot, month, participant),
        *_manual(snapshot, month, participant),
    ]
    codes = runtime.policy.ledger_codes
    names = {
        who: payees.of(snapshot, who).model_dump(include={"legal_name", "vendor_number"})
        for who in {row["participant"] for row in rows}
    }
    return [
        Accrual(**row, **names[row["participant"]], ledger_code=codes.get(row.get("kind", "")))
        for row in sorted(rows, key=lambda row: (row["month"], row["participant"]))
    ]


def as_csv(items: Iterable[Accrual]) -> bytes:
    rows = (dict(each) | {"as_of": pacific.local(each.as_of).isoformat()} for each in items)
    return csv_bytes([[*Accrual.model_fields], *([*row.values()] for row in rows)])
