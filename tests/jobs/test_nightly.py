from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace

import pytest

from service.base.errors import Conflict
from service.base.paging import Paging
from service.billing import issuing
from service.jobs.nightly import history, work
from service.jobs.nightly.operations import run_if_due, run_nightly
from service.settlement.runtime import open_runtime
from service.store.locks import job_lock
from tests.support import worlds
from tests.support.worlds import account, nomination, simple


def outcomes(run):
    return [(item.participant, item.outcome) for item in run.items]


def night(desk, time):
    desk.clock.set(time)
    return run_nightly(desk.runtime, "test")


def test_it_runs_once_however_many_processes_ask(desk):
    desk.load(simple())
    with ExitStack() as stack, ThreadPoolExecutor(4) as pool:
        settings = desk.runtime.settings
        runtimes = [stack.enter_context(open_runtime(settings, desk.clock)) for _ in range(4)]
        runs = list(pool.map(lambda runtime: run_if_due(runtime, "test"), runtimes * 2))
    assert len([run for run in runs if run]) == 1
    with job_lock(desk.store), pytest.raises(Conflict, match="running already"):
        run_nightly(desk.runtime, "test")


@pytest.mark.parametrize(
    ("last", "now", "trigger"),
    [
        ("2010-09-01 03:00", "2010-09-02 02:59", None),
        ("2010-09-01 03:00", "2010-09-02 03:00", "schedule"),
        ("2010-09-01 03:00", "2010-09-09 14:00", "catch_up"),
        ("2010-11-06 03:00", "2010-11-07 02:30", None),  # 24.5 hours on, as the clocks went back
        ("2011-03-12 03:00", "2011-03-13 03:00", "schedule"),
    ],
)
def test_it_is_due_once_each_pacific_night(lite, last, now, trigger):
    night(lite, last)
    lite.clock.set(now)
    run = run_if_due(lite.runtime, "test")
    assert (run and run.trigger) == trigger
    assert run_if_due(lite.runtime, "test") is None


def test_time_alone_makes_work_and_otherwise_nothing_is_looked_at(desk, monkeypatch):
    desk.load(simple())
    assert night(desk, "2010-07-31 03:00").items == []
    assert outcomes(night(desk, "2010-08-01 03:00")) == [("acme", "settled")]
    assert outcomes(night(desk, "2010-08-18 03:00")) == [("acme", "settled")]
    assert night(desk, "2010-09-01 03:00").items == []
    with monkeypatch.context() as patch:
        patch.delattr(work.Work, "months")
        assert night(desk, "2010-09-09 03:00").summary == "nothing changed"
    assert night(desk, "2010-09-10 03:00").items[0].reason == "invoice 1, $1,535.00"


def test_one_participants_failure_is_isolated_and_retried(desk, monkeypatch):
    accounts = [account("a"), account("b", "rival")]
    desk.load(accounts=accounts, nominations=[nomination("a"), nomination("b")])
    real = issuing.issue

    def failing_for_acme(*arguments):
        invoice = real(*arguments)
        if invoice.participant == "acme":
            raise RuntimeError("a bug")
        return invoice

    with monkeypatch.context() as patch:
        patch.setattr(issuing, "issue", failing_for_acme)
        run = night(desk, "2010-09-10 03:00")
    assert (run.status, outcomes(run)[2:]) == ("partial", [("acme", "failed"), ("rival", "issued")])
    assert run.items[-1].reason == "invoice 1, $1,511.00"
    assert night(desk, "2010-09-11 03:00").items[0].reason == "invoice 2, $1,511.00"


def test_a_run_that_lost_its_process_is_marked_and_made_up(desk):
    desk.load(simple())
    with desk.store.write("test", "nightly") as change:
        history.begin(change, "schedule")
    assert outcomes(run_if_due(desk.runtime, "test")) == [("acme", "settled")]
    with desk.store.read() as snapshot:
        runs = history.listing(snapshot, Paging()).items
    assert [run.status for run in runs] == ["succeeded", "interrupted"]


def test_months_before_the_first_are_left_alone(lite):
    months = [nomination("a", month=month) for month in ("2010-07", "2010-08")]
    lite.load(accounts=[worlds.account("a")], nominations=months)
    settings = lite.runtime.settings.model_copy(update={"first_month": "2010-08"})
    run = run_nightly(replace(lite.runtime, settings=settings), "test")
    assert {item.month for item in run.items} == {"2010-08"}


def test_a_clock_that_was_once_far_ahead_does_not_stop_it(lite):
    night(lite, "2011-09-01 03:00")
    lite.clock.set("2010-09-02 03:00")
    assert run_if_due(lite.runtime, "test").trigger == "schedule"
