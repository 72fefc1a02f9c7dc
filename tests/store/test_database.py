from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from service.base.errors import Unavailable
from service.jobs.all_tables import metadata
from service.store.change import changes
from service.store.database import Store


def test_the_migrations_make_the_declared_schema(desk):
    with desk.store.read() as snapshot:
        assert compare_metadata(MigrationContext.configure(snapshot.connection), metadata) == []


def test_a_newer_schema_is_refused(desk, database_url):
    with desk.store.write("test", "pretend") as change:
        change.connection.execute(sa.text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(Unavailable, match=r"version 9999, newer than .* upgrade negawatt"):
        Store.open(database_url, create=True)


def test_only_import_creates_a_database(negawatt, database_url, tmp_path):
    ran = negawatt("--database", database_url, "settle", "2010-08")
    assert (ran.code, "start with `negawatt import`" in ran.err) == (1, True)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("url", "message"),
    [
        ("nonsense", "write it like sqlite:///negawatt.db"),
        ("mysql://localhost/x", "PostgreSQL or an SQLite file"),
        ("sqlite:///junk.db", "unavailable: file is not a database"),
    ],
)
def test_a_bad_database_gets_a_plain_message(negawatt, tmp_path, url, message):
    (tmp_path / "junk.db").write_text("not a database" * 100)
    assert message in negawatt("--database", url, "settle", "2010-08").err


def test_racing_writers_get_gapless_revisions(desk, database_url):
    def write(_):
        with closing(Store.open(database_url)) as store:
            for _ in range(10):
                with store.write("test", "race") as change:
                    change.note("done")

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(write, range(4)))
    with desk.store.read() as snapshot:
        revisions = snapshot.connection.scalars(sa.select(changes.c.revision)).all()
    assert sorted(revisions) == list(range(1, 41))
