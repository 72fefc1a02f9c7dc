"""Delivery: at least once, once however many servers run, and whatever the endpoints do."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from datetime import timedelta
from itertools import pairwise

import pytest

from service.base import pacific
from service.inputs.notices import endpoints
from service.jobs import backup
from service.jobs.nightly.operations import run_nightly
from service.jobs.notices import courier, webhooks
from service.jobs.notices.courier import Courier, deliver, delivering
from service.settlement.runtime import open_runtime
from service.store.aside import LEASE, Aside
from tests.support import processes, worlds
from tests.support.api import wait_for
from tests.support.desk import Desk
from tests.support.notices import add, inbox, results, sent_to, tell


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    monkeypatch.setattr(courier, "_BUSY_SECONDS", 0.01)
    monkeypatch.setattr(courier, "IDLE_SECONDS", 0.02)


def statuses(desk, endpoint):
    return [each.status for each in sent_to(desk, endpoint)]


def test_it_retries_with_backoff_for_a_day_under_one_id_and_can_then_be_replayed(lite, new_hook):
    hook = new_hook(lite)
    hook.status, endpoint = 503, add(lite, hook.origin)
    (notice,) = tell(lite, "news")
    while due := sent_to(lite, endpoint)[0].due_at:
        lite.clock.now = due - timedelta(seconds=1)
        assert deliver(lite.runtime).failed == 0
        lite.clock.now = due
        assert deliver(lite.runtime).failed == 1
    times = [attempt.at for attempt in sent_to(lite, endpoint)[0].attempts]
    waits = [(later - earlier).total_seconds() for earlier, later in pairwise(times)]
    assert waits == [5, 30, 120, 300, 900, 1800] + [3600] * 24
    assert statuses(lite, endpoint) == ["failed"]

    hook.status = 200
    with lite.store.write("test", "replay") as change:
        assert endpoints.find(change, None, endpoint.id).failed == 1
        assert endpoints.replay(change, endpoint, None).queued == 1
    assert deliver(lite.runtime).delivered == 1
    assert hook.ids == [notice] * 32
    assert len({post.body for post in hook.posts}) == 1


def test_a_topic_keeps_its_order_and_holds_up_no_other(desk, new_hook):
    hook = new_hook(desk)
    hook.status, endpoint = 500, add(desk, hook.origin)
    called, cancelled = tell(desk, "called", "cancelled", topic="an event")
    deliver(desk.runtime)
    hook.status, (other,) = 200, tell(desk, "other")
    deliver(desk.runtime)
    desk.clock.now += timedelta(seconds=5)
    deliver(desk.runtime)
    assert hook.ids == [called, other, called, cancelled]
    assert statuses(desk, endpoint) == ["delivered"] * 3


def test_a_cancellation_does_not_wait_out_the_backoff_of_its_call(lite, new_hook):
    hook = new_hook(lite)
    hook.status = 500
    add(lite, hook.origin)
    (called,) = tell(lite, "called", topic="an event")
    deliver(lite.runtime)
    lite.clock.now += timedelta(seconds=1)
    (changed,) = tell(lite, "changed", topic="an event")
    assert [deliver(lite.runtime).failed for _ in range(2)] == [1, 0]
    lite.clock.now += timedelta(seconds=1)
    hook.status, (cancelled,) = 200, tell(lite, "cancelled", topic="an event")
    deliver(lite.runtime)
    assert hook.ids == [called, called, called, changed, cancelled]


def test_each_is_sent_once_however_many_servers_run(desk, new_hook):
    hook = new_hook(desk)
    added = [add(desk, f"{hook.origin}/{n}") for n in range(3)]
    with ExitStack() as stack:
        for _ in range(4):
            runtime = stack.enter_context(open_runtime(desk.runtime.settings, desk.clock))
            stack.enter_context(delivering(runtime))
        told = [each for n in range(10) for each in tell(desk, f"first {n}", f"second {n}")]
        wait_for(lambda: all(statuses(desk, each) == ["delivered"] * 20 for each in added))
    for n in range(3):
        assert [p.headers["webhook-id"] for p in hook.posts if p.path == f"/{n}"] == told


def test_a_lease_has_one_holder_until_it_ends(desk):
    first, second = Aside(desk.store), Aside(desk.store)
    assert (first.lease(["a"]), second.lease(["a", "b"])) == ({"a"}, {"b"})
    second.release(["a"])
    desk.clock.now += LEASE / 2
    assert (second.lease(["a"]), first.lease(["a"])) == (set(), {"a"})
    desk.clock.now += LEASE / 2
    assert (second.lease(["a"]), first.lease(["b"])) == (set(), {"b"})


def test_silent_endpoints_delay_no_other(lite, new_hook, monkeypatch):
    monkeypatch.setattr(webhooks, "DEADLINE_SECONDS", 600)
    silent, alive = new_hook(lite), new_hook(lite)
    silent.answers.clear()
    for n in range(15):
        add(lite, f"{silent.origin}/{n}")
    endpoint = add(lite, alive.origin)
    with delivering(lite.runtime):
        tell(lite, "first")
        wait_for(lambda: len(silent.posts) == 15)
        tell(lite, "second")
        wait_for(lambda: statuses(lite, endpoint) == ["delivered"] * 2)
        assert len(silent.posts) == 15
        silent.answers.set()


def test_failing_endpoints_take_no_place_from_the_others(lite, new_hook, monkeypatch):
    monkeypatch.setattr(webhooks, "DEADLINE_SECONDS", 600)
    monkeypatch.setitem(courier._AT_ONCE, "webhook", 1)
    dead, alive = new_hook(lite), new_hook(lite)
    dead.status, _ = 500, add(lite, dead.origin)
    tell(lite, "first")
    deliver(lite.runtime)
    dead.answers.clear()
    tell(lite, "second")
    add(lite, alive.origin)
    with delivering(lite.runtime):
        wait_for(lambda: len(dead.posts) == 2)
        told = tell(lite, "third")
        wait_for(lambda: alive.ids == told)
        dead.answers.set()


def test_it_sends_during_a_long_change_and_records_afterwards(desk, new_hook, monkeypatch):
    monkeypatch.setattr(courier.outbox, "_MOST_IN_A_ROUND", 2)
    hook = new_hook(desk)
    endpoint, told = add(desk, hook.origin), tell(desk, *"abcde")
    with ThreadPoolExecutor() as pool, desk.store.write("test", "a long import"):
        sending = pool.submit(deliver, desk.runtime)
        wait_for(lambda: len(hook.posts) == 5)
        if desk.store.is_sqlite:
            assert not Courier(desk.runtime).step(), "the lease is kept until they are recorded"
        else:
            sending.result(60)
    assert sending.result(60).delivered == 5
    assert (hook.ids, statuses(desk, endpoint)) == (told, ["delivered"] * 5)


def test_a_kill_in_the_middle_of_an_attempt_loses_nothing(desk, new_hook, monkeypatch):
    hook = new_hook(desk)
    hook.answers.clear()
    desk.clock.now = pacific.system_clock()
    endpoint = add(desk, hook.origin)
    monkeypatch.setenv("NEGAWATT_WEBHOOK_ALLOW", hook.origin)
    with processes.server(desk.runtime.settings.database_url, "--no-nightly") as (_, server):
        told = tell(desk, "news")
        wait_for(lambda: hook.posts)
        server.kill()
    hook.answers.set()
    assert deliver(desk.runtime).delivered == 0, "its lease still stands"
    desk.clock.now = pacific.system_clock() + LEASE
    assert deliver(desk.runtime).delivered == 1
    assert [post.verified(endpoint.secret)["id"] for post in hook.posts] == told * 2


def test_an_endpoint_gets_only_later_notices_of_its_inbox_and_types_until_removed(lite, new_hook):
    hook = new_hook(lite)
    tell(lite, "before", kind="invoice.issued")
    endpoint = add(lite, hook.origin, types=["invoice.issued"])
    add(lite, f"{hook.origin}/billing", "billing")
    tell(lite, "another type")
    wanted = tell(lite, "wanted", kind="invoice.issued")
    deliver(lite.runtime)
    tell(lite, "still queued", kind="invoice.issued")
    with lite.store.write("test", "remove") as change:
        endpoints.remove(change, endpoint)
    tell(lite, "after", kind="invoice.issued")
    deliver(lite.runtime)
    assert hook.ids == wanted


def test_notices_give_the_nightly_job_nothing_to_do(desk, new_hook, monkeypatch):
    hook = new_hook(desk)
    endpoint = add(desk, hook.origin)
    desk.load(worlds.simple())
    desk.clock.set("2010-09-10 03:00")
    run_nightly(desk.runtime, "test")
    before = processes.contents(desk.store)["changes"]
    with desk.store.write("test", "try it") as change:
        endpoints.send_test(change, endpoint)
    assert deliver(desk.runtime).delivered == 2
    monkeypatch.setattr("service.jobs.nightly.operations.Work", None)
    assert run_nightly(desk.runtime, "test").summary == "nothing changed"
    assert processes.contents(desk.store)["changes"] == before


def test_a_restore_sends_nothing_until_asked(desk, new_hook, tmp_path):
    hook = new_hook(desk)
    endpoint, told = add(desk, hook.origin), tell(desk, "a", "b")
    backup.back_up(desk.store, tmp_path / "backup.db")
    url = f"sqlite:///{tmp_path / 'restored.db'}"
    settings = desk.runtime.settings.model_copy(update={"database_url": url})
    with open_runtime(settings, desk.clock, create=True) as runtime:
        backup.restore(tmp_path / "backup.db", runtime.store)
        restored = Desk(runtime, tmp_path)
        deliver(runtime)
        assert (hook.posts, inbox(restored)) == ([], inbox(desk))
        with runtime.store.write("test", "replay") as change:
            endpoints.replay(change, endpoint, None)
        deliver(runtime)
        assert results(restored, endpoint) == ["HTTP 204"] * 2
    assert [post.verified(endpoint.secret)["id"] for post in hook.posts] == told
