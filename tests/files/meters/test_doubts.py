"""Doubts name an account and a span. 00:00 PDT is 07:00 UTC."""

from datetime import datetime, timedelta

import pytest

NOON = 1282071600  # 2010-08-17 19:00 UTC


def table(header, minutes, cell=lambda minute: 1 + minute % 7):
    rows = (f"{datetime(2010, 8, 17) + timedelta(minutes=n)},{cell(n)}\n" for n in minutes)
    return f"{header}\n{''.join(rows)}"


def spans(found):
    return [(d.kind, d.account, f"{d.start:%d %H:%M}", f"{d.end:%d %H:%M}") for d in found.doubts]


def test_a_sound_file_has_none(read):
    assert read(table("time,kwh", range(0, 1440, 15)), account="a").doubts == []


def test_stamps_like_ends(read):
    content = table("timestamp,kwh", range(15, 1441, 15))
    assert spans(read(content, account="a")) == [("stamps", "a", "17 07:15", "18 07:15")]
    assert read(content, account="a", stamps="end").doubts == []
    assert read(content, account="a", stamps="start").doubts == []


@pytest.mark.parametrize(
    ("header", "span"),
    [("timestamp,kwh", ("17 07:15", "18 07:00")), ("time (UTC),kwh", ("17 00:15", "18 00:00"))],
)
def test_five_minute_stamps_like_ends(read, header, span):
    content = table(header, range(5, 1441, 5))
    assert spans(read(content, account="a")) == [("stamps", "a", *span)]
    assert read(table(header, range(0, 1440, 5)), account="a").doubts == []


def test_green_button_days_that_begin_at_midnight_utc(read, feed):
    midnight = NOON - 19 * 3600
    content = feed(("7", {}, [(midnight + 900, 900, 6), (midnight, 900, 5)]))
    assert spans(read(content)) == [("note", "7", "17 00:00", "17 00:30")]
    found = read(content, tz="UTC")
    assert (found.starts[0], found.doubts) == ("2010-08-17 00:00", [])
    found = read(content, tz="America/Los_Angeles")
    assert (found.starts[0], spans(found)[0][0]) == ("2010-08-17 07:00", "note")
    pacific = "<LocalTimeParameters><tzOffset>-28800</tzOffset></LocalTimeParameters>"
    assert read(feed(("7", {}, [(midnight, 900, 5)]), extra=pacific)).doubts == []


def test_a_zone_that_green_button_does_not_take_is_told_of(read, feed):
    found = read(feed(("7", {}, [(NOON, 900, 5)])), tz="America/Denver")
    assert found.starts == ["2010-08-17 19:00"]
    assert "--tz was not applied" in found.warnings


def test_a_price_of_exports_is_no_note(read):
    content = table("start,kwh,generation_rate", [0, 15, 30], lambda _: "1,0.100")
    assert read(content, account="a").doubts == []


def test_every_other_read_absent(read):
    content = table("start,kwh", range(0, 1440, 30))
    assert spans(read(content, account="a")) == [("length", "a", "17 07:00", "18 07:00")]
    assert read(content, account="a", minutes=30).doubts == []


def test_a_total_that_disagrees(read):
    content = table("start,kwh", [0, 15], lambda _: 1)
    assert spans(read(content + "Total,3\n", account="a")) == [
        ("total", "a", "17 07:00", "17 07:30")
    ]
    assert read(content + "Total,2\n", account="a").doubts == []


@pytest.mark.parametrize("code", ["Bad", "{down}"])
def test_failed_reads_are_gaps_and_doubts(read, code):
    cells = {0: "1,ok", 15: f"0,{code}", 30: f"0,{code}", 45: "2,ok"}
    found = read(table("start,kwh,status", cells, cells.get), account="a")
    assert found.micro == [1_000_000, 2_000_000]
    assert spans(found) == [("quality", "a", "17 07:15", "17 07:45")]


@pytest.mark.parametrize("code", [10, 15])
def test_green_button_reads_that_are_not_actual(read, feed, code):
    found = read(feed(("7", {}, [(NOON, 900, 5, 17), (NOON + 900, 900, 6, code)])))
    assert spans(found) == [("quality", "7", "17 19:15", "17 19:30")]


@pytest.mark.parametrize(
    ("name", "header", "options", "is_doubted"),
    [
        ("store_UTC.csv", "time,kwh", {}, True),
        ("all.zip/gmt-17.csv", "time,kwh", {}, True),
        ("export_UTC.zip/usage.csv", "time,kwh", {}, True),
        ("usageUtc.csv", "time,kwh", {}, True),
        ("store_UTC.csv", "time,kwh", {"tz": "UTC"}, False),
        ("store_UTC.csv", "time (UTC),kwh", {}, False),
        ("dutch-mgmt.csv", "time,kwh", {}, False),
    ],
)
def test_a_zone_in_the_name_alone(read, name, header, options, is_doubted):
    found = read(table(header, range(0, 60, 15)), name, account="a", **options)
    assert [doubt.kind for doubt in found.doubts] == ["note"] * is_doubted


