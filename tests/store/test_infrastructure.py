"""PostgreSQL as other people run it, and hosts that are not like ours."""

import os
import select
import shutil
import socket
import sqlite3
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import pytest
import sqlalchemy as sa

from service.base.errors import Refused, Unavailable
from service.base.settings import Settings
from service.settlement.runtime import open_runtime
from service.store.database import Store
from service.store.engine import Limits, parse_url
from service.store.locks import job_lock
from tests.support import postgres, worlds

BRIEF = Limits(timeout_seconds=2)


@pytest.fixture
def url():
    with postgres.database() as made:
        yield made


def run(url, *statements):
    engine = sa.create_engine(url, isolation_level="AUTOCOMMIT", poolclass=sa.NullPool)
    with engine.connect() as connection:
        for statement in statements:
            connection.exec_driver_sql(statement.format(database=engine.url.database))


def at_port(url, port):
    return sa.make_url(url).set(port=port).render_as_string(hide_password=False)


def bills_right(negawatt, url, tmp_path):
    world = worlds.simple() | {"accounts": [worlds.account("store", "Nguyễn")]}
    for command in ("import", worlds.write(world, tmp_path / "in")), ("nightly", "run"), ["verify"]:
        ran = negawatt("--database", url, *command)
        assert ran.code == 0, ran.err
    [invoice] = negawatt("--database", url, "invoices", "list", "--json").json["items"]
    assert (invoice["participant"], invoice["total"]) == ("Nguyễn", "1535.00")


@contextmanager
def pgbouncer(url):
    if not (program := shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin")):
        pytest.skip("PgBouncer is not installed")
    server = sa.make_url(url)
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)
        password = f"password={server.password}" if server.password else ""
        Path(folder, "pool.ini").write_text(
            f"[databases]\n* = host={server.host} port={server.port or 5432} "
            f"user={server.username} {password}\n[pgbouncer]\nlisten_addr = 127.0.0.1\n"
            f"listen_port = {port}\nunix_socket_dir =\nauth_type = any\npool_mode = transaction\n"
            "server_round_robin = 1\n"
        )
        command = [program, *(["-u", "nobody"] * (os.geteuid() == 0)), f"{folder}/pool.ini"]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
            try:
                next(line for line in process.stderr if "process up" in line)
                threading.Thread(target=process.stderr.read, daemon=True).start()
                yield at_port(url, port)
            finally:
                process.kill()


def test_behind_pgbouncer_in_transaction_mode(negawatt, url, tmp_path):
    run(url, "ALTER DATABASE {database} SET DateStyle = 'German'")
    with pgbouncer(url) as pooled:
        bills_right(negawatt, pooled, tmp_path)
        for _ in range(2):  # the second process would meet the first one's prepared statements
            with closing(Store.open(pooled)) as store:
                for _ in range(8):
                    with store.write("test", "repeat") as change:
                        change.note("done")


def test_sql_ascii_and_another_date_style(negawatt, url, tmp_path):
    other = f"{url}_ascii"
    run(
        url,
        "CREATE DATABASE {database}_ascii ENCODING 'SQL_ASCII' LOCALE 'C' TEMPLATE template0",
        "ALTER DATABASE {database}_ascii SET DateStyle = 'SQL, DMY'",
    )
    try:
        bills_right(negawatt, other, tmp_path)
    finally:
        run(url, "DROP DATABASE {database}_ascii WITH (FORCE)")


def test_the_nightly_lock_outlasts_an_idle_timeout_and_a_write_names_it(url):
    Store.open(url, create=True).close()
    run(url, "ALTER DATABASE {database} SET idle_in_transaction_session_timeout = '1s'")

    def dawdle(store):
        with store.write("test", "dawdle") as change:
            time.sleep(1.5)
            change.note("late")

    with closing(Store(url)) as store, job_lock(store) as first:
        with pytest.raises(Unavailable, match="unavailable: "):
            dawdle(store)
        with job_lock(store) as second:
            assert (first, second) == (True, False)


def test_a_read_only_database_is_named(negawatt, url):
    Store.open(url, create=True).close()
    run(url, "ALTER DATABASE {database} SET default_transaction_read_only = on")
    assert negawatt("--database", url, "participants", "list").code == 0
    ran = negawatt("--database", url, "keys", "create", "--role", "operator")
    assert (ran.code, "it is read-only" in ran.err) == (1, True)


@pytest.mark.parametrize(
    ("privilege", "command"), [("CREATE", "keys create --role=billing"), ("ALL", "verify")]
)
def test_a_missing_privilege_is_named(negawatt, url, privilege, command):
    run(
        url,
        "CREATE ROLE {database} LOGIN PASSWORD 'x'",
        f"REVOKE {privilege} ON SCHEMA public FROM PUBLIC",
    )
    own = sa.make_url(url).set(username=sa.make_url(url).database, password="x")
    try:
        ran = negawatt("--database", own.render_as_string(False), *command.split())
    finally:
        run(url, "DROP ROLE {database}")
    assert (ran.code, "USAGE and CREATE" in ran.err) == (1, True)


