"""Real scheduler and worker processes on loopback."""

import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace

import pytest
import sqlalchemy as sa

from service.base.errors import Unavailable
from service.base.settings import Settings
from service.baselines import chunks, workers
from service.settlement import versions
from service.settlement.runtime import open_runtime
from tests.support import postgres, reference, worlds
from tests.support.desk import Clock, Desk

pytest.importorskip("distributed")

MONTH, WORLD = worlds.at_random(6)  # three accounts, so three chunks
NO_PAGES = "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--host", "127.0.0.1"


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        contact = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", contact)
        until(lambda: contact.exists() and contact.read_text().strip().endswith("}"))
        self.address = json.loads(contact.read_text())["address"]

    def _start(self, role, *options):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *options, *NO_PAGES]
        environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(self.folder)}
        self.processes.append(subprocess.Popen(command, env=environment))
        return self.processes[-1]

    def add_worker(self):
        return self._start("worker", self.address, "--no-nanny", "--nthreads", "1")


@pytest.fixture
def cluster(tmp_path):
    started = Cluster(tmp_path)
    yield started
    for process in started.processes:
        process.kill()
        process.wait()


@pytest.fixture
def local(tmp_path, monkeypatch):
    monkeypatch.setattr(chunks, "ACCOUNTS", 1)
    with (
        postgres.database() as url,
        open_runtime(Settings(database_url=url), Clock("2020-01-01"), create=True) as runtime,
    ):
        desk = Desk(runtime, tmp_path)
        desk.load(WORLD)
        yield desk


def on(address, desk):
    settings = desk.runtime.settings.model_copy(update={"dask_scheduler": address})
    return Desk(replace(desk.runtime, settings=settings), None)


def saved(desk):
    with desk.store.read() as snapshot:
        return versions.latest(snapshot, MONTH)


@contextmanager
def stopped_midway(desk):
    """Lock the hourly loads. Gives a wait until a worker is inside a chunk."""
    waiting = sa.text(
        "SELECT count(*) FROM pg_locks WHERE relation = 'hourly_months'::regclass AND NOT granted"
        " AND database = (SELECT oid FROM pg_database WHERE datname = current_database())"
    )
    with desk.store.engine.begin() as connection:
        connection.exec_driver_sql("LOCK TABLE hourly_months")
        yield lambda: until(lambda: connection.scalar(waiting))


def test_the_cents_are_the_local_runs_also_when_a_worker_is_killed(local, cluster):
    remote, victim = on(cluster.address, local), cluster.add_worker()
    with ThreadPoolExecutor(1) as pool, stopped_midway(local) as wait_for:
        settling = pool.submit(remote.settle, MONTH)
        wait_for()
        cluster.add_worker()
        os.kill(victim.pid, signal.SIGKILL)
        assert not saved(local)
    survived = settling.result()
    assert set(saved(local)) == set(survived.saved) != set()

    again = local.settle(MONTH)
    assert (again.statements, again.saved) == (survived.statements, {})
    assert remote.amounts(MONTH) == reference.settle(WORLD, MONTH)


@pytest.mark.parametrize(
    ("lost", "how", "message"),
    [
        ("scheduler", signal.SIGKILL, "stopped answering"),
        ("scheduler", signal.SIGSTOP, "stopped answering"),
        ("worker", signal.SIGKILL, "has had no worker for 1 s"),
    ],
)
def test_a_lost_cluster_is_an_error_and_saves_nothing(
    local, cluster, monkeypatch, lost, how, message
):
    processes = {"scheduler": cluster.scheduler, "worker": cluster.add_worker()}
    with ThreadPoolExecutor(1) as pool, stopped_midway(local) as wait_for:
        settling = pool.submit(on(cluster.address, local).settle, MONTH)
        wait_for()
        monkeypatch.setattr(workers, "PATIENCE_SECONDS", 1)
        os.kill(processes[lost].pid, how)
        with pytest.raises(Unavailable, match=f"{cluster.address} {message}"):
            settling.result(60)
    assert not saved(local)


def test_no_scheduler(local, cluster, monkeypatch):
    monkeypatch.setattr(workers, "PATIENCE_SECONDS", 0.5)
    cluster.scheduler.kill()
    cluster.scheduler.wait()
    with pytest.raises(Unavailable, match=f"no Dask scheduler answers at {cluster.address}"):
        on(cluster.address, local).settle(MONTH)


def test_a_worker_of_another_release_is_refused(local, cluster, monkeypatch):
    cluster.add_worker()
    monkeypatch.setattr(workers, "_release", lambda: "0.0.1")
    with pytest.raises(Unavailable, match=r"a Dask worker runs negawatt .*, but this is 0\.0\.1"):
        on(cluster.address, local).settle(MONTH)


def test_sqlite_is_refused(lite, cluster):
    lite.load(WORLD)
    with pytest.raises(Unavailable, match="Dask workers need PostgreSQL"):
        on(cluster.address, lite).settle(MONTH)
