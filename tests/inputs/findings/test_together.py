"""Small files are stored in one batch, and each is still an upload of its own."""

from datetime import timedelta
from decimal import Decimal

import pytest

from service.base.errors import Refused
from service.inputs.reads import series, uploading
from tests.support import worlds
from tests.support.site import csv
from tests.support.worlds import when

DAY = "2010-08-10", "2010-08-11"
NOON = when("2010-08-10 12:00")


def file(account, kw=100, noon=None):
    return csv(worlds.level(*DAY, kw) | ({NOON: noon} if noon else {}), name=account)


def noon_kwh(site, accounts):
    with site.store.read() as snapshot:
        days = series.stored_days(snapshot, accounts, NOON.date(), NOON.date())
    return [Decimal(each) / 10**6 for each in days.micro_kwh[:, 48].tolist()]


@pytest.fixture
def batches(monkeypatch):
    seen, store = [], uploading.store_merged

    def noted(change, merged):
        seen.append(merged.days.accounts)
        store(change, merged)

    monkeypatch.setattr(uploading, "store_merged", noted)
    return seen


def test_each_file_keeps_its_own_counts_findings_and_warnings(anywhere, batches):
    anywhere.upload(file("a"), file("d", noon=-9999))
    done = anywhere.upload(file("a"), file("b", noon=-9999), file("c"), file("d"))
    assert batches == [["a", "d"], ["a", "b", "c", "d"]]
    assert [(each.id, each.name, str(each.reads), each.findings) for each in done.uploads] == [
        (3, "reads-4.csv", "96 added", 1),
        (4, "reads-5.csv", "96 added", 0),
        (5, "reads-6.csv", "1 corrected, 95 unchanged", 0),
    ]
    assert all(text.startswith(each.name) for each in done.uploads for text in each.warnings)
    assert [(f.id, f.upload, f.account, f.status) for f in anywhere.findings("any")] == [
        (1, 2, "d", "corrected"),
        (2, 3, "b", "open"),
    ]


def test_a_later_file_corrects_an_earlier_and_is_withdrawn_alone(anywhere, batches):
    anywhere.upload(file("a"), file("b"), file("a", 104), file("b", 108), file("b", 112))
    assert batches == [["a", "b"], ["a", "b"], ["b"]]
    assert noon_kwh(anywhere, ["a", "b"]) == [26, 28]
    anywhere.withdraw(5)
    assert noon_kwh(anywhere, ["a", "b"]) == [26, 27]
    anywhere.withdraw(4)
    assert noon_kwh(anywhere, ["a", "b"]) == [26, 25]


def test_files_of_other_days_are_checked_apart(site, batches):
    site.upload(file("a"), csv(worlds.level("2010-08-10", "2010-08-12", 100), name="b"))
    assert batches == [["a"], ["b"]]


def test_a_refusal_names_its_own_file(site):
    site.upload(csv({NOON + timedelta(hours=n): 100 for n in range(3)}, name="b"), minutes=60)
    with pytest.raises(Refused, match=r"^reads-3\.csv: account b has a longer read stored"):
        site.upload(csv({NOON: 25}, name="a"), csv({NOON: 25}, name="b"))