def day_beside(headings, cells, first="10.5"):
    slots = ",".join(f"{n // 4:02}:{n % 4 * 15:02}" for n in range(96))
    return f"date,{slots},{headings}\n2010-08-17,{first},{'10.5,' * 95}{cells}\n"


@pytest.mark.parametrize(
    ("title", "headings", "cells", "micro", "is_doubted"),
    [
        ("Usage (kWh)", "Peak kW", "42", 10_500_000, False),
        ("Usage (kWh)", "Total,Peak kW", "1008,42", 10_500_000, False),
        ("Demand (kW)", "Daily kWh", "252", 2_625_000, False),
        ("Units: kW", "Daily kWh", "252", 2_625_000, False),
        ("Report", "UOM,Total kWh", "kW,252", 2_625_000, False),
        ("Usage (kWh)", "Max Demand,Demand UOM", "42,kW", 10_500_000, False),
        ("Report", "Max Demand,Demand UOM", "10.5,kW", 2_625_000, False),
        ("Report", "Avg kW", "10.5", 2_625_000, False),
        ("Report", "Peak kW", "10.5", 2_625_000, False),
        ("Report", "Total kWh,Peak kW", "1008,42", 10_500_000, False),
        ("Report", "Total kWh", "252", 10_500_000, True),
    ],
)
@pytest.mark.parametrize("first", ["10.5", ""])
def test_the_unit_of_a_days_summary(read, title, headings, cells, micro, is_doubted, first):
    found = read(f"{title}\n{day_beside(headings, cells, first)}", account="a")
    assert (set(found.micro), bool(found.doubts)) == ({micro}, is_doubted)


def test_a_title_and_a_summary_that_disagree(read, refusal):
    content = "Usage (kWh)\n" + day_beside("Peak kW", "10.5")
    assert "a title says kWh, but a day's total or peak shows kW" in refusal(content, account="a")
    assert read(content, account="a", unit="kwh").micro[0] == 10_500_000
    assert read(content, account="a", unit="kw").micro[0] == 2_625_000


def test_idle_days_at_the_top_do_not_hide_the_unit(read):
    header, day = day_beside("Total kWh,Peak kW", "252,10.5").splitlines(keepends=True)
    idle = "".join(f"2010-08-{n},{'0,' * 96}0,0\n" for n in range(10, 17))
    assert read(header + idle + day, account="a").micro[-1] == 2_625_000


def test_a_peak_that_is_not_the_reads_gives_them_no_unit(refusal):
    assert "pass --unit" in refusal(day_beside("Peak kW", "42"), account="a")


@pytest.mark.parametrize(
    ("heading", "total", "is_doubted"),
    [
        ("Total kWh", "1008", False),  # 96 x 10.5
        ("Total kWh", "1011.4", False),  # each read is rounded
        ("Total kWh", "252", True),  # so the reads are kW
        ("Total", "40320", True),
        ("Grand Total", "2016", True),
        ("Day Total", "2016", True),
        ("Daily kWh", "2016", True),
        ("On-Peak kWh", "300", False),
        ("Total Cost", "252", False),
    ],
)
def test_a_days_total_that_its_reads_do_not_make(read, heading, total, is_doubted):
    found = read(day_beside(heading, total), account="a", unit="kwh")
    assert found.micro == [10_500_000] * 96
    assert [doubt.kind for doubt in found.doubts] == ["note"] * is_doubted


@pytest.mark.parametrize("bad", ["0,BAD", "2,Comm loss"])
def test_a_late_bad_mark_under_an_unknown_heading(read, bad):
    content = table("time,kwh,RC", range(0, 1440, 15), lambda n: bad if n == 900 else "3,V")
    found = read(content, account="a")
    assert (len(found.micro), spans(found)) == (95, [("quality", "a", "17 22:00", "17 22:15")])


def test_a_register_that_is_reset_every_hour(read, refusal):
    def so_far(minute):
        return (minute % 60 // 15 + 1) * (100 + minute // 60)

    content = table("start,kwh", range(0, 1440, 15), so_far)
    assert "start again each hour" in refusal(content, account="a")
    pattern = table("start,kwh", range(0, 1440, 15), lambda minute: so_far(minute % 60))
    assert read(pattern, account="a").micro[:2] == [100_000_000, 200_000_000]
