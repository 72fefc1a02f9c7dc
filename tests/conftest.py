import gc
import os
import sys
from dataclasses import dataclass
from json import loads
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from service.base.settings import Settings
from service.cli.main import main
from service.jobs.notices import webhooks
from service.settlement.runtime import open_runtime
from tests.support import postgres, receivers
from tests.support.api import Api
from tests.support.desk import Clock, Desk

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
gc.set_threshold(100_000)  # as the command does: the default spends seconds on each full pass


@pytest.fixture(scope="session", autouse=True)
def webhooks_stay_on_loopback():
    """A webhook goes only where this resolver says, so no made-up address is ever reached."""
    strays = []

    def resolve(host, port):
        if host in {"127.0.0.1", receivers.NAME}:
            return ["127.0.0.1"]
        strays.append(host)
        return []

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(webhooks, "resolve", resolve)
        yield
    assert strays == []


@pytest.fixture(scope="session")
def cases():
    """The acceptance cases, which hold other people's data and so live outside the project."""
    folder = Path(__file__).parents[2] / "shared" / "cases"
    if not folder.is_dir():
        pytest.skip("the acceptance cases (../shared/cases) are not here")
    return folder


@dataclass
class Ran:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return loads(self.out)


@pytest.fixture
def negawatt(monkeypatch, capsys, tmp_path):
    """Run the command in this process, in an empty folder with no settings."""
    for name in [name for name in os.environ if name.startswith("NEGAWATT_")]:
        monkeypatch.delenv(name)
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["negawatt", *map(str, arguments)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main()
        return Ran(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, tmp_path):
    """An empty database of each kind."""
    if request.param == "sqlite":
        yield f"sqlite:///{tmp_path / 'test.db'}"
    else:
        with postgres.database() as url:
            yield url


def _desk(url, tmp_path):
    with open_runtime(
        Settings(database_url=url), Clock("2010-09-01 09:00"), create=True
    ) as runtime:
        yield Desk(runtime, tmp_path)


@pytest.fixture
def desk(database_url, tmp_path):
    """On SQLite and on PostgreSQL."""
    yield from _desk(database_url, tmp_path)


@pytest.fixture
def lite(tmp_path):
    """A desk on SQLite alone, for rules that do not depend on the database."""
    yield from _desk(f"sqlite:///{tmp_path / 'test.db'}", tmp_path)


@pytest.fixture
def api(desk):
    """The HTTP app in this process, on both databases, without its scheduler."""
    return Api(desk)
