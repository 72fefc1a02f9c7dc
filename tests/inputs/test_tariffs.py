import json
import re
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest

from service.base import pacific
from service.base.errors import Refused
from service.programs.elrp.terms import Elrp
from service.programs.registry import tariff_files as book
from tests.support import reference, worlds
from tests.support.tariffs import entry, folder_with, rates


def own(tmp_path, text):
    return folder_with(tmp_path / "own", text)


def test_the_shipped_rates_are_the_filed_ones():
    shipped = book.load().for_month("2010-08").cbp.usd_per_kw_month
    assert {name: " ".join(map(str, row.values())) for name, row in shipped.items()} == (
        reference.RATES
    )


def test_workdays_agree_with_the_reference_for_thirty_years():
    holidays = book.load().for_month("2010-08").general.holidays
    for day in pacific.days(date(2009, 1, 1), date(2039, 1, 1)):
        assert holidays.is_workday(day) == reference.is_workday(day), day
    assert holidays.describe(date(2010, 7, 5)) == "Independence Day (observed)"
    assert holidays.is_workday(date(2010, 10, 11))  # Columbus Day
    assert holidays.is_workday(date(2015, 7, 3))  # the 4th is a Saturday


def test_next_years_prices_come_from_the_operators_folder(negawatt, tmp_path):
    config = own(tmp_path, entry("cbp.usd_per_kw_month", rates("20.01")))
    months = "2026-08", "2027-08"
    world = worlds.world(
        accounts=[worlds.account("store")],
        nominations=[worlds.nomination("store", month=month) for month in months],
    )
    folder = worlds.write(world, tmp_path / "input")
    old, new = (
        negawatt("--config", config, "settle", month, "--from", folder, "--json").json["invoices"][
            0
        ]
        for month in months
    )
    assert (old["total"], new["total"]) == ("1511.00", "2001.00")
    assert "fixed only through 2011-12-31" in old["warnings"][0]
    assert new["warnings"] == []


def test_a_month_before_the_tariff_is_refused():
    with pytest.raises(Refused, match="2010-04: no tariff is in force before 2010-05"):
        book.load().for_month("2010-04")


def test_a_program_that_begins_later_is_absent_from_earlier_months():
    shipped = book.load()
    assert (shipped.first_month, shipped.begins(Elrp)) == ("2010-05", "2022-05")
    assert not Elrp.is_in(shipped.for_month("2022-04"))
    assert "elrp" not in shipped.for_month("2022-04").history.as_json
    assert Elrp.of(shipped.nearest(date(2018, 7, 1), Elrp)).usd_per_kwh == 2


def test_may_2010_is_warned_of(lite):
    months = "2010-05", "2010-06"
    nominated = [worlds.nomination("store", month=month) for month in months]
    lite.load(accounts=[worlds.account("store")], nominations=nominated)
    may, june = (lite.settle(month).statements[0] for month in months)
    assert (may.total, june.warnings) == (537, [])
    assert "took effect only on 2010-06-01" in may.warnings[0]


def test_a_stored_tariff_that_lacks_a_parameter_keeps_its_old_reading():
    stored = json.loads(book.load().for_month("2010-05").history.as_json)
    del stored["general.in_effect_from"]
    old = book.pinned(json.dumps(stored), "stored").for_month("2010-05")
    exported = book.pinned(old.history.as_json, "exported").for_month("2010-05")
    for tariff in old, exported:
        assert not list(tariff.lapsed("2010-05", []))
        assert not tariff.stated(["general.in_effect_from"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (entry("cbp.lookback_day", 60), "no such parameter; did you mean cbp.lookback_days"),
        (entry("cbp.lookback_days", "soon"), "mine.yaml, cbp.lookback_days: .*'soon'"),
        (entry("cbp.lookback_days", 5), "from 2027-01-01: lookback_days is fewer"),
        (entry("cbp.lookback_days", 30, "2027-01-15"), "effective: .*first day"),
        (entry("cbp.lookback_days", 30, "2027-02-30"), "line 2: 2027-02-30 is not a date"),
        (entry("cbp.baseline_days", "{highest: 11, of: 10}"), "highest 11 of 10"),
        (entry("cbp.baseline_days", "{highest: 5, off: 10}"), "cbp.baseline_days: of: Field req"),
        (entry("cbp.energy_cap", "1.00001"), "cbp.energy_cap: .*4 decimal places"),
        (entry("cbp.capacity_bands", "[{at_least: 1, pays: r}, {pays: 0}]"), "pay a constant"),
        (entry("cbp.capacity_bands", "[{at_least: 1, pays: 1}]"), "last band"),
        (entry("cbp.capacity_bands", "[{pays: half}]"), "write 'half' like"),
        (
            entry(
                "cbp.capacity_bands",
                "[{at_least: 0.5, pays: 1}, {at_least: 1, pays: 1}, {pays: 0}]",
            ),
            "from the highest",
        ),
        (entry("cbp.season", "[Apr, May]"), "usd_per_kw_month lacks DA-1-4 in Apr"),
        (entry("cbp.usd_per_kw_month", rates(-1)), "DA-1-4.May: .*greater than or equal to 0"),
        (entry("general.time_zone", "UTC"), "general.time_zone: .*America/Los_Angeles"),
        (entry("cbp.energy_cap", 1) * 2, "line 3: cbp.energy_cap is given twice"),
        ("cbp.energy_cap: 2", "expected a list of entries"),
        ("cbp.energy_cap: [{effective: 2027-01-01, value: 2}]", "standing: Field required"),
        ("a: [", "mine.yaml, line 1"),
    ],
)
def test_a_wrong_config_is_refused_by_name(tmp_path, text, message):
    with pytest.raises(Refused, match=message):
        book.load(own(tmp_path, text))


def test_a_missing_config_folder_is_refused(tmp_path):
    with pytest.raises(Refused, match="nowhere: this is not a folder"):
        book.load(tmp_path / "nowhere")


def test_a_months_history_ignores_later_entries_and_reads_back(tmp_path):
    extended = book.load(own(tmp_path, entry("cbp.energy_cap", 2)))
    shipped = book.load().for_month("2010-08").history
    assert extended.for_month("2010-08").history.as_json == shipped.as_json
    again = book.pinned(extended.for_month("2027-08").history.as_json, "pinned")
    assert again.for_month("2027-08").cbp.energy_cap == 2
    assert again.for_month("2026-08").cbp.energy_cap == Decimal("1.5")


def test_the_docs_list_each_secondary_and_assumed_rule():
    page = (Path(__file__).parents[2] / "docs" / "rules.md").read_text()
    listed = set(re.findall(r"^\| `([\w.]+)` \| (secondary|assumed)", page, re.MULTILINE))
    entries = book.load().for_month("2027-08").entries
    assert listed == {(name, e.standing) for name, e in entries.items() if e.standing != "filing"}


def test_the_command_shows_values_and_sources(negawatt):
    out = negawatt("tariff", "2010-08").out
    assert "cbp.energy_cap  (secondary, from 2010-05-01)" in out
    assert "DA-1-4: {May: 5.37, Jun: 7.35" in out
