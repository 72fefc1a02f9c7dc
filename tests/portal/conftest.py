import shutil

import pytest

from service.base.settings import Settings
from service.jobs.demo import operations
from service.settlement.runtime import open_runtime
from tests.support.desk import Clock, Desk
from tests.support.portal import Portal


@pytest.fixture(scope="session")
def demo_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("demo") / "demo.db"
    operations.load(Settings(database_url=f"sqlite:///{path}"))
    return path


@pytest.fixture
def demo(demo_file, tmp_path):
    """The portal on a copy of the demo, long after its season."""
    settings = Settings(database_url=f"sqlite:///{shutil.copy(demo_file, tmp_path)}")
    with open_runtime(settings, Clock("2026-12-19 09:00")) as runtime:
        yield Portal(Desk(runtime, tmp_path))
