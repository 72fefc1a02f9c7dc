"""Settling a month and saving the statements.

The arithmetic runs outside the write lock, against one revision, and a single short
transaction saves it. So nothing waits for a settlement, and a crash leaves no part of one.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from service.base import pacific
from service.base.progress import Progress, silent
from service.base.records import check_month
from service.inputs.enrollment import operations as enrollment
from service.inputs.tariffs.book import Tariff
from service.programs.statement_table import statements
from service.settlement import drift, missing_reads, staleness, versions
from service.settlement.compute import Failure, compute
from service.settlement.runtime import Runtime
from service.settlement.statement import Statement
from service.store.change import Change


@dataclass(frozen=True)
class Settled:
    month: str
    statements: list[Statement]
    failures: list[Failure]
    saved: dict[str, str]
    """Each participant that got a new version, and why."""
    warnings: list[str]
    unsettled: list[str]
    """What can be billed to nobody."""


def cutoff(month: str, now: datetime) -> datetime | None:
    """For a settlement asked for by hand: in a month under way, later events do not count yet.

    A month that has not begun can only hold trial data, and is settled whole.
    """
    return now if pacific.day_of(now) >= pacific.first_day(month) else None


def settle_month(
    runtime: Runtime,
    month: str,
    actor: str,
    *,
    only: Collection[str] | None = None,
    only_stale: bool = False,
    until: datetime | None = None,
    progress: Progress = silent,
) -> Settled:
    """Settle everyone, or `only` some; with `only_stale`, those whose inputs changed.

    A statement that comes out as it is stored, from the same inputs, is not saved again.
    """
    runtime.record_config(actor)
    with runtime.store.read() as snapshot:
        tariff = runtime.tariffs.for_month(check_month(month))
        for name in only or ():
            enrollment.participant(snapshot, name)
        found = staleness.survey(snapshot, tariff, month, only, until)
    due = [
        state
        for state in found.states
        if not only_stale or state.stale or (state.latest and state.latest.error)
    ]
    results = compute(runtime, tariff, found.revision, [s.portfolio for s in due], progress)
    saved = {}
    if due:
        drifts = drift.measure(runtime, tariff, due, results)
        with runtime.store.write(actor, f"settle {month}") as change:
            saved = _save(change, tariff, found.revision, until, due, results, drifts)
    return Settled(
        month,
        [result for result in results if isinstance(result, Statement)],
        [result for result in results if isinstance(result, Failure)],
        saved,
        found.warnings,
        found.unsettled,
    )


def _save(
    change: Change,
    tariff: Tariff,
    revision: int,
    until: datetime | None,
    due: Sequence[staleness.State],
    results: Sequence[Statement | Failure],
    drifts: dict[str, Decimal],
) -> dict[str, str]:
    month = due[0].portfolio.month
    latest, rows = versions.latest(change, month), []
    for state, result in zip(due, results, strict=True):
        content = (
            {"total": None, "error": result.message, "document": None}
            if isinstance(result, Failure)
            else {"total": result.total, "error": None, "document": result.model_dump_json()}
        )
        current, reason = latest.get(result.participant), state.stale
        if current and current != state.latest and current.revision >= revision:
            continue  # another run saved this, from inputs at least as new, while we computed
        moved = drifts.get(result.participant)
        if current and not reason:
            stored = current.error, versions.document_of(change, current)
            if stored == (content["error"], content["document"]):
                continue
            if isinstance(result, Statement) and not current.error:
                moved = drift.between(versions.statement_of(change, current), result)
        rows.append(
            {
                "month": month,
                "participant": result.participant,
                "version": current.version + 1 if current else 1,
                "reason": reason or "the same inputs gave another result",
                "until": until if state.portfolio.pending else None,
                "inputs_digest": state.inputs_digest,
                "drift": moved,
                **content,
            }
        )
    if rows:
        shared = {"settled_at": change.now, "revision": revision}
        insert = statements.insert().values(
            tariff_digest=versions.keep_tariff(change, tariff), **shared
        )
        change.connection.execute(insert, rows)
        change.note(f"statements: {len(rows):,} saved")
    saved = {str(row["participant"]): str(row["reason"]) for row in rows}
    fresh = [each for each in results if isinstance(each, Statement) and each.participant in saved]
    missing_reads.tell(change, month, [(each, latest.get(each.participant)) for each in fresh])
    return saved
