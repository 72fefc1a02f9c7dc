from tests.support import worlds
from tests.support.api import ok, problem


def retract(api, table, **key):
    return api.operator.post(
        "/v1/retractions", json={"table": table, "key": key, "reason": "a slip"}
    )


def test_a_past_event_with_the_wrong_time_is_put_right(api):
    api.desk.load(worlds.simple() | {"events": [worlds.event("2010-08-17 12:00", 4)]})
    ok(retract(api, "events", id="DA-1-4-20100817T1200"))
    logged = ok(api.operator.get("/v1/changes?limit=1"))["items"][0]["summary"]
    assert logged == "events: 1 removed; retracted id DA-1-4-20100817T1200: a slip"
    api.desk.load(events=worlds.simple()["events"])
    assert sum(api.desk.amounts().values()) == 1535


def test_an_enrollment_goes_only_after_its_nominations(api):
    api.desk.load(accounts=[worlds.account("a")], nominations=[worlds.nomination("a")])
    assert "acme's nomination of a" in problem(retract(api, "accounts", account="a"), 422)
    ok(retract(api, "nominations", account="a", month="2010-08"))
    ok(retract(api, "accounts", account="a"))
    api.desk.load(accounts=[worlds.account("a", "rival")])
    again = api.desk.load(nominations=[worlds.nomination("a")])
    assert again.warnings == ["nominations: it brings back 1 row withdrawn or removed before"]
    assert api.desk.load(nominations=[worlds.nomination("a", 5)]).warnings == []


def test_the_key_must_name_one_row(api):
    api.desk.load(market_prices=[{"start": "2010-08-17T13:00", "usd_per_mwh": 60}])
    assert "identified by start" in problem(retract(api, "market_prices"), 422)
    assert "key, start" in problem(retract(api, "market_prices", start="noon"), 422)
    problem(retract(api, "market_prices", start="2010-08-17T14:00"), 404)
    ok(retract(api, "market_prices", start="2010-08-17T20:00Z"))


def test_a_participants_type_changes_only_by_import_and_with_a_warning(api):
    api.desk.load(accounts=[worlds.account("a")])
    direct = {"participant": "acme", "participant_type": "direct"}
    assert "reprice" in problem(api.operator.post("/v1/participants", json=direct), 409)
    outcome = api.desk.load(accounts=[worlds.account("a", kind="direct")])
    assert outcome.warnings == ["acme: it is now direct, for past months too"]
