"""Loading the demo into a database that holds nothing real."""

import tempfile
from collections.abc import Callable
from contextlib import AbstractContextManager, closing
from datetime import datetime
from functools import partial
from pathlib import Path

import sqlalchemy as sa

from service.base import pacific
from service.base.errors import Conflict
from service.base.paging import Paging
from service.base.settings import Settings
from service.billing import issuing, ledger, state
from service.billing.state import Heading
from service.files.options import ReadOptions
from service.inputs.policy import record
from service.inputs.policy.model import SETTINGS
from service.jobs.demo import elrp, scenario, simulation
from service.jobs.nightly import history
from service.jobs.nightly.operations import run_nightly
from service.settlement.folder import Folder, import_folder
from service.settlement.operations import settle_month
from service.settlement.runtime import Runtime, open_runtime
from service.settlement.statement import Statement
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
    """The configured database only if it was asked for and is free, and default rules."""
    asked = [settings.database_url] if "database_url" in settings.model_fields_set else []
    url = next(filter(_is_free, [*asked, DATABASE_URL]), None)
    if url is None:
        raise Conflict(f"{DATABASE_URL} holds other data; run the demo in another folder")
    names = "config_dir", "dask_scheduler", *SETTINGS
    kept = settings.model_dump(exclude_unset=True, exclude=set(names))
    kept["database_url"] = url
    return Settings.model_construct(None, **kept)  # which does not read the environment again


def _import(runtime: Runtime, write: Callable[[Path], None]) -> None:
    with tempfile.TemporaryDirectory() as directory:
        folder = Path(directory, "simulated-inputs")
        write(folder)
        import_folder(runtime, Folder(folder), ReadOptions(), ACTOR)


def _at(settings: Settings, now: datetime) -> AbstractContextManager[Runtime]:
    return open_runtime(settings, lambda: now, create=True)


def load(settings: Settings) -> None:
    """Play the story on a clock set to 2010, unless it has been played."""
    july, august, corrected = scenario.NIGHTS
    with _at(settings, july) as runtime:
        with runtime.store.read() as snapshot:
            if history.listing(snapshot, Paging(limit=3)).items[2:]:
                return
        with runtime.store.write(ACTOR, "policy set") as change:
            record.set_policy(change, {"issuer": scenario.ISSUER})
        _import(runtime, partial(simulation.write_folder, before=pacific.day_of(july)))
        run_nightly(runtime, ACTOR, "schedule")
    with _at(settings, august) as runtime:
        _import(runtime, partial(simulation.write_folder, misread=True))
        run_nightly(runtime, ACTOR, "schedule")
    with _at(settings, corrected) as runtime:
        _import(runtime, simulation.write_folder)
        run_nightly(runtime, ACTOR, "schedule")


def load_sequel(settings: Settings) -> None:
    """Settle and bill the later month, unless that has been done. It leaves 2010 as it is."""
    with _at(settings, elrp.BILLED_AT) as runtime:
        with runtime.store.read() as snapshot:
            if ledger.of_month(snapshot, elrp.PARTICIPANT, elrp.MONTH):
                return
        _import(runtime, elrp.write_folder)
        request = issuing.IssueRequest(month=elrp.MONTH)
        issuing.settle_first(runtime, request, ACTOR)
        with runtime.store.write(ACTOR, f"issue {elrp.MONTH}") as change:
            issuing.issue_month(runtime, change, request)


def results(runtime: Runtime, month: str) -> tuple[list[Statement], list[Heading]]:
    """The month as it settles now, and how far each participant's is billed."""
    settled = settle_month(runtime, month, ACTOR)
    with runtime.store.read() as snapshot:
        return settled.statements, state.listing(runtime, snapshot, Paging(), month).items
