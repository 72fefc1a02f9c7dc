"""Events that follow each other without a break."""

from decimal import Decimal

import pytest

from service.base.errors import Refused
from tests.support.api import Api, ok, problem
from tests.support.circuits import across_months, mill, obmc, raised_level
from tests.support.worlds import level, when

FIRST = "OBMC-20100819T1000"


@pytest.fixture
def api(lite):
    return Api(lite)


def standing(api, *months):
    for month in months or ["2010-08"]:
        api.desk.settle(month)
    [plan] = ok(api.operator.get("/v1/obmc/plans"))["items"]
    return plan["failures"], plan["marked_for_termination"]


def test_a_customer_who_complies_as_the_level_is_raised_owes_nothing(lite):
    lite.load(raised_level())
    [statement] = lite.settle().statements
    assert (statement.total, statement.warnings) == (0, [])
    assert [each.periods[0].mll_kwh for each in statement.circuits[0].events] == [450, 425]
    assert "obmc.one_outage" in {each.parameter for each in statement.assumptions}


def test_a_raised_level_that_is_never_complied_with_is_one_failure(api):
    api.desk.load(raised_level() | {"reads": mill()["reads"]})
    assert standing(api) == (["2010-08-19"], False)
    [statement] = api.desk.settle().statements
    assert statement.total == -4200  # 100 kW for 4 hours and 150 kW for 2, at $6
    assert len([text for text in statement.warnings if "failed" in text]) == 1


@pytest.mark.parametrize(("ended", "failures"), [("13:46", 1), ("13:45", 2)])
def test_a_whole_quarter_hour_between_events_is_a_break(api, ended, failures):
    world = raised_level() | {"reads": mill()["reads"]}
    world["events"][0]["ended_at"] = when(f"2010-08-19 {ended}")
    api.desk.load(world)
    assert standing(api) == (["2010-08-19"] * failures, failures == 2)


def test_the_factor_is_the_first_events_though_the_second_has_other_days(lite):
    world = raised_level()
    reads = world["reads"]["mill"]
    # August 18 lifts the first baseline to 1,100 kW before 10:00. The second cannot use that day.
    reads |= level("2010-08-18", "2010-08-18 10:00", 2000)
    del reads[when("2010-08-18 15:00")]
    lite.load(world)
    events = lite.settle().statements[0].circuits[0].events
    halves = [each.periods[0].adjusted_baseline_kwh for each in events]
    assert halves == [Decimal("454.546")] * 2  # 500 kWh x 0.909091


def test_an_outage_that_runs_into_the_next_month(api):
    api.desk.clock.set("2010-10-01")
    api.desk.load(across_months())
    assert api.desk.amounts("2010-08") == {}
    assert api.desk.amounts("2010-09") == {("mill", "obmc_penalty", "C-1"): -60}
    api.desk.load(reads={"mill": level("2010-08-31 22:00", "2010-09-01 01:00", 1100)})
    assert standing(api, "2010-08", "2010-09") == (["2010-08-31"], False)


def test_changing_the_level_leaves_no_gap(api):
    api.desk.load(raised_level() | {"events": [obmc("2010-08-19 10:00", 6, circuits="C-1")]})
    [first] = ok(api.operator.get("/v1/events?month=2010-08"))["items"]
    api.desk.clock.set("2010-08-19 13:38")
    called = ok(api.operator.post("/v1/obmc/levels", json={"event": first["event"], "level": 15}))
    assert called["warnings"] == []
    first, second = ok(api.operator.get("/v1/events?month=2010-08"))["items"]
    assert first["ended_at"] == second["start"] == "2010-08-19T14:00:00-07:00"
    assert (second["end"], second["circuits"]) == (first["end"], ["C-1"])
    [statement] = api.desk.settle().statements
    assert (statement.total, statement.coverage.measured) == (0, 12)


@pytest.mark.parametrize(
    ("fields", "status", "fault"),
    [
        ({"level": 10}, 409, "at 10% already"),
        ({"level": 20}, 422, "one of 5, 10, 15"),
        ({"start": "2010-08-19T10:00"}, 409, "not within event"),
        ({"start": "2010-08-19T16:00"}, 409, "not within event"),
        ({"start": "2010-08-19T14:05"}, 422, "quarter hour"),
        ({"end": "2010-08-19T12:00"}, 422, "end is not after start"),
    ],
)
def test_a_wrong_change_of_level_leaves_the_event_whole(api, fields, status, fault):
    api.desk.load(events=[obmc("2010-08-19 10:00", 6)])
    api.desk.clock.set("2010-08-19 13:38")
    reply = api.operator.post("/v1/obmc/levels", json={"event": FIRST, "level": 15} | fields)
    assert fault in problem(reply, status)
    [event] = ok(api.operator.get("/v1/events?month=2010-08"))["items"]
    assert event["ended_at"] is None


def test_the_command_records_a_change_afterwards(negawatt, lite):
    lite.load(raised_level() | {"events": [obmc("2010-08-19 10:00", 6)]})
    command = "--database", lite.runtime.settings.database_url, "obmc", "level", FIRST
    assert "give another start" in negawatt(*command, "--level", 15).err
    times = "--start", "2010-08-19T14:00", "--notified-at", "2010-08-19T13:55"
    ran = negawatt(*command, "--level", 15, *times)
    assert f"OBMC-20100819T1400 continues {FIRST} at 15%" in ran.out
    assert "no level applies from 14:00 to 14:15" in ran.err
    assert lite.amounts() == {}


def test_a_test_whose_level_changes_is_one_test(lite):
    times = "06-01 10:00", "07-01 10:00", "07-01 12:00"
    lite.load(events=[obmc(f"2010-{start}", 2, test=True) for start in times])
    with pytest.raises(Refused, match="2 OBMC tests a year"):
        lite.load(events=[obmc("2010-07-01 14:00", test=True)])
