"""What the measures share: scratch space, filled databases, clocks and child processes."""

import os
import shutil
import statistics
import subprocess
import sys
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Generic, TypeVar

import psycopg
import sqlalchemy as sa

from benchmarks import workload
from service.base.settings import Settings
from service.settlement.runtime import Runtime, open_runtime

T = TypeVar("T")

NEGAWATT = sys.executable, "-m", "service"
# A child's peak starts from its parent's, so a small process in between does the measuring.
_PEAK_OF = """
import resource, subprocess, sys
code = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(code)
"""


class Wrong(Exception):
    """A timed run did not do its work, so its time means nothing."""


def expect(holds: object, what: str) -> None:
    if not holds:
        raise Wrong(f"expected {what}")


@dataclass(frozen=True)
class Timed(Generic[T]):
    seconds: float
    result: T


def timed(work: Callable[[], T]) -> Timed[T]:
    began = time.perf_counter()
    result = work()
    return Timed(time.perf_counter() - began, result)


def environment(url: str, **more: str) -> dict[str, str]:
    return os.environ | {"NEGAWATT_DATABASE_URL": url} | more


def peak_mib(url: str, *arguments: str | Path) -> float:
    """The most memory that a `negawatt` command held."""
    command = [sys.executable, "-c", _PEAK_OF, *NEGAWATT, *arguments]
    ran = subprocess.run(command, env=environment(url), capture_output=True, text=True)
    expect(not ran.returncode, f"the command to succeed: {ran.stderr}")
    return int(ran.stdout) / (2**20 if sys.platform == "darwin" else 2**10)


@contextmanager
def opened(url: str) -> Iterator[Runtime]:
    with open_runtime(Settings(database_url=url), create=True) as runtime:
        yield runtime


@dataclass
class Rig:
    accounts: int
    scratch: Path
    postgresql: str | None
    """A server on which databases may be created."""
    rounds: int | None = None

    def medians(self, usual_rounds: int, *contenders: Callable[[], float]) -> list[float]:
        """The contenders take turns, so that a busy moment falls on all of them alike."""
        times = [[run() for run in contenders] for _ in range(self.rounds or usual_rounds)]
        return [statistics.median(own) for own in zip(*times, strict=True)]

    @contextmanager
    def folder(self) -> Iterator[Path]:
        with TemporaryDirectory(dir=self.scratch) as name:
            yield Path(name)

    @contextmanager
    def empty_sqlite(self) -> Iterator[str]:
        with self.folder() as folder:
            yield f"sqlite:///{folder / 'negawatt.db'}"

    @contextmanager
    def empty_postgresql(self) -> Iterator[str]:
        server, name = sa.make_url(self.postgresql or ""), f"negawatt_bench_{uuid.uuid4().hex}"
        address = server.set(drivername="postgresql").render_as_string(hide_password=False)
        with psycopg.connect(address, autocommit=True) as admin:
            admin.execute(f"CREATE DATABASE {name}")
            try:
                yield server.set(database=name).render_as_string(hide_password=False)
            finally:
                admin.execute(f"DROP DATABASE {name} WITH (FORCE)")

    def fill(self, url: str, accounts: int, days: range = workload.EVERY_DAY) -> None:
        with opened(url) as runtime:
            self.enroll(runtime, accounts)
            workload.store_reads_from_arrays(runtime, accounts, days)

    def enroll(self, runtime: Runtime, accounts: int) -> None:
        with self.folder() as folder:
            workload.import_tables(runtime, folder, accounts)

    @contextmanager
    def filled_sqlite(self) -> Iterator[str]:
        """A copy of the workload's database, with nothing settled."""
        original = self.scratch / "filled.db"
        if not original.exists():
            self.fill(f"sqlite:///{original}", self.accounts)
        with self.folder() as folder:
            copy = shutil.copy(original, folder)
            os.sync()  # or the first timed commit would pay for the copy
            yield f"sqlite:///{copy}"
