"""Each shape of meter table, in small invented files. 13:00 PDT is 20:00 UTC."""

import json
from datetime import date, datetime, time
from decimal import Decimal

import pyarrow
import pytest
from pyarrow import parquet

from calculators.intervals import CONTINUES, ESTIMATED

TWO = {("a", "2010-08-17 20:00"): (1_500_000, 0), ("a", "2010-08-17 20:15"): (-250_000, 0)}

SHAPES = {
    "plain": "account,start,kwh\na,2010-08-17T13:00:00-07:00,1.5\na,2010-08-17T20:15Z,-0.25",
    "kW": "Timestamp,Demand (kW)\n8/17/2010 1:00 PM,6\n8/17/2010 1:15 PM,-1\n",
    "Wh": 'time,Wh\n2010-08-17 13:00,"1,500"\n2010-08-17 13:15,(250)\n',
    "MW": "time,Load MW\n2010-08-17 13:00,0.006\n2010-08-17 13:15,-1e-3\n",
    "ends": "INTERVALEND,usageKWh\n2010-08-17 13:15,1.5\n2010-08-17 13:30,-0.25\n",
    "inclusive ends": "End,kWh\n2010-08-17 13:14:59,1.5\n2010-08-17 13:29,-0.25\n",
    "end dates": "End Date,kWh\n2010-08-17 13:15,1.5\n2010-08-17 13:30,-0.25\n",
    "four time columns": "Start Date,Start Time,End Date,End Time,kWh\n"
    "8/17/10,1300,8/17/10,1315,1.5\n8/17/10,1315,8/17/10,1330,-0.25\n",
    "columns that sound like times": "Day,Rate period,Interval,Time,kWh\n"
    "Tue,Peak,53,2010-08-17 13:00,1.5\nTue,Peak,54,2010-08-17 13:15,-0.25\n",
    "a title like a header": "Usage by date, Main store\nMeter Number,12\nUnits,Wh\ntime,usage\n"
    "2010-08-17 13:00,1500\n2010-08-17 13:15,-250\n",
    "decimal commas": "Date;Time;kWh\n17.08.2010;13:00;1,5\n17.08.2010;13:15;-0,25\n",
    "epochs": "epoch,kwh\n1282075200,1.5\n1282076100000,-0.25\n",
    "serials": "datetime,kwh\n40407.54167,1.5\n40407.55208,-0.25\n",
    "utc heading": "local time,Time (UTC),kwh\nx,2010-08-17 20:00,1.5\nx,2010-08-17 20:15,-0.25\n",
    "zone column": "time,tz,kwh\n2010-08-17 12:00,PST,1.5\n2010-08-17 13:15,PDT,-0.25\n",
    "units row": "time,usage\n,kW\n2010-08-17 13:00,6\n2010-08-17 13:15,-1\n",
    "unit column": "time,value,uom\n2010-08-17 13:00,1500,Wh\n2010-08-17 13:15,-1,kW\n",
    "energy beside demand": "time,kW,kWh,kVARh\n"
    "2010-08-17 13:00,7,1.5,1\n2010-08-17 13:15,7,-.25,1\n",
    "two flows": "start,Import kWh,Export kWh\n2010-08-17 13:00,1.5,\n2010-08-17 13:15,0.5,0.75\n",
    "a row for each flow": "start,direction,kwh\n2010-08-17 13:00,Delivered,2\n"
    "2010-08-17 13:00,Received,0.5\n2010-08-17 13:15,Delivered,0\n2010-08-17 13:15,Received,0.25\n",
    "joined files": "start,kwh\n2010-08-17 13:00,1.5\nWh,start\n-250,2010-08-17 13:15\n",
    "json": '{"account": "a", "reads": [{"start": "2010-08-17T13:00", "kwh": 1.5},'
    '{"kwh": "-0.25", "start": "2010-08-17T13:15"}, {"start": "2010-08-17T13:30", "kwh": null}]}',
    "PG&E": "Name,X\nAccount Number,55\nService,66\n\n"
    "TYPE,DATE,START TIME,END TIME,IMPORT (kWh),EXPORT (kWh),COST,NOTES\n"
    "Electric usage,2010-08-17,13:00,13:14,1.5,0.00,$0.20\n"
    "Electric usage,2010-08-17,13:15,13:29,0.00,0.25,-$0.03\n",
    "SCE blocks": "Energy Usage Information\nData for period starting: 2010-08-17 00:00:00\n"
    "Energy\xa0Delivered time period,Usage Delivered(Real energy in kilowatt-hours),"
    "Reading quality\n"
    "2010-08-17 13:00:00\xa0to 2010-08-17 13:15:00,1.5,\n"
    "2010-08-17 13:15:00 to 2010-08-17 13:30:00,0,\n"
    "\nData for period starting: 2010-08-17 00:00:00\n"
    "Energy Received time period,Usage Received(Real energy in kilowatt-hours),Reading quality\n"
    "2010-08-17 13:00:00 to 2010-08-17 13:15:00,0,\n"
    "2010-08-17 13:15:00 to 2010-08-17 13:30:00,0.25,\n",
    "SCE columns": "Energy Usage Information\nDate,Energy Consumption time Period Start,"
    "Energy Consumption time Period End,Delivered,Received\n"
    '"08/17/2010 ","08/17/2010 01:00PM ","08/17/2010 01:15PM ","1.500","0.000"\n'
    '"08/17/2010 ","08/17/2010 01:15PM ","08/17/2010 01:30PM ","0.000","0.250"\n',
}

