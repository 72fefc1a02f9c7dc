from contextlib import closing

from service.jobs.nightly.operations import run_nightly
from service.store.database import Store
from tests.support import processes, worlds
from tests.support.api import new_key


def test_a_backup_restores_whole_and_work_goes_on(lite, negawatt, database_url, tmp_path):
    lite.load(worlds.simple())
    lite.clock.set("2010-09-10 03:00")
    run_nightly(lite.runtime, "test")
    new_key(lite.store, "billing")
    source = ("--database", lite.runtime.settings.database_url)
    target = ("--database", database_url.replace("test.db", "restored.db"))

    assert negawatt(*source, "backup", "first.db").code == 0
    assert "exists already" in negawatt(*source, "backup", "first.db").err
    assert negawatt(*target, "restore", "first.db").code == 0
    assert "is not empty" in negawatt(*target, "restore", "first.db").err
    assert negawatt(*target, "backup", "second.db").code == 0
    for url in (target[1], "sqlite:///second.db"):
        with closing(Store.open(url)) as store:
            assert processes.contents(store) == processes.contents(lite.store)

    assert negawatt(*target, "prices", "gas", "2010-08-17", "5").code == 0
    assert "adjustment 2, $6.00" in negawatt(*target, "nightly", "run").out
    assert negawatt(*target, "verify").code == 0
    assert not list(tmp_path.glob(".negawatt-*"))
