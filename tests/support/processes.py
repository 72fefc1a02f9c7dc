"""The command as a real process."""

import re
import subprocess
import sys
from contextlib import contextmanager

import sqlalchemy as sa

from service.jobs.all_tables import metadata


def command(url, *arguments):
    return [sys.executable, "-m", "service", "--database", url, *map(str, arguments)]


@contextmanager
def server(url, *options, stderr=subprocess.DEVNULL):
    """`negawatt serve` on a free loopback port. Yields its address and its process."""
    serve = command(url, "serve", "--port", 0, *options)
    with subprocess.Popen(serve, stdout=subprocess.PIPE, stderr=stderr, text=True) as process:
        try:
            yield re.search(r"http://127.0.0.1:\d+", process.stdout.readline())[0], process
        finally:
            process.terminate()


def contents(store, without=()):
    """Every row of every table, to show that nothing changed."""
    with store.read() as snapshot:
        return {
            name: snapshot.connection.execute(sa.select(table).order_by(*table.primary_key)).all()
            for name, table in metadata.tables.items()
            if name not in without
        }
