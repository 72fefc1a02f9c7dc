"""One night's work: settle what changed, then issue what is due."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime

import sqlalchemy as sa

from service.base import pacific
from service.base.errors import NegawattError, Unavailable
from service.base.wording import usd
from service.billing import issuing, notices
from service.billing.state import BillingState, has_ended, may_be_unbilled, of_version
from service.inputs.events.tables import events
from service.inputs.notices.recording import is_history
from service.jobs.nightly.history import Item
from service.programs.registry import PROGRAMS
from service.programs.statement_table import statements
from service.settlement import versions
from service.settlement.operations import settle_month
from service.settlement.runtime import Runtime

_log = logging.getLogger(__name__)


class Work:
    def __init__(self, runtime: Runtime, actor: str) -> None:
        self._runtime, self._actor, self._now = runtime, actor, runtime.store.clock()
        self._today = pacific.day_of(self._now)
        self._month = pacific.month_of(self._today)
        self.items: list[Item] = []
        self.next_work = pacific.midnight(pacific.last_day(self._month) + pacific.DAY)
        """When time alone next makes work: a month or an event ends, or an invoice falls due."""

    def _expect_work(self, at: datetime) -> None:
        self.next_work = min(self.next_work, at)

    def months(self) -> list[str]:
        """Every month up to now that has, or had, something to settle."""
        with self._runtime.store.read() as snapshot:
            found = {month for program in PROGRAMS for month in program.months(snapshot)}
            found.update(snapshot.connection.scalars(sa.select(statements.c.month).distinct()))
            for event in events.select(snapshot, events.c.end > self._now):
                self._expect_work(max(event.actual_end, self._now))
        first = max(self._runtime.policy.first_month or "", self._runtime.tariffs.first_month)
        return sorted(month for month in found if first <= month <= self._month)

    def _note(self, month: str | None, participant: str | None, outcome: str, reason: str) -> None:
        fields = {"month": month, "participant": participant, "outcome": outcome, "reason": reason}
        self.items.append(Item.model_validate(fields))

    @contextmanager
    def _isolated(self, month: str | None, participant: str | None = None) -> Iterator[None]:
        """Record a failure and go on, unless the database itself is gone."""
        try:
            yield
        except Unavailable:
            raise
        except Exception as error:
            _log.exception("nightly work on %s for %s failed", month, participant or "everyone")
            cause = str(error) if isinstance(error, NegawattError) else f"internal error: {error!r}"
            self._note(month, participant, "failed", cause)

    def settle_and_issue(self, month: str) -> None:
        with self._isolated(month):
            settled = settle_month(
                self._runtime, month, self._actor, only_stale=True, until=self._now
            )
            failed = {failure.participant: failure.message for failure in settled.failures}
            for participant, reason in (settled.saved | failed).items():
                outcome = "failed" if participant in failed else "settled"
                self._note(month, participant, outcome, reason)
            for warning in settled.warnings:
                self._note(month, None, "warning", warning)
            for reason in settled.unsettled:
                self._note(month, None, "failed", reason)
            for participant in self._unissued(month):
                with self._isolated(month, participant):
                    self._issue_if_due(month, participant)

    def _unissued(self, month: str) -> list[str]:
        """Participants whose latest statement is whole, and may have something to bill."""
        with self._runtime.store.read() as snapshot:
            found = versions.select(snapshot, statements.c.month == month, may_be_unbilled())
        return [version.participant for version in found if has_ended(version, self._now)]

    def _is_due(self, found: BillingState) -> bool:
        """An adjustment is due at once."""
        if found.unbilled and not found.invoices and self._today < found.issue_on:
            self._expect_work(pacific.midnight(found.issue_on))
            return False
        return bool(found.unbilled)

    def _issue_if_due(self, month: str, participant: str) -> None:
        with self._runtime.store.write(self._actor, f"issue {month}") as change:
            found = of_version(self._runtime, change, versions.find(change, participant, month))
            if found.status == "held":
                is_old = not found.invoices and is_history(change, pacific.last_day(month))
                notices.statement_held(change, found.version, found.holds, push=not is_old)
            if not self._is_due(found):
                return
            if reason := issuing.obstacle(self._runtime, change, found, accept_holds=False):
                self._note(month, participant, "held", reason.removeprefix("it is held: "))
                return
            invoice = issuing.issue(self._runtime, change, found)
        reason = f"{invoice.kind} {invoice.number}, {usd(invoice.total)}"
        self._note(month, participant, "issued", reason)

    def note_alerts(self) -> None:
        for program in PROGRAMS:
            with self._isolated(None), self._runtime.store.read() as snapshot:
                for alert in program.alerts(snapshot, self._runtime.tariffs, self._today):
                    self._note(None, None, "warning", alert)
