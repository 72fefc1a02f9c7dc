"""On PostgreSQL others go on writing while reads are stored."""

from contextlib import closing, contextmanager

import pytest

from service.base.errors import Refused, Unavailable
from service.files.options import ReadOptions
from service.inputs.enrollment.roster import Roster
from service.inputs.reads.checked import Checked
from service.inputs.reads.uploading import store_checked
from service.settlement import versions
from service.settlement.comparison import compare
from tests.support import processes, worlds
from tests.support.site import EVENT, RIGHT, csv, reads
from tests.support.worlds import when


@pytest.fixture
def site(anywhere):
    if anywhere.store.is_sqlite:
        pytest.skip("SQLite has one writer at a time")
    anywhere.upload(reads("2010-07-28", "2010-08-19"))
    return anywhere


@contextmanager
def staging(site, path):
    """A correction of the event to 300 kW, with a finding on a baseline day."""
    path.write_text(csv(worlds.level(*EVENT, 300) | {when("2010-08-11 14:00"): -9999}))
    with site.store.write("feed", "upload", staged=True) as change:
        with closing(Checked(Roster(change), path, ReadOptions(), name="late.csv")) as checked:
            store_checked(change, site.desk.runtime.tariffs, checked)
        yield change


def test_what_overtakes_an_upload_never_sees_it(site, tmp_path):
    with staging(site, tmp_path / "late.csv") as change:
        site.desk.load(nominations=[worlds.nomination("site", month="2010-09")])
        assert (site.findings("any"), site.billed()) == ([], RIGHT)
    assert change.stamp < change.revision
    assert site.state().status == "held"
    with site.store.read() as snapshot:
        assert versions.find(snapshot, "acme", "2010-08").reason == "reads changed for site"
        assert [each.kind for each in compare(snapshot, "acme", "2010-08").inputs] == ["reads"]
    site.decide("rejected")
    site.upload({when("2010-08-11 14:00"): 100}, minutes=15)
    assert site.billed() == 1535  # which also recomputes the first invoice


def test_a_peak_that_raises_findings_must_follow_an_upload(site, tmp_path):
    def restate():
        site.desk.load(accounts=[worlds.account("site", peak_kw=150)])

    with staging(site, tmp_path / "late.csv"), pytest.raises(Unavailable, match="try again"):
        restate()
    restate()
    assert site.kinds() == {"sentinel", "over_peak"}


def test_an_upload_that_fails_when_published_leaves_nothing(site, tmp_path):
    before = processes.contents(site.store)
    with pytest.raises(Refused), staging(site, tmp_path / "late.csv") as change:  # noqa: PT012
        change.publish()
        change.refuse("events.csv", "a fault")
    assert processes.contents(site.store) == before
