"""Real processes, really killed, raced, cut off and out of space."""

import shutil
import signal
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path

import pytest
import sqlalchemy as sa

from service.base.settings import Settings
from service.jobs.verify import verify
from service.settlement.runtime import open_runtime
from service.store.database import Store
from tests.support import postgres, processes, worlds
from tests.support.api import Api, new_key, ok, problem, wait_for
from tests.support.desk import Desk

ROOT = Path(__file__).parents[2]


def two_participants():
    world = worlds.simple()
    world["accounts"].append(worlds.account("shop", "rival"))
    world["nominations"].append(worlds.nomination("shop", product="DO-1-4"))
    return world


def killed(url, text, count, *arguments):
    command = [sys.executable, "-m", "tests.faults.dying", text, count, "--database", url]
    ran = subprocess.run([*map(str, (*command, *arguments))], cwd=ROOT, capture_output=True)
    assert ran.returncode == -signal.SIGKILL, ran.stderr


def totals(negawatt, url):
    assert negawatt("--database", url, "verify").code == 0
    issued = negawatt("--database", url, "invoices", "list", "--json").json["items"]
    return [(each["number"], each["participant"], each["total"]) for each in issued]


BOTH = [(1, "acme", "1535.00"), (2, "rival", "1813.00")]


@pytest.mark.parametrize("point", [("CREATE TABLE", 5), ("COMMIT", 2)], ids=["schema", "rows"])
def test_killed_while_importing(negawatt, database_url, tmp_path, point):
    folder = worlds.write(two_participants(), tmp_path / "input")
    killed(database_url, *point, "import", folder)
    counts = negawatt("--database", database_url, "import", folder, "--json").json["counts"]
    assert not any(tally["unchanged"] or tally["corrected"] for tally in counts.values())
    negawatt("--database", database_url, "nightly", "run")
    assert totals(negawatt, database_url) == BOTH


@pytest.mark.parametrize(
    ("text", "count", "command", "issued"),
    [
        ("INSERT INTO statements", 1, "nightly run", 0),
        ("INSERT INTO invoices", 2, "nightly run", 1),
        ("INSERT INTO invoices", 2, "invoices issue 2010-08", 0),
    ],
)
def test_killed_while_settling_or_issuing(
    desk, negawatt, database_url, text, count, command, issued
):
    desk.load(two_participants())
    killed(database_url, text, count, *command.split())
    assert totals(negawatt, database_url) == BOTH[:issued]
    assert negawatt("--database", database_url, "nightly", "run").code == 0
    assert totals(negawatt, database_url) == BOTH
    runs = negawatt("--database", database_url, "nightly", "list", "--json").json["items"]
    assert [run["status"] for run in runs[1:]] == ["interrupted"] * command.count("nightly")


def test_postgresql_restarts_under_a_running_server(tmp_path):
    with (
        postgres.own_server() as (url, pg_ctl),
        open_runtime(Settings(database_url=url), create=True) as runtime,
        processes.server(url, "--no-nightly") as (address, _),
        ThreadPoolExecutor(1) as pool,
    ):
        desk = Desk(runtime, tmp_path)
        desk.load(two_participants())
        operator = Api(desk, address).operator
        issue = {"json": {"month": "2010-08"}, "headers": {"Idempotency-Key": "august"}}

        # The request stops at this lock with one invoice inserted, and the server dies under it.
        with closing(runtime.store.engine.connect()) as blocker:
            blocker.exec_driver_sql("LOCK ledger_head IN EXCLUSIVE MODE")
            cut_off = pool.submit(operator.post, "/v1/invoices", **issue)
            wait_for(
                lambda: blocker.scalar(sa.text("SELECT count(*) FROM pg_locks WHERE NOT granted"))
            )
            pg_ctl("stop", "-m", "immediate")
            blocker.invalidate()
        assert "database is unavailable" in problem(cut_off.result(), 503)
        problem(operator.get("/readyz"), 503)
        ok(operator.get("/healthz"))

        pg_ctl("restart")
        assert ok(operator.get("/v1/invoices"))["items"] == []
        issued = ok(operator.post("/v1/invoices", **issue))["issued"]
        assert [(each["number"], each["participant"], each["total"]) for each in issued] == BOTH
        assert verify(runtime).ok


