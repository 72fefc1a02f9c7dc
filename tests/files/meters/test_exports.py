"""What databases, pivots and building systems write. 13:00 PDT is 20:00 UTC."""

from datetime import datetime

import pytest

AT_ONE = {("a", "2010-08-17 20:00"): (2_000_000, 0)}


@pytest.mark.parametrize(
    "content",
    [
        "timestamp_utc,timezone,kwh\n2010-08-17 20:00,America/Los_Angeles,2",
        "timestamp_utc,utc_offset,kwh\n2010-08-17 20:00,-07:00,2",
        "time,Billed kWh,Total kW\n2010-08-17 13:00,2,8",
        "UTCDateTime,kwh\n2010-08-17 20:00,2",
        "gmtTime,kwh\n2010-08-17 20:00,2",
        "LocalDateTime,UTCDateTime,kwh\n2010-08-17 13:00,2010-08-17 20:00,2",
        "time,kWh+,kWh-\n2010-08-17 13:00,5,3",
        ",kwh\n2010-08-17 13:00,2",
        ",Delivered,Received\ntime,kWh,kWh\n2010-08-17 13:00,5,3",
        "time,kwh\n2010-08-17 13:00,2\nPage 1 of 1",
        "time,kwh\n2010-08-17 13:00,2\n(1 row affected)",
        'time,Status,kwh\n2010-08-17 13:00,"{alarm,unackedAlarm}",2',
        "time,Net House kW,Dryer kW\n2010-08-17 13:00,8,1",
        "time,Main kWh,Chiller kW\n2010-08-17 13:00,2,1",
    ],
)
def test_two_kwh_at_one_oclock(read, content):
    found = read(content + "\n", account="a")
    assert (found.slots, found.doubts) == (AT_ONE, [])


@pytest.mark.parametrize(
    "header",
    [
        "time,Main kW,Chiller kWh",
        "time,Building Total,Chiller kWh",
        "time,kW,HVAC kWh",
        "time,Lights kW,Chiller kWh",
        ",Main,Chiller\ntime,kW,kWh",
    ],
)
def test_a_submeter_does_not_win_by_its_unit(read, refusal, header):
    content = f"{header}\n2010-08-17 13:00,8.0,0.5\n"
    assert "name it with --column" in refusal(content, account="a")
    assert read(content, account="a", column="2", unit="kw").slots == AT_ONE


def test_a_title_of_utc_against_a_column_of_zones(read, refusal):
    content = "All times are UTC\ntimestamp,timezone,kwh\n2010-08-17 20:00,America/Los_Angeles,2\n"
    assert "pass --tz UTC" in refusal(content, account="a")
    assert read(content, account="a", tz="UTC").slots == AT_ONE


def day(headings, values, title=""):
    return f"{title}Date,{','.join(headings)}\n8/17/2010,{','.join(map(str, values))}\n"


@pytest.mark.parametrize("form", ["HE{}", "{}", "{}:00"])
def test_hours_that_were_sorted_as_text(read, form):
    hours = sorted(range(1, 25), key=str)
    found = read(day(map(form.format, hours), hours), account="a", unit="kwh")
    assert found.starts[0] == "2010-08-17 07:00"
    assert found.micro[::4] == [hour * 10**6 for hour in range(1, 25)]


def test_ends_with_autumns_extra_hour_among_them_are_not_sorted(read):
    ends = [f"{n // 4 % 24:02}:{n % 4 * 15:02}" for n in range(1, 97)]
    values = [1 + n % 7 for n in range(96)]
    content = day(ends[:8] + ends[4:], [*values[:8], *[""] * 4, *values[8:]])
    found = read(content, account="a", unit="kwh")
    assert (found.starts[0], found.micro) == ("2010-08-17 07:00", [n * 10**6 for n in values])


def test_a_row_of_directions_may_also_hold_a_note(read):
    content = ",Delivered,Received,forecast only\ntime,kWh,kWh,x\n2010-08-17 13:00,5,3,\n"
    assert [doubt.kind for doubt in read(content, account="a").doubts] == ["note"]


@pytest.mark.parametrize("form", ["{}", "{}:00"])
@pytest.mark.parametrize(("title", "stamps"), [("Hour ending\n", None), ("", "end")])
def test_a_day_of_ends_from_midnight_starts_the_day_before(read, form, title, stamps):
    content = day(map(form.format, range(24)), [7, 3] * 12, title)
    found = read(content, account="a", unit="kwh", stamps=stamps)
    assert (found.starts[0], found.micro[0]) == ("2010-08-17 06:00", 7 * 10**6)


@pytest.mark.parametrize(
    ("name", "stamps", "start"),
    [("kwh", None, "20:15"), ("kwh", "start", "20:00"), ("Opening kWh", None, "20:00")],
)
def test_a_register_is_read_at_its_rows_end(read, name, stamps, start):
    rows = "2010-08-17 13:00,2010-08-17 13:15,100\n2010-08-17 13:15,2010-08-17 13:30,107\n"
    found = read(f"start,end,{name}\n{rows}", account="a", values="register", stamps=stamps)
    assert found.slots == {("a", f"2010-08-17 {start}"): (7_000_000, 0)}


def test_pst_in_summer_is_in_doubt(read):
    summer = "time,kwh\n2010-08-17 12:00 PST,2\n"
    found = read(summer, account="a")
    assert (found.slots, [doubt.kind for doubt in found.doubts]) == (AT_ONE, ["note"])
    assert read(summer, account="a", tz="Etc/GMT+8").doubts == []
    assert read(summer, account="a", tz="America/Los_Angeles").doubts
    winter = "time,kwh\n2010-01-17 12:00 PST,2\n2010-01-17 12:15 PST,2\n"
    assert read(winter + "2010-08-17 12:00 PDT,2\n", account="a").doubts == []
    assert read(winter + "2010-08-17 12:00 PST,2\n", account="a").doubts


