"""Loading the demo into a database that holds nothing real."""

import tempfile
from contextlib import closing
from pathlib import Path

import sqlalchemy as sa

from service.demo import scenario, simulation
from service.errors import Conflict
from service.intake.folder import Folder, import_folder
from service.readers.options import ReadOptions
from service.runtime import Runtime
from service.settings import Settings
from service.settlement.operations import settle_month
from service.settlement.statement import Summary
from service.store import engine
from service.store.change import changes
from service.store.database import Empty, Store

ACTOR = "demo"
DATABASE_URL = "sqlite:///negawatt-demo.db"


def _is_free(url: str) -> bool:
    """Whether it is an SQLite file that is empty, or that the demo was the first to write to."""
    if engine.parse_url(url).get_backend_name() != "sqlite":
        return False
    try:
        store = Store.open(url)
    except Empty:
        return True
    with closing(store), store.read() as snapshot:
        first = sa.select(changes.c.actor).order_by(changes.c.revision).limit(1)
        return snapshot.connection.scalar(first) in {None, ACTOR}


def demo_settings(settings: Settings) -> Settings:
    """The configured database only if it was asked for and is free, and the shipped tariff."""
    asked = [settings.database_url] if "database_url" in settings.model_fields_set else []
    url = next(filter(_is_free, [*asked, DATABASE_URL]), None)
    if url is None:
        raise Conflict(f"{DATABASE_URL} holds other data; run the demo in another folder")
    own = {"database_url": url, "config_dir": None, "dask_scheduler": None}
    return settings.model_copy(update=own)


def run(runtime: Runtime) -> list[Summary]:
    """Load the inputs unless they are there, and settle."""
    with runtime.store.read() as snapshot:
        loaded = snapshot.revision > 0
    if not loaded:
        with tempfile.TemporaryDirectory() as directory:
            folder = Path(directory, "simulated-inputs")
            simulation.write_folder(folder)
            import_folder(runtime, Folder(folder), ReadOptions(), ACTOR)
    settled = settle_month(runtime, scenario.MONTH, ACTOR)
    return [statement.summary() for statement in settled.statements]
