"""Changing the recorded tariff deliberately, with a preview of the money that it moves."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from pydantic import BaseModel, Field

from service.base.errors import Conflict, Refused
from service.base.records import Number, Record, example
from service.base.wording import some, usd
from service.billing.review.operations import Reason
from service.inputs.policy import record
from service.inputs.policy.record import Key
from service.inputs.tariffs.book import Tariff, TariffBook
from service.programs.registry import PROGRAMS, tariff_files
from service.settlement import config, versions
from service.settlement.compute import Failure, compute
from service.settlement.portfolio import Gathered
from service.settlement.runtime import Runtime
from service.settlement.statement import Statement
from service.store.change import Change, Snapshot

_ZERO = Decimal("0.00")


class TariffChange(Record):
    model_config = example(
        parameters={
            "cbp.energy_cap": [
                {"effective": "2027-05-01", "standing": "filing", "source": "Sheet 5", "value": 2}
            ]
        }
    )
    parameters: dict[str, Any] = Field(description="Lists of entries, as in a tariff file.")
    replace: bool = Field(
        False, description="Withdraw the recorded entries that are not among them."
    )
    confirm: bool = Field(False, description="Needed, with a reason, to change an issued month.")
    reason: Reason | None = None


class Move(BaseModel):
    """What a participant's month settles to, from today's inputs, under each tariff."""

    month: str
    participant: str
    issued: bool = Field(description="Whether the month has invoices.")
    before: Number | None = Field(description="Null if it cannot be settled.")
    after: Number | None
    difference: Number | None


class TariffPreview(BaseModel):
    recorded: list[str]
    withdrawn: list[str]
    issued_months: list[str] = Field(description="Those whose tariff changes.")
    moves: list[Move]
    total: Number
    record_revision: int = Field(description="Of the record that it was worked out against.")
    dry_run: bool = True


def _plan(
    snapshot: Snapshot, request: TariffChange
) -> tuple[dict[Key, Any], TariffBook, TariffBook]:
    """What to record, and the books before and after."""
    items = record.in_force(snapshot)
    stored = {key: item for key, item in items.items() if key.effective}
    wanted = config.entry_values(tariff_files.parse(request.parameters, "parameters"))
    if request.replace:
        wanted |= {key: None for key, item in stored.items() if item.value and key not in wanted}
    decided = {key: item.value for key, item in stored.items() if item.origin == "operator"}
    fresh = {key: new for key, new in wanted.items() if key not in decided or decided[key] != new}
    values = record.values_of(items)
    try:
        old = config.book_of(values)
    except Refused:  # entries that an upgrade has outdated, which this change is to put right
        old = config.book_of({})
    return fresh, old, config.book_of(values | fresh)


def _record_revision(snapshot: Snapshot) -> int:
    return max((item.revision for item in record.history(snapshot) if item.effective), default=0)


def _issued_months(snapshot: Snapshot, old: TariffBook, new: TariffBook) -> list[str]:
    return [month for month in config.issued_months(snapshot) if new.changes_in(month, old)]


def _months_changed(snapshot: Snapshot, old: TariffBook, new: TariffBook) -> list[str]:
    """Those that are settled, and those that the nightly job has yet to settle."""
    first = max(record.policy(snapshot).first_month or "", old.first_month, new.first_month)
    to_come = {month for each in PROGRAMS for month in each.months(snapshot) if month >= first}
    every = sorted({*versions.months(snapshot), *to_come})
    return [month for month in every if new.changes_in(month, old)]


def _results(
    runtime: Runtime, revision: int, tariff: Tariff, month: str
) -> dict[str, Statement | Failure]:
    with runtime.store.read() as snapshot:
        inputs = Gathered(snapshot.as_of(revision), tariff, month, until=runtime.store.clock())
    portfolios = [inputs.portfolio(name) for name in inputs.participants]
    return {each.participant: each for each in compute(runtime, tariff, revision, portfolios)}


def _total(result: Statement | Failure | None) -> Decimal | None:
    if isinstance(result, Failure):
        return None
    return result.total if result else _ZERO


def _moves(
    runtime: Runtime, revision: int, month: str, books: tuple[TariffBook, ...], *, issued: bool
) -> Iterator[Move]:
    old, new = (_results(runtime, revision, book.for_month(month), month) for book in books)
    for name in sorted(old | new):
        before, after = _total(old.get(name)), _total(new.get(name))
        if before != after:
            yield Move(
                month=month,
                participant=name,
                issued=issued,
                before=before,
                after=after,
                difference=None if before is None or after is None else after - before,
            )


def preview(runtime: Runtime, request: TariffChange) -> TariffPreview:
    """It settles each month twice, so call it before `apply`, outside its change."""
    with runtime.store.read() as snapshot:
        fresh, old, new = _plan(snapshot, request)
        months = _months_changed(snapshot, old, new)
        issued, record_revision = _issued_months(snapshot, old, new), _record_revision(snapshot)
    moves = [
        move
        for month in months
        for move in _moves(runtime, snapshot.revision, month, (old, new), issued=month in issued)
    ]
    return TariffPreview(
        recorded=[str(key) for key, value in fresh.items() if value],
        withdrawn=[str(key) for key, value in fresh.items() if not value],
        issued_months=issued,
        moves=moves,
        total=sum((move.difference or _ZERO for move in moves), _ZERO),
        record_revision=record_revision,
    )


def apply(change: Change, request: TariffChange, previewed: TariffPreview) -> TariffPreview:
    """The next run settles the months again, and holds each adjustment for review."""
    fresh, old, new = _plan(change, request)
    issued = _issued_months(change, old, new)
    if (issued, _record_revision(change)) != (previewed.issued_months, previewed.record_revision):
        raise Conflict("the tariff is not changed: it, or what is issued, changed meanwhile")
    if issued and not change.dry_run and not (request.confirm and request.reason):
        raise Conflict(
            f"the tariff is not changed: it would change {some(issued)}, already issued, and move "
            f"{usd(previewed.total)} in all; confirm it, with a reason"
        )
    record.put(change, fresh, "operator")
    if fresh and request.reason:
        change.note(f"it moves {usd(previewed.total)}: {request.reason}")
    return previewed.model_copy(update={"dry_run": change.dry_run})
