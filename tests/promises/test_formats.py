"""Data stored by a release opens, whole, in every later one.

format-NNNN.db.gz is a backup made by the release that introduced that format: the simulated
demo with simulated additions, so that it has a row in every table and reads of every packing.
format-NNNN.json is what that release printed from it. Neither is ever rewritten.
"""

import gzip
import json
import shutil
from contextlib import closing
from pathlib import Path

import pytest
import sqlalchemy as sa

from service.base import resources
from service.jobs.nightly.operations import run_nightly
from service.store import engine, schema
from service.store.database import Store
from tests.support import processes, worlds

HERE = Path(__file__).parent
RELEASED = sorted(path.stem.removeprefix("format-") for path in HERE.glob("format-*.json"))
NEXT = """
import sqlalchemy as sa
from alembic import op

revision, down_revision = "9000", "{}"

def upgrade():
    rebuilt = "always" if op.get_bind().dialect.name == "sqlite" else "auto"
    with op.batch_alter_table("statements", recreate=rebuilt) as table:
        table.add_column(sa.Column("remark", sa.Text))
"""


def as_released(version, url, tmp_path):
    """The fixture in a database of this kind, still at its own schema version."""
    old = tmp_path / "released.db"
    old.write_bytes(gzip.decompress((HERE / f"format-{version}.db.gz").read_bytes()))
    source, tables = sa.create_engine(f"sqlite:///{old}", poolclass=sa.NullPool), sa.MetaData()
    with source.connect() as rows, closing(Store(url)) as store, store.engine.begin() as target:
        engine.begin_write(target)
        schema.upgrade(target, version)
        if not store.is_sqlite:
            target.exec_driver_sql("SET LOCAL TIME ZONE 'UTC'")
        tables.reflect(rows)
        counts = {}
        for table in tables.sorted_tables:
            if table.name != "alembic_version":
                found = [dict(row) for row in rows.execute(table.select()).mappings()]
                target.execute(
                    sa.Table(table.name, sa.MetaData(), autoload_with=target).insert(), found
                )
                counts[table.name] = len(found)
    return counts


def holds(now, then):
    """Whether `now` has all that `then` had. It may have more fields."""
    if isinstance(then, dict):
        return all(name in now and holds(now[name], value) for name, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == then


@pytest.mark.parametrize("version", RELEASED)
def test_a_released_format_opens_whole(negawatt, database_url, tmp_path, version):
    counts = as_released(version, database_url, tmp_path)
    assert all(counts.values())
    with closing(Store.open(database_url)) as store, store.read() as snapshot:
        for name, count in counts.items():
            assert snapshot.connection.scalar(sa.text(f"SELECT count(*) FROM {name}")) == count
    for command, printed in json.loads((HERE / f"format-{version}.json").read_text()).items():
        ran = negawatt("--database", database_url, *command.split(), "--json")
        assert ran.code == 0, ran.err
        assert holds(ran.json, printed), command


def test_the_latest_format_has_a_fixture():
    assert RELEASED[-1] == schema.known_versions()[-1]


def test_an_older_schema_is_upgraded_on_opening(desk, database_url, tmp_path, monkeypatch):
    """With a pretended next migration that rebuilds a table which other rows refer to."""
    desk.load(worlds.simple())
    desk.clock.set("2010-09-10 03:00")
    run_nightly(desk.runtime, "test")
    before = processes.contents(desk.store)
    later = shutil.copytree(resources.MIGRATIONS, tmp_path / "migrations")
    (later / "versions" / "9000_next.py").write_text(NEXT.format(schema.known_versions()[-1]))
    monkeypatch.setattr(resources, "MIGRATIONS", later)
    with closing(Store.open(database_url)) as store:
        assert processes.contents(store) == before
        with store.read() as snapshot:
            assert schema.version(snapshot.connection) == "9000"


def test_released_invoices_can_be_listed_by_day_and_adjusted(negawatt, database_url, tmp_path):
    as_released("0001", database_url, tmp_path)

    def run(command):
        ran = negawatt("--database", database_url, *command.split(), "--json")
        assert ran.code == 0, ran.err
        return ran.json

    every = run("invoices list")["items"]
    on_the_day = [each for each in every if each["issued_at"].startswith("2010-09-10")]
    assert 0 < len(on_the_day) < len(every)
    assert (
        run("invoices list --issued-from 2010-09-10 --issued-through 2010-09-10")["items"]
        == on_the_day
    )
    assert run("adjustments enter 5 --kind capacity --amount 5 --reason Agreed")["issued_as"]
    assert run("verify")["checked"]["manual adjustments"] == 1