SDGE = (
    "Name,X\nAccount Number,55\nResource,Electric\nMeter Number,0077\nInterval UOM,Minute(s)\n"
    "Reading Start,8/3/2010 00:00\nTotal Usage,1.25\nUOM,kWh\n"
    "Meter Number,Date,Start Time,Duration,Consumption,Generation,Net\n"
    '"0077","8/3/2010","1:00 PM","15","1.5","","1.5"\n'
    '"0077","8/3/2010","1:15 PM","15","0","0.25","-0.25"\n'
)
NEWER_SDGE = (
    '"Name : X",,,,\n"Account Number: 55",,,,\n"Service Type: Electric",,,,\n'
    '"Reading Start: 12/31/1969",,,,\n"Total Usage: -0.5",,,,\n"UOM: kWh",,,,\n,,,,\n'
    "Meter Number,Date,Start Time,Duration,Consumed\n"
    "0077,09/04/2024,12:00:00 AM,Hour,0.25\n0077,09/04/2024,01:00:00 AM,Hour,-0.75000000000000\n"
)


@pytest.mark.parametrize("shape", SHAPES)
def test_each_shape_gives_the_same_reads(read, shape):
    assert read(SHAPES[shape], account="a").slots == TWO


@pytest.mark.parametrize(
    "row", ["2010-08-17 {},{}", "a;8/17/2010;{};{}", "2010-08-17T{}-07:00\t{}"]
)
def test_no_header(read, row):
    content = "\ufeff" + row.format("13:15", 6) + "\n" + row.format("13:30", -1)
    assert read(content, account="a", unit="kw", stamps="end").slots == TWO


@pytest.mark.parametrize("heading", ["Hour Ending", "HE", "Hour"])
def test_hours_numbered_to_24(read, heading):
    rows = "".join(f"8/17/2010,{hour},{hour}\n" for hour in range(1, 25))
    found = read(f"Date,{heading},kW\n{rows}", account="a")
    assert (found.starts[0], found.micro[0], len(found.slots)) == ("2010-08-17 07:00", 10**6, 96)


def test_a_workbook_with_a_row_for_each_day(read, workbook):
    ends = [time(hour) for hour in range(1, 24)] + [1]
    rows = [["Date", *ends, "Total kWh"], [date(2010, 8, 17), *range(24), 276]]
    found = read(workbook(Reads=rows), account="a")
    assert found.starts[0] == "2010-08-17 07:00"
    assert found.micro[::4] == [n * 10**6 for n in range(24)]


def test_workbook(read, workbook):
    rows = [
        ["Date", "Time", "kWh"],
        [date(2010, 8, 17), time(13), 1.5],
        [datetime(2010, 8, 17), time(13, 14, 59, 999_000), 0.05 - 0.3],
    ]
    assert read(workbook(Notes=[["Read me"]], Reads=rows), account="a").slots == TWO