def test_another_programs_tables_are_named(negawatt, url):
    run(url, "CREATE TABLE accounts (id int)")
    ran = negawatt("--database", url, "keys", "create", "--role=billing")
    assert (ran.code, "a database of its own" in ran.err) == (1, True)


@contextmanager
def relay(url):
    """A way to the server that can fall silent with its connections open, as a frozen host does."""
    server, silent, done, peers = sa.make_url(url), threading.Event(), threading.Event(), {}

    def forward(listener):
        while not done.is_set() and not silent.is_set():
            for ready in select.select([listener, *peers], [], [], 0.05)[0]:
                if ready is listener:
                    near = listener.accept()[0]
                    far = socket.create_connection((server.host, server.port or 5432))
                    peers.update({near: far, far: near})
                elif ready in peers and (data := ready.recv(1 << 16)):
                    peers[ready].sendall(data)
                elif other := peers.pop(ready, None):
                    ready.close()
                    del peers[other]
                    other.close()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=forward, args=[listener])
        thread.start()
        try:
            yield at_port(url, listener.getsockname()[1]), lambda: (silent.set(), thread.join())
        finally:
            done.set()
            thread.join()
            for each in peers:
                each.close()


def test_a_silent_server_is_given_up_and_a_slow_statement_is_not(url):
    def ask(store, fall_silent):
        with store.read() as snapshot:
            assert snapshot.connection.scalar(sa.text("SELECT 7 FROM pg_sleep(2.5)")) == 7
            fall_silent()
            snapshot.connection.scalar(sa.text("SELECT 1"))

    with (
        relay(url) as (relayed, fall_silent),
        closing(Store.open(relayed, create=True, limits=BRIEF)) as store,
        pytest.raises(Unavailable, match="silent for 2 seconds"),
    ):
        ask(store, fall_silent)


def test_requests_behind_one_that_met_silence_do_not_each_wait():
    with socket.create_server(("127.0.0.1", 0)) as mute:
        store = Store(f"postgresql://127.0.0.1:{mute.getsockname()[1]}/x", limits=BRIEF)
        for cause in "timeout expired", "a moment ago":
            with pytest.raises(Unavailable, match=cause), store.read():
                pass
    time.sleep(2)
    with pytest.raises(Unavailable, match="refused"), store.read():  # so it is tried again
        pass


def test_the_server_watches_the_host_that_holds_the_write_lock(url):
    with (
        open_runtime(
            Settings(database_url=url, database_timeout_seconds=8), create=True
        ) as runtime,
        runtime.store.write("test", "look") as change,
    ):
        # These come from the server's own socket.
        names = "keepalives_idle", "keepalives_interval", "keepalives_count", "user_timeout"
        shown = [change.connection.scalar(sa.text(f"SHOW tcp_{name}")) for name in names]
    assert shown == ["2", "2", "3", "8000"]


def test_a_process_opens_no_more_connections_than_it_is_given(database_url):
    settings = Settings(database_url=database_url, database_connections=8)
    with open_runtime(settings, create=True) as runtime, ExitStack() as held:
        runtime.store.engine.pool._timeout = 0.1
        for _ in range(8):
            held.enter_context(runtime.store.read())
        with pytest.raises(Unavailable):
            held.enter_context(runtime.store.read())


def test_a_password_in_the_query_is_not_printed(negawatt, url):
    secret = sa.make_url(url).password or "hunter2"
    ran = negawatt("--database", f"{url}?password={secret}&sslpassword={secret}", "verify")
    assert ("nothing is stored" in ran.err, secret in ran.err) == (True, False)


@pytest.mark.parametrize(
    "written",
    [
        "postgresql://me:hun@ter2@127.0.0.1/x",
        "postgresql://127.0.0.1:1/x?password=hun@ter2",
        "postgresql://127.0.0.1/x&password=hunter2",
    ],
)
def test_a_password_that_would_pass_for_a_name_is_refused(written):
    with pytest.raises(Refused, match="as %40") as refusal:
        parse_url(written)
    assert "ter2" not in str(refusal.value)


@pytest.mark.parametrize("query", ["password=hun&ter2=", "pasword=hunter2", "connect_timeout=x"])
def test_a_mistyped_option_is_refused(negawatt, url, query):
    ran = negawatt("--database", f"{url}?{query}1", "verify")
    assert (ran.code, "is unknown or has a bad" in ran.err, "ter2" in ran.err) == (1, True, False)


def test_an_old_sqlite_is_named_at_once(negawatt, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 31, 1))
    assert "needs 3.35 or later" in negawatt("keys", "create", "--role", "operator").err


def test_a_code_page_that_lacks_a_letter_spells_it_out(negawatt, tmp_path):
    negawatt("participants", "enroll", "Nguyễn", "--participant-type", "direct")
    command = [sys.executable, "-m", "service", "participants", "list"]
    printed = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert rb"Nguy\u1ec5n" in printed