@pytest.mark.parametrize(
    ("heading", "good", "bad"),
    [("Comm", "Online", "Offline"), ("Connected", "TRUE", "FALSE"), ("QC", "A", "Bad")],
)
def test_a_mark_far_down_is_a_gap(read, heading, good, bad):
    rows = [f"2010-08-17 {n // 4}:{n % 4 * 15:02},{n % 5},{good}\n" for n in range(60)]
    found = read(f"time,kwh,{heading}\n{''.join(rows)}2010-08-17 15:00,0,{bad}\n", account="a")
    assert (len(found.slots), [doubt.kind for doubt in found.doubts]) == (60, ["quality"])


def test_a_machine_that_is_switched_off_marks_no_read(read):
    rows = "2010-08-17 13:00,2,Online\n2010-08-17 13:15,1,Offline\n"
    found = read("time,kwh,Chiller\n" + rows, account="a")
    assert (found.micro, found.doubts) == ([2_000_000, 1_000_000], [])


def test_a_multiplier_is_not_lost(read, refusal):
    content = "time,kwh,Reading Factor\n2010-08-17 13:00,0.05,40\n"
    assert "--multiplier" in refusal(content, account="a")
    assert read(content + "2010-08-17 13:15,,\n", account="a", multiplier="apply").slots == AT_ONE
    content += "2010-08-17 13:15,0.05,\n"
    assert "line 3: the multiplier is empty" in refusal(content, account="a", multiplier="apply")


def test_dates_that_a_spreadsheet_half_swapped(read, refusal, workbook):
    rows = [["time", "kwh"], [datetime(2010, 12, 8, 23, 45), 1], ["08/13/2010 00:00", 2]]
    assert "swapped their days and months" in refusal(workbook(Reads=rows), account="a")
    rows[1][0] = datetime(2010, 8, 14)
    assert len(read(workbook(Reads=rows), account="a", minutes=15).slots) == 2


@pytest.mark.parametrize(("date", "count"), [("03/14/2010", 92), ("11/07/2010", 100)])
def test_numbered_intervals_across_a_change_of_clocks(refusal, date, count):
    rows = "".join(f"{date},{n},{1 + n % 3}\n" for n in range(1, count + 1))
    cause = refusal("Date,Interval,kWh\n" + rows, account="a", minutes=15, date_order="mdy")
    assert "the intervals' numbers are not clear" in cause


def by_hour_and_interval(heading, hours, each=4, day="2010-08-17"):
    rows = (
        f"{day},{hour},{n},{hour % 2 + 4}.{n:02}\n" for hour in hours for n in range(1, each + 1)
    )
    return f"Trade Date,{heading},Interval,kWh\n{''.join(rows)}"


@pytest.mark.parametrize(
    ("heading", "hours", "options", "at_one_pm"),
    [
        ("Hour Ending", range(13, 16), {}, 14),
        ("Hour Ending", range(13, 16), {"stamps": "start"}, 14),
        ("OPR_HR", range(13, 16), {}, 14),
        ("HE", [14], {"minutes": 15}, 14),
        ("Hour Beginning", range(13, 16), {}, 13),
        ("Hour", range(1, 25), {}, 14),
        ("Hour", range(24), {"stamps": "end"}, 13),
        ("Hour", range(13, 16), {"stamps": "end"}, 14),
    ],
)
def test_intervals_numbered_within_hours(read, heading, hours, options, at_one_pm):
    found = read(by_hour_and_interval(heading, hours), account="a", **options)
    assert (len(found.slots), found.doubts) == (4 * len(hours), [])
    assert found.slots["a", "2010-08-17 20:15"] == ((at_one_pm % 2 + 4) * 10**6 + 20_000, 0)


def test_a_days_intervals_beside_their_hours(read):
    rows = (f"2010-08-17,{n // 4 + 1},{n + 1},{n % 3}\n" for n in range(96))
    found = read(f"Date,HE,Interval,kWh\n{''.join(rows)}", account="a")
    assert (len(found.slots), found.slots["a", "2010-08-17 20:15"]) == (96, (2_000_000, 0))


def test_twelve_intervals_in_an_hour_are_five_minutes_long(read):
    found = read(by_hour_and_interval("HE", [1, 2], 12) + "Total,36,156,109.56\n", account="a")
    assert (found.starts[0], found.micro[0]) == ("2010-08-17 07:00", 15_060_000)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (by_hour_and_interval("Hour", range(13, 16)), "pass --stamps"),
        (by_hour_and_interval("HE", [0, 1]), "line 2"),
        (by_hour_and_interval("HE", range(1, 26)), "line 99"),
        (by_hour_and_interval("HE", [1, 2]) + "2010-08-17,,1,5\n", "line 10"),
        (by_hour_and_interval("HE", [14]), "pass --minutes"),
        ("Interval ending\n" + by_hour_and_interval("Hour", [6, 7]), "pass --stamps"),
        ("Date,Hour Ending,Minute,kWh\n2010-08-17,7,0,1\n2010-08-17,7,15,1\n", "part of the time"),
        (by_hour_and_interval("HE", range(1, 26), day="2010-11-07"), "the clocks change"),
        (by_hour_and_interval("HE", range(1, 24), day="2010-03-14"), "the clocks change"),
    ],
)
def test_hours_and_intervals_that_are_not_clear(refusal, content, cause):
    assert cause in refusal(content, account="a")