@pytest.mark.parametrize("zone", [None, "UTC", "America/Los_Angeles"])
def test_parquet(read, refusal, zone):
    def content(minutes, values):
        starts = [datetime(2010, 8, 17, 20 if zone else 13, minute) for minute in minutes]
        columns = {
            "account": pyarrow.array(["a"] * 3).dictionary_encode(),
            "start": pyarrow.array(starts, pyarrow.timestamp("ns", zone)),
            "kwh": pyarrow.array(values, pyarrow.float32()),
        }
        sink = pyarrow.BufferOutputStream()
        parquet.write_table(pyarrow.table(columns), sink)
        return sink.getvalue().to_pybytes()

    assert read(content([0, 15, 30], [1.5, -0.25, None])).slots == TWO
    assert "100.1 kWh on row 1 and 2 kWh on row 3" in refusal(content([0, 15, 0], [100.1, 1, 2]))


def test_sdge(read):
    found = read(SDGE)
    assert found.slots == {
        ("0077", "2010-08-03 20:00"): (1_500_000, 0),
        ("0077", "2010-08-03 20:15"): (-250_000, 0),
    }
    assert (found.report.format, found.report.reconciled, found.warnings) == ("SDG&E CSV", True, "")
    for meters in {"0077": "shop"}, {"55": "shop"}:
        assert read(SDGE, meters=meters).report.accounts[0].account == "shop"
    two = SDGE + '"0088","8/3/2010","2:00 PM","15","0","","0"\n'
    assert [a.account for a in read(two, meters={"0077": "a"}).report.accounts] == ["a", "0088"]
    wrong = read(SDGE.replace('"-0.25"', '"-0.5"'))
    assert wrong.report.reconciled is False
    assert "states a total of 1.25 kWh, but its reads add up to 1" in wrong.warnings
    assert "not delivered less received" in wrong.warnings


def test_newer_sdge(read, refusal):
    found = read(NEWER_SDGE)
    assert found.starts[0] == "2024-09-04 07:00"
    assert found.micro == [250_000, 0, 0, 0, -750_000, 0, 0, 0]
    assert found.flags == [0, CONTINUES, CONTINUES, CONTINUES] * 2
    assert (found.report.intervals, found.report.reconciled) == (2, True)
    assert "cannot show an OBMC half hour" in found.warnings
    quarters = NEWER_SDGE.replace("01:00:00", "12:15:00")
    assert "said to be 60 minutes long, but are 15 apart" in refusal(quarters)
    assert read(quarters, minutes=15).micro == [250_000, -750_000]


def test_a_total_row_is_reconciled_and_an_account_named_total_is_kept(read):
    found = read("account,start,kwh\nTotal,2010-08-17T13:00,2\nb,2010-08-17T13:00,3\nTotal,,5\n")
    assert [account.account for account in found.report.accounts] == ["Total", "b"]
    assert (found.report.stated_kwh, found.report.reconciled) == (5, True)


def test_our_own_account_column_is_never_taken_for_a_meter_number(read):
    assert read(SHAPES["plain"], meters={"a": "b"}).slots == TWO


def test_ids_that_a_workbook_holds_as_numbers_get_a_warning(read, workbook):
    found = read(workbook(Reads=[["account", "start", "kwh"], [7100, "2010-08-17 13:00", 1]]))
    assert found.report.accounts[0].account == "7100"
    assert "leading zeros" in found.warnings


def clock(minutes):
    return f"{minutes // 60:02}:{minutes % 60:02}"


@pytest.mark.parametrize(
    "headings",
    [
        [clock(15 * n) for n in range(96)],
        [clock(15 * n) for n in range(1, 97)],
        [clock(15 * n % 1440) for n in range(1, 97)],
        [f"{clock(15 * n)}-{clock(15 * n + 15)}" for n in range(96)],
        [f"Interval {n}" for n in range(1, 97)],
        None,
    ],
)
def test_a_row_for_each_day(read, headings):
    header = f"Account,Date,{','.join(headings)}\n" if headings else ""
    values = ",".join("" if n == 2 else str(n) for n in range(96))
    found = read(f"{header}007,8/18/2010,{values}\n007,8/17/2010,{values}\n", unit="kw")
    assert found.micro == [250_000 * n for n in range(96) if n != 2] * 2
    assert (found.starts[0], found.starts[-1]) == ("2010-08-17 07:00", "2010-08-19 06:45")


