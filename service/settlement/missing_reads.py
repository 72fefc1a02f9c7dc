"""Telling of the reads that a statement newly lacks, while there is time to send them."""

from collections.abc import Iterable

from service.base import formats, pacific
from service.base.wording import some
from service.inputs.access.callers import Role
from service.inputs.notices import recording
from service.settlement import versions
from service.settlement.statement import Statement
from service.settlement.versions import Version
from service.store.change import Change


def _has_worsened(change: Change, statement: Statement, earlier: Version | None) -> bool:
    now = statement.coverage
    if not now.accounts_missing_data:
        return False
    if not earlier or earlier.error:
        return True
    was = versions.statement_of(change, earlier).coverage
    more_accounts = set(now.accounts_missing_data) - set(was.accounts_missing_data)
    return bool(more_accounts) or now.periods - now.measured > was.periods - was.measured


def tell(change: Change, month: str, saved: Iterable[tuple[Statement, Version | None]]) -> None:
    """Given each new statement and the version before it. The staff get one notice for all."""

    def record(accounts: list[str], *to: Role, participant: str | None = None) -> None:
        recording.record(
            change,
            "reads.missing",
            f"Reads that {formats.month(month)} needs are missing for {some(accounts)}.",
            to=to,
            participant=participant,
            topic=f"reads {month}",
            data={"month": month, "accounts": accounts},
            push=not recording.is_history(change, pacific.last_day(month)),
        )

    lacking = {
        statement.participant: statement.coverage.accounts_missing_data
        for statement, earlier in saved
        if _has_worsened(change, statement, earlier)
    }
    for participant, accounts in lacking.items():
        record(accounts, "participant", participant=participant)
    if lacking:
        record(sorted({each for own in lacking.values() for each in own}), "meter_feed", "operator")
