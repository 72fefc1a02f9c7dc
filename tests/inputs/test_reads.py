from datetime import date
from decimal import Decimal

import numpy as np
import pytest

from calculators.intervals import NO_LOAD, NO_READ
from service.base.errors import Refused
from service.files.options import ReadOptions
from service.inputs.reads import hourly, series
from service.settlement.folder import Folder, import_folder
from service.store import engine
from tests.support.worlds import level, when

DAY = date(2010, 8, 2)


def stored(desk, day=DAY, revision=None):
    """The day's reads in millionths of a kWh, and its hourly loads in Wh."""
    with desk.store.read() as latest:
        snapshot = latest.as_of(revision or latest.revision)
        hours = hourly.load(snapshot, ["a"], day, day).load_wh
        assert np.array_equal(hours, hourly.from_reads(snapshot, ["a"], day, day).load_wh)
        return series.quarters(snapshot, ["a"], day, day).micro_kwh[0].tolist(), hours[0].tolist()


def load_files(desk, tmp_path, *texts):
    folder = tmp_path / f"files-{len(list(tmp_path.iterdir()))}"
    (folder / "reads").mkdir(parents=True)
    for n, text in enumerate(texts):
        (folder / "reads" / f"{n}.csv").write_text(f"account,start,kwh,minutes\n{text}\n")
    return import_folder(desk.runtime, Folder(folder), ReadOptions(), "test")


@pytest.mark.parametrize(
    ("day", "quarters"), [(date(2010, 3, 14), 92), (DAY, 96), (date(2010, 11, 7), 100)]
)
def test_each_length_of_day(desk, day, quarters):
    starts = level(str(day.replace(day=day.day - 1)), str(day.replace(day=day.day + 2)), 0)
    desk.load(reads={"a": {start: Decimal(n) for n, start in enumerate(starts)}})
    reads, hours = stored(desk, day)
    assert reads == [n * 10**6 for n in range(96, 96 + quarters)]
    assert hours == [(4 * n + 6) * 1000 for n in range(96, 96 + quarters, 4)]
    assert stored(desk, day.replace(day=day.day + 1))[1][0] == (4 * (96 + quarters) + 6) * 1000


@pytest.mark.parametrize("kwh", ["2147.483647", "2147.483648", "-2147.483648", "25000", "-25000"])
def test_reads_on_either_side_of_the_narrow_packing(desk, kwh):
    desk.load(reads={"a": level("2010-08-02 00:00", "2010-08-02 00:30", Decimal(kwh) * 4)})
    assert stored(desk)[0][:3] == [int(Decimal(kwh) * 10**6)] * 2 + [NO_READ]


def test_a_correction_keeps_the_old_version_and_erases_nothing(desk):
    desk.load(reads={"a": level("2010-08-02", "2010-08-02 02:00", 4)})
    later = level("2010-08-02 01:30", "2010-08-02 02:15", 4) | {when("2010-08-02 01:45"): 3}
    tally = desk.load(reads={"a": later}).counts["reads"]
    assert (tally.added, tally.corrected, tally.unchanged) == (1, 1, 1)
    assert stored(desk)[1][:3] == [4000, 6000, NO_LOAD]
    assert stored(desk, revision=1)[1][:3] == [4000, 4000, NO_LOAD]


def test_the_later_file_of_one_import_wins(desk, tmp_path):
    outcome = load_files(
        desk,
        tmp_path,
        "a,2010-08-02T00:00,1,15\na,2010-08-02T00:15,1,15",
        "a,2010-08-02T00:15,2,15",
    )
    assert stored(desk)[0][:2] == [1_000_000, 2_000_000]
    assert "reads/1.csv: it corrects 1 earlier read" in outcome.warnings


def test_an_hourly_read_is_replaced_whole_or_not_at_all(desk, tmp_path):
    load_files(desk, tmp_path, "a,2010-08-02T00:00,8,60")
    with pytest.raises(Refused, match="longer read stored across 2010-08-02 00:"):
        load_files(desk, tmp_path, "a,2010-08-02T00:15,1,15")
    assert stored(desk)[1][0] == 8000
    load_files(desk, tmp_path, "a,2010-08-02T00:00,1,30\na,2010-08-02T00:30,2,30")
    assert stored(desk)[1][0] == 3000


def test_any_hours_of_any_accounts_come_back_in_the_order_asked(desk, tmp_path, monkeypatch):
    monkeypatch.setattr(hourly, "_FETCH_ACCOUNTS", 3)
    starts = list(level("2010-10-29", "2010-11-09", 0))[::4]
    marked = {("b", 10), ("b", 200), ("c", 3), ("c", 85)}
    folder = tmp_path / "hourly"
    folder.mkdir()
    (folder / "reads.csv").write_text(
        "account,start,kwh,minutes,estimated\n"
        + "".join(
            f"{name},{start.isoformat()},{n + base},60,{'yes' if (name, n) in marked else 'no'}\n"
            for name, base in (("a", 1000), ("b", 2000), ("c", 3000))
            for n, start in enumerate(starts)
        )
    )
    import_folder(desk.runtime, Folder(folder), ReadOptions(), "test")
    seconds = np.array([int(start.timestamp()) for start in starts])
    for asked in (range(len(starts)), [10, 85, 86], [3, 10, 200, 218, 219]):
        with desk.store.read() as snapshot:
            hours = hourly.load_at(snapshot, ["c", "absent", "b", "a"], seconds[asked])
        assert hours.load_wh.tolist() == [
            [(n + base) * 1000 if base else NO_LOAD for n in asked]
            for base in (3000, 0, 2000, 1000)
        ]
        assert hours.estimated.tolist() == [[(name, n) in marked for n in asked] for name in "c-ba"]


def test_an_sqlite_that_cannot_join_blobs(lite, monkeypatch):
    monkeypatch.setattr(engine, "_JOINS_BLOBS", "SELECT 0")
    lite.store.engine.dispose()
    lite.load(reads={"a": level("2010-08-02", "2010-08-02 02:00", 4)})
    assert stored(lite)[1][:3] == [4000, 4000, NO_LOAD]