def test_a_row_for_each_day_when_the_clocks_change(read, refusal):
    def day(when, values):
        header = ",".join(f"HE{n}" for n in range(1, 25))
        return f"meter,date,uom,{header}\nm,{when},kWh,{','.join(map(str, values))}\n"

    def hours(content, **options):
        return [micro // 10**6 for micro in read(content, **options).micro[::4]]

    assert hours(day("2010-03-14", range(23))) == list(range(23))
    assert hours(day("2010-03-14", [0, 1, "", *range(2, 23)])) == list(range(23))
    assert hours(day("2010-11-07", range(25))) == list(range(25))
    assert "--repeated-hour" in refusal(day("2010-11-07", range(24)))
    assert "has 25 reads, but the day has 24" in refusal(day("2010-11-08", range(25)))


@pytest.mark.parametrize(
    ("column", "actual", "estimate"),
    [("estimated", "no", "yes"), ("Quality", "A", "E"), ("NOTES", "", "* This data was estimated")],
)
def test_estimated_reads_keep_their_flag(read, column, actual, estimate):
    found = read(
        f"account,start,kwh,minutes,{column}\na,2010-08-17T13:15,1,15,{actual}\n"
        f"a,2010-08-17T13:30,1,30,{estimate}\n"
    )
    assert found.flags == [0, ESTIMATED, ESTIMATED | CONTINUES]
    assert "estimated reads: 1" in found.warnings


ROW = "\n2010-08-17 13:00,1\n"


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("time,usage" + ROW, {}, "pass --unit"),
        ("time,kwh" + ROW, {"unit": "kw"}, "says kWh, but --unit says kW"),
        ("start,kwh" + ROW, {"stamps": "end"}, "but --stamps says end"),
        ("time,kwh" + ROW, {"account": None}, "pass --account"),
        ("time,kwh\n8/3/2010 13:00,1\n", {}, "--date-order"),
        ("time,East kWh,West kWh\n2010-08-17 13:00,1,2\n", {}, "--column"),
        ("time,therms" + ROW, {}, "gas"),
        ("time,usage,units\n2010-08-17 13:00,1,therms\n", {}, "gas"),
        (SHAPES["PG&E"].replace("Electric", "Natural gas"), {}, "gas"),
        (SDGE.replace("Electric", "Gas"), {}, "gas"),
        (NEWER_SDGE.replace("Electric", "Gas"), {}, "gas"),
        (NEWER_SDGE.replace("Hour", "Day"), {}, "not 'Day'"),
        ("time,usage,units\n2010-08-17 13:00,1,kVARh\n", {}, "not a unit of real energy"),
        ("meter,time,kwh\n1,2010-08-17 13:00,1\n2,2010-08-17 13:00,1\n", {}, "--meter"),
        ("start,kwh\n2010-08-17 13:00,1,5\n", {}, "line 2: has more cells"),
        ("start,kwh" + ROW + "2010-08-17 13:1", {}, "line 3: has 1 cells"),
        ("start,kwh\n2010-08-17 13:00,inf\n", {}, "line 2: 'inf' is not a number"),
        ("start,kwh\n2010-02-30 13:00,1\n", {}, "line 2: '2010-02-30 13:00' is not a date"),
        ("start,end,minutes,kwh\n2010-08-17 13:00,13:30,15,1\n", {}, "the times are 30 apart"),
        ("time,timezone,kwh\n2010-08-17 13:00,Mountain,1\n", {}, "pass --tz"),
        ("account,participant\na,b\n", {}, "found no columns"),
    ],
)
def test_refusals_name_the_cause(refusal, content, options, cause):
    assert cause in refusal(content, **{"account": "a"} | options)


def test_options_settle_what_the_file_does_not(read):
    content = "time,East kWh,West kWh\n8/3/2010 13:00,1,2\n"
    found = read(content, account="a", column="west kwh", date_order="dmy", tz="America/Denver")
    assert found.slots == {("a", "2010-03-08 20:00"): (2_000_000, 0)}
    zoned = "time,timezone,kwh\n2010-08-17 13:00,Mountain,1\n"
    assert read(zoned, account="a", tz="America/Denver").starts == ["2010-08-17 19:00"]


def test_json_numbers_are_never_floats(read):
    body = '[{"account": "a", "start": "2010-08-17T13:00", "kwh": 1.00000049999999999999}]'
    assert json.loads(body)[0]["kwh"] == 1.0000005
    assert read(body).report.kwh == Decimal(1)
