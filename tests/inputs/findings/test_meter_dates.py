"""A meter's reads go to the account that it served at the time."""

import pytest

from service.base.errors import Refused
from service.files.options import ReadOptions
from service.inputs.reads import series
from service.settlement.folder import Folder, import_folder
from tests.support import worlds
from tests.support.reference import day_of
from tests.support.site import RIGHT, Site, altered, csv, reads
from tests.support.worlds import account, when

GOOD = reads("2010-07-28", "2010-08-19")
SWAP = "2010-08-11 14:30"


def file_of(**meters):
    parts = [csv(own, "meter,start,kwh", meter).partition("\n") for meter, own in meters.items()]
    return "".join([*parts[0][:2], *(rows for _, _, rows in parts)])


def around(swap):
    """Each meter reports zeros while it is not in place."""
    old = altered(GOOD, swap, "2010-09-01", lambda _: 0)
    return {"old": old, "new": altered(GOOD, "2010-07-01", swap, lambda _: 0)}


def kwh(desk, name, day):
    with desk.store.read() as snapshot:
        found = series.quarters(snapshot, [name], *[day_of(when(day))] * 2).micro_kwh
    return int(found[found > 0].sum()) // 10**6


def test_a_swap_in_the_enrollments(desk, tmp_path):
    site = Site(desk, tmp_path, meter="old")
    desk.load(accounts=[account("site", meter="new", enrolled_from="2010-08-11")])
    done = site.upload(file_of(**around("2010-08-11")))
    assert (done.findings, site.billed()) == ([], RIGHT)
    assert any("old serves account site only until 2010-08-11 00:00" in w for w in done.warnings)


def test_a_swap_at_midday_in_the_folder_that_has_the_reads(lite, tmp_path):
    site = Site(lite, tmp_path, meter="old")
    folder = worlds.write(
        {"meter_dates": [{"meter": "new", "account": "site", "installed_at": when(SWAP)}]},
        tmp_path / "swap",
    )
    (folder / "reads.csv").write_text(file_of(**around(SWAP)))
    import_folder(lite.runtime, Folder(folder), ReadOptions(), "test")
    assert kwh(lite, "site", "2010-08-11") == 12 * 400 + 12 * 200
    assert (site.findings("any"), site.billed()) == ([], RIGHT)
    site.withdraw(1)
    assert kwh(lite, "site", "2010-08-11") == 0


def test_a_removed_meters_zeros_leave_a_gap_in_doubt(lite, tmp_path):
    site = Site(lite, tmp_path)
    lite.load(
        meter_dates=[
            {"meter": "old", "account": "site", "removed_at": when(SWAP)},
            {"meter": "new", "account": "site", "installed_at": when(SWAP)},
        ]
    )
    files = around(SWAP)
    [finding] = site.upload(file_of(old=files["old"])).findings
    assert (finding.kind, finding.start, site.state().status) == ("meter", when(SWAP), "held")
    site.upload(file_of(new=files["new"]))
    assert site.upload(file_of(old=files["old"])).uploads == []
    assert (site.findings(), site.billed()) == ([], RIGHT)


def test_a_swap_that_is_recorded_after_the_removed_meters_zeros(desk, tmp_path):
    """They begin on the event's morning, and would pass for a shutdown."""
    site, swap = Site(desk, tmp_path, meter="old"), "2010-08-17 09:00"
    old = altered(reads("2010-07-28", "2010-08-18"), swap, "2010-09-01", lambda _: 0)
    site.upload(file_of(old=old))
    for installed in "2010-08-10 09:00", swap:  # the first is mistyped
        desk.load(
            meter_dates=[{"meter": "new", "account": "site", "installed_at": when(installed)}]
        )
        [finding] = [each for each in site.findings() if each.kind == "meter"]
        assert (finding.start, finding.end) == (when(installed), when("2010-08-18"))
    assert site.state().status == "held"
    site.upload(file_of(new=around(swap)["new"]))
    assert (site.findings(), site.billed()) == ([], RIGHT)


def test_a_meter_that_was_entered_under_the_wrong_account(lite, tmp_path):
    site = Site(lite, tmp_path, meter="m")
    site.upload(file_of(m={at: kwh * 2 for at, kwh in GOOD.items()}))
    lite.load(accounts=[account("site", meter="n"), account("next", meter="m")])
    assert (site.kinds(), site.state().status) == ({"meter"}, "held")
    site.upload(file_of(n=GOOD))
    assert (site.findings(), site.billed()) == ([], RIGHT)


def test_a_late_swap_leaves_reads_that_name_no_meter(lite, tmp_path):
    site = Site(lite, tmp_path, meter="old")
    site.upload(GOOD)
    lite.load(accounts=[account("site", meter="new", enrolled_from="2010-08-11")])
    assert (site.findings("any"), site.billed()) == ([], RIGHT)


def test_another_enrolled_customers_file_is_refused(site):
    site.desk.load(accounts=[account("shop")])
    with pytest.raises(Refused, match="is of account shop, which is enrolled, and not of site"):
        site.upload(csv(GOOD, name="shop"), account="site")


def test_a_meter_later_serves_another_account(lite, tmp_path):
    site = Site(lite, tmp_path, meter="m", enrolled_through="2010-08-31")
    with pytest.raises(Refused, match="meter m is also account site's"):
        lite.load(accounts=[account("next", meter="m", enrolled_from="2010-08-31")])
    lite.load(accounts=[account("next", meter="m", enrolled_from="2010-09-01")])
    lite.clock.set("2010-09-03")
    site.upload(file_of(m=reads("2010-08-31", "2010-09-02")))
    days = "2010-08-31", "2010-09-01"
    assert [kwh(lite, name, day) for name in ("site", "next") for day in days] == [7200, 0, 0, 7200]


@pytest.mark.parametrize(
    ("other", "fault"),
    [
        ({"meter": "b", "installed_at": "2010-08-01 00:00"}, "overlaps meter b"),
        ({"meter": "b"}, "give installed_at or removed_at"),
        (
            {"meter": "b", "account": "nobody", "installed_at": "2010-09-01 00:00"},
            "is not enrolled",
        ),
    ],
)
def test_dates_that_cannot_be(site, other, fault):
    first = {"meter": "a", "account": "site", "removed_at": "2010-08-11 00:00"}
    with pytest.raises(Refused, match=fault):
        site.desk.load(meter_dates=[first, {"account": "site"} | other])
