"""Starts the nightly job inside a server."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event

from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.combining import OrTrigger
from apscheduler.triggers.cron import CronTrigger
from apscheduler.triggers.interval import IntervalTrigger

from service.base import pacific
from service.base.errors import Unavailable
from service.jobs.nightly.operations import run_if_due
from service.settlement.runtime import Runtime

RETRY_SECONDS = 300.0
_log = logging.getLogger(__name__)


@contextmanager
def scheduled(runtime: Runtime) -> Iterator[None]:
    """Ask whether a run is due at start, at the nightly time, and every few minutes.

    Every serving process asks, and the database decides. The frequent asking takes over after
    an outage, or after another process dies in the middle of a run.
    """
    stop = Event()
    # It would warn of each asking that it skips while a long run is under way.
    logging.getLogger("apscheduler.scheduler").setLevel("ERROR")

    def ask() -> None:
        try:
            if run := run_if_due(runtime, "scheduler", stop):
                _log.info("nightly run %s %s: %s", run.id, run.status, run.summary)
        except Unavailable as error:
            _log.warning("the nightly job will try again: %s", error)

    at, zone = runtime.settings.nightly_at, pacific.PACIFIC
    nightly = CronTrigger(hour=at.hour, minute=at.minute, second=at.second, timezone=zone)
    scheduler = BackgroundScheduler(timezone=zone)
    scheduler.add_job(
        ask,
        OrTrigger([nightly, IntervalTrigger(seconds=RETRY_SECONDS, timezone=zone)]),
        next_run_time=pacific.system_clock(),
        misfire_grace_time=None,
        coalesce=True,
    )
    scheduler.start()
    try:
        yield
    finally:
        stop.set()
        scheduler.shutdown(wait=True)
