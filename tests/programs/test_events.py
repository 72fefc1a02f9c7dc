import pytest

from tests.support import worlds
from tests.support.api import ok, problem

CALL = {
    "program": "CBP",
    "product": "DA-2-6",
    "start": "2010-08-17T13:00",
    "end": "2010-08-17T18:00",
}
PATH = "/v1/events/DA-2-6-20100817T1300"


@pytest.fixture
def operator(api):
    api.desk.clock.set("2010-08-16 14:00")
    return api.operator


def hours_left(operator):
    items = ok(operator.get("/v1/event-hours?month=2010-08"))["items"]
    return next(item["hours_left"] for item in items if item["product"] == "DA-2-6")


def test_an_event_is_cancelled_only_before_it_begins(api, operator):
    called = ok(operator.post("/v1/events", json=CALL))
    assert (called["event"]["notified_at"], called["warnings"]) == ("2010-08-16T14:00:00-07:00", [])
    assert "called already" in problem(operator.post("/v1/events", json=CALL), 409)
    assert "cancel it instead" in problem(operator.post(f"{PATH}/end"), 409)
    ok(operator.delete(PATH))
    assert hours_left(operator) == 24

    api.desk.clock.set("2010-08-16 15:01")
    assert "late notice" in ok(operator.post("/v1/events", json=CALL))["warnings"][0]
    api.desk.clock.set("2010-08-17 13:00")
    assert "cannot be cancelled" in problem(operator.delete(PATH), 409)


def test_ending_early_gives_hours_back_and_survives_a_second_import(api, operator):
    ok(operator.post("/v1/events", json=CALL))
    assert hours_left(operator) == 19
    api.desk.clock.set("2010-08-17 14:20")
    assert ok(operator.post(f"{PATH}/end"))["event"]["ended_at"] == "2010-08-17T14:20:00-07:00"
    assert "is over by then" in problem(operator.post(f"{PATH}/end"), 409)
    api.desk.load(events=[CALL])
    assert hours_left(operator) == 23


def test_a_participant_sees_its_own_events_and_circuits(api):
    api.desk.load(
        accounts=[worlds.account("a"), worlds.account("b", "rival", cpp_d=True)],
        nominations=[worlds.nomination("a", product="DA-2-6")],
        obmc_plans=[worlds.plan("C-a", "a"), worlds.plan("C-b", "b")],
        events=[
            *(
                CALL,
                worlds.event("2010-08-18 13:00", 1),
                worlds.event("2010-08-19 11:00", 7, "CPP"),
            ),
            worlds.event("2010-08-20 13:00", 1, "OBMC", level=5, circuits="C-a;C-b"),
            worlds.event("2010-08-23 13:00", 1, "OBMC", level=5, circuits="C-b"),
        ],
    )
    seen = ok(api.participant("acme").get("/v1/events?month=2010-08"))["items"]
    assert [(event["start"][8:10], event["circuits"]) for event in seen] == [
        ("17", []),
        ("20", ["C-a"]),
    ]


def test_exclusions_are_recorded_and_removed(api):
    api.desk.load(accounts=[worlds.account("a")])
    row = {"account": "a", "date": "2010-08-10", "reason": "rotating_outage"}
    ok(api.operator.post("/v1/exclusions", json={"exclusions": [row]}))
    assert ok(api.operator.get("/v1/exclusions?month=2010-08"))["items"] == [row]
    ok(api.operator.delete("/v1/exclusions?account=a&date=2010-08-10"))
    problem(api.operator.delete("/v1/exclusions?account=a&date=2010-08-10"), 404)


def test_an_obmc_event_called_after_its_start_allows_time_to_respond(api):
    api.desk.clock.set("2010-08-19 14:20")
    call = {"program": "OBMC", "level": 5, "start": "2010-08-19T14:00", "end": "2010-08-19T16:00"}
    called = ok(api.operator.post("/v1/events", json=call))
    assert called["event"]["notified_at"] == "2010-08-19T14:20:00-07:00"
    past = call | {"start": "2010-08-18T14:00", "end": "2010-08-18T16:00"}
    assert "no notified_at" in ok(api.operator.post("/v1/events", json=past))["warnings"][0]
