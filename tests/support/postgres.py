"""Throwaway PostgreSQL databases, on the server that TEST_POSTGRESQL_URL names."""

import os
import subprocess
import uuid
from contextlib import contextmanager
from pathlib import Path

import pytest
import sqlalchemy as sa


@contextmanager
def database():
    server = os.environ.get("TEST_POSTGRESQL_URL")
    if not server:
        pytest.skip("TEST_POSTGRESQL_URL names no PostgreSQL server (see docs/development.md)")
    url, name = sa.make_url(server), f"negawatt_test_{uuid.uuid4().hex}"
    admin = sa.create_engine(url, isolation_level="AUTOCOMMIT", poolclass=sa.NullPool)
    with admin.connect() as connection:
        connection.exec_driver_sql(f"CREATE DATABASE {name}")
    try:
        yield url.set(database=name).render_as_string(hide_password=False)
    finally:
        with admin.connect() as connection:
            connection.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def own_server():
    """A server that this test alone uses. Yields its URL and a function that runs pg_ctl on it."""
    if not os.environ.get("TEST_POSTGRESQL_CTL"):
        pytest.skip("it starts its own PostgreSQL; run the tests under .ci/with-postgresql")
    script = Path(__file__).parents[2] / ".ci" / "with-postgresql"
    report = 'echo "$TEST_POSTGRESQL_URL"; echo "$TEST_POSTGRESQL_CTL"; cat'
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([script, "bash", "-c", report], **pipes) as holder:
        url, command = holder.stdout.readline().strip(), holder.stdout.readline().split()

        def pg_ctl(*arguments):
            subprocess.run([*command, *arguments], cwd="/", check=True, stdout=subprocess.DEVNULL)

        yield url, pg_ctl