@contextmanager
def small_disk():
    """A real file system of 24 MiB."""
    with tempfile.TemporaryDirectory() as path:
        mount = ["mount", "-t", "tmpfs", "-o", "size=24m,mode=700", "tmpfs", path]
        if sys.platform != "linux" or subprocess.run(mount, capture_output=True).returncode:
            pytest.skip("mounting a small disk takes root on Linux")
        try:
            yield Path(path)
        finally:
            subprocess.run(["umount", "--lazy", path], check=True)


@contextmanager
def database_on(disk, kind):
    if kind == "sqlite":
        yield f"sqlite:///{disk / 'full.db'}"
        return
    with postgres.own_server() as (url, _):
        shutil.chown(disk, "postgres")
        admin = sa.create_engine(url, isolation_level="AUTOCOMMIT", poolclass=sa.NullPool)
        with admin.connect() as connection:
            connection.exec_driver_sql(f"CREATE TABLESPACE small LOCATION '{disk}'")
            connection.exec_driver_sql("CREATE DATABASE small TABLESPACE small")
        yield f"{url.rpartition('/')[0]}/small"


@pytest.mark.parametrize("kind", ["sqlite", "postgresql"])
def test_the_disk_fills(negawatt, tmp_path, kind):
    folder = worlds.write(two_participants(), tmp_path / "input")
    with small_disk() as disk, database_on(disk, kind) as url:
        with closing(Store.open(url, create=True)) as store:
            empty = processes.contents(store)
        ballast = disk / "ballast"
        ballast.write_bytes(bytes(shutil.disk_usage(disk).free - 100_000))

        ran = negawatt("--database", url, "import", folder)
        assert ran.code == 1
        assert "disk is full" in ran.err or "No space left" in ran.err, ran.err
        ballast.unlink()
        with closing(Store.open(url)) as store:
            assert processes.contents(store) == empty
        assert negawatt("--database", url, "import", folder).code == 0
        negawatt("--database", url, "nightly", "run")
        assert totals(negawatt, url) == BOTH


def test_two_servers_race(desk, database_url):
    desk.load(two_participants())
    keys = new_key(desk.store, "operator"), new_key(desk.store, "participant", "acme")
    with (
        processes.server(database_url, "--no-nightly") as (one, _),
        processes.server(database_url, "--no-nightly") as (other, _),
        ThreadPoolExecutor(8) as pool,
    ):
        operators, acmes = ([Api(desk, url).with_key(key) for url in (one, other)] for key in keys)

        def race(clients, send):
            return list(pool.map(lambda n: send(clients[n % 2], n), range(8)))

        def nominate(month, kw, **headers):
            offer = {"account": "store", "product": "DA-1-4", "kw": kw, "day_of_adjustment": False}
            request = {"json": {"nominations": [offer]}, "headers": headers}
            return lambda client: client.put(f"/v1/nominations/{month}", **request)

        replies = race(acmes, lambda client, n: nominate("2099-07", n + 1)(client))
        assert sum(ok(reply)["counts"]["nominations"]["added"] for reply in replies) == 1
        assert len(ok(acmes[0].get("/v1/nominations/2099-07"))["items"]) == 1

        once = nominate("2099-08", 5, **{"Idempotency-Key": "once"})
        replies = race(acmes, lambda client, _: once(client))
        assert all(ok(reply)["counts"]["nominations"]["added"] == 1 for reply in replies)
        assert sum("idempotency-replayed" not in reply.headers for reply in replies) == 1

        paths = ["/v1/invoices", "/v1/invoices", "/v1/runs", "/v1/runs"] * 2
        replies = race(
            operators, lambda client, n: client.post(paths[n], json={"month": "2010-08"})
        )
        assert {reply.status_code for reply in replies} <= {200, 409}
        issued = ok(operators[0].get("/v1/invoices"))["items"]
    assert sorted((each["participant"], each["total"]) for each in issued) == [b[1:] for b in BOTH]
    assert verify(desk.runtime).ok
