"""Running the nightly job once, whoever starts it and however many try."""

import hashlib
from collections import Counter
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from threading import Event

import sqlalchemy as sa

from service.base import pacific
from service.base.errors import Conflict, Unavailable
from service.jobs.nightly import history
from service.jobs.nightly.history import Run, Trigger
from service.jobs.nightly.work import Work
from service.jobs.notices.reminders import remind
from service.settlement.portfolio import RULES
from service.settlement.runtime import Runtime
from service.store.change import Change, changes
from service.store.locks import job_lock

_ON_TIME = timedelta(hours=1)


def run_nightly(runtime: Runtime, actor: str, trigger: Trigger = "manual") -> Run:
    with job_lock(runtime.store) as mine:
        if not mine:
            raise Conflict("the nightly job is running already")
        return _run(runtime, actor, trigger, Event())


def run_if_due(runtime: Runtime, actor: str, stop: Event | None = None) -> Run | None:
    """Run unless a run has begun and finished since the latest nightly time, or one is under way.

    However many nights were missed, one run catches up. Setting `stop` ends it between months.
    """
    if not _trigger_if_due(runtime):
        return None
    with job_lock(runtime.store) as mine:
        trigger = _trigger_if_due(runtime) if mine else None
        return _run(runtime, actor, trigger, stop or Event()) if trigger else None


def _trigger_if_due(runtime: Runtime) -> Trigger | None:
    now, at = runtime.store.clock(), runtime.settings.nightly_at
    days = (pacific.day_of(now) - back * pacific.DAY for back in range(3))
    times = (datetime.combine(day, at, pacific.PACIFIC).astimezone(UTC) for day in days)
    due = max(time for time in times if time <= now)
    with runtime.store.read() as snapshot:
        last, refusal = history.last_finished(snapshot), runtime.refusal()
        # A server that may not bill says so once a night, and leaves the run to any other.
        if refusal and history.has_said(snapshot, refusal, due):
            return None
    # A run dated far ahead is from a clock that was wrong, and must not stop the job until then.
    if last and due <= last.started_at < now + _ON_TIME:
        return None
    return "schedule" if now - due < _ON_TIME else "catch_up"


def _state(runtime: Runtime, revision: int) -> str:
    facts = revision, RULES, runtime.policy, runtime.tariffs.as_json, runtime.refusal()
    return hashlib.sha256(repr(facts).encode()).hexdigest()


def _run(runtime: Runtime, actor: str, trigger: Trigger, stop: Event) -> Run:
    runtime.record_config(actor)
    remind(runtime, actor)
    with runtime.store.write(actor, "nightly") as change:
        began = change.revision - 1
        if earlier := history.covering(change, _state(runtime, began), change.now):
            return history.repeat(change, earlier, trigger)
        run_id = history.begin(change, trigger)

    own_name = f"nightly run {run_id}"
    work = Work(runtime, own_name)
    if refusal := runtime.refusal():
        return _end_early(runtime, run_id, work, "failed", refusal)
    try:
        for month in work.months():
            if stop.is_set():
                return _end_early(runtime, run_id, work, "interrupted", "the server was stopped")
            work.settle_and_issue(month)
        work.note_alerts()
    except Exception as error:
        with suppress(Unavailable):  # then the next run marks this one interrupted
            _end_early(runtime, run_id, work, "failed", str(error))
        raise

    counts = Counter(item.outcome for item in work.items)
    summary = ", ".join(f"{count} {outcome}" for outcome, count in counts.items())
    with runtime.store.write(actor, "nightly") as change:
        # A failure may be passing, and another's change may have come too late for this run.
        complete = not counts["failed"] and not _others_wrote(change, began, own_name)
        return history.finish(
            change,
            run_id,
            "partial" if counts["failed"] else "succeeded",
            summary or "nothing changed",
            work.items,
            covers=_state(runtime, change.revision - 1) if complete else None,
            covers_until=work.next_work,
        )


def _others_wrote(change: Change, since: int, own_name: str) -> bool:
    others = sa.exists().where(changes.c.revision > since, changes.c.actor != own_name)
    return bool(change.connection.scalar(sa.select(others)))


def _end_early(runtime: Runtime, run_id: int, work: Work, status: history.Status, why: str) -> Run:
    with runtime.store.write("nightly", "nightly") as change:
        return history.finish(change, run_id, status, why, work.items)
