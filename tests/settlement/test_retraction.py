from tests.support import worlds
from tests.support.api import Api, ok, problem
from tests.support.control import command
from tests.support.portal import Portal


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


def enrolled(api):
    rows = ok(api.operator.get("/v1/accounts"))["items"]
    return [(row["participant"], row["enrolled_through"]) for row in rows]


def move(api, participant, day, **more):
    api.desk.load(accounts=[worlds.account("a", participant, enrolled_from=day, **more)])


def test_retracting_moves_in_any_order_restores_the_first_stated_end(api):
    move(api, "acme", "2010-01-01", enrolled_through="2010-12-31")
    move(api, "second", "2010-08-01")
    move(api, "third", "2010-09-01")
    ok(retract(api, "accounts", account="a", enrolled_from="2010-08-01"))
    assert enrolled(api) == [("acme", "2010-08-31"), ("third", None)]
    ok(retract(api, "accounts", account="a", enrolled_from="2010-09-01"))
    assert enrolled(api) == [("acme", "2010-12-31")]


def test_an_end_that_no_move_made_stays_until_it_is_cleared(lite):
    api = Api(lite)
    move(api, "acme", "2010-01-01", enrolled_through="2010-07-31")
    move(api, "second", "2010-08-01")
    body = {"account": "a", "held_on": "2010-07-01", "reason": "it never left"}
    assert "retract that" in problem(api.operator.post("/v1/accounts/reopenings", json=body), 409)
    outcome = ok(retract(api, "accounts", account="a", enrolled_from="2010-08-01"))
    assert "stays ended" in outcome["warnings"][0]
    ok(api.operator.post("/v1/accounts/reopenings", json=body))
    assert enrolled(api) == [("acme", None)]


def test_the_end_of_a_part_in_a_program_is_cleared(negawatt, lite):
    ended = {"in_force_through": "2010-07-31", "ended_by": "customer"}
    lite.load(
        accounts=[worlds.account("mill")],
        obmc_plans=[worlds.plan("C-1", "mill", **ended)],
        elrp_enrollments=[{"account": "mill", "enrolled_through": "2023-06-30"}],
        events=[worlds.event("2010-08-17 14:00", 2, "OBMC", level=10)],
        reads={"mill": worlds.level("2010-07-20", "2010-08-20", 1400)},
    )
    run = command(negawatt, lite)

    def reopen(table, *more):
        return run("accounts", "reopen", "mill", "--table", table, "--reason", "a slip", *more)

    assert "no row for account mill on" in reopen("obmc_plans", "--held-on", "2010-08-01").err
    assert "an end date is cleared in" in reopen("events").err
    assert reopen("obmc_plans").code == 0
    assert sum(lite.amounts().values()) == -1680  # 140 kW over for two hours, at $6
    assert "has no end date" in reopen("obmc_plans").err
    form = {"action": "reopen", "account": "mill", "table": "elrp_enrollments", "reason": "a slip"}
    assert Portal(lite).visitor("operator").post("/corrections", **form).status == 200
    assert run("elrp", "list", "--json").json["items"][0]["enrolled_through"] is None


def test_the_portal_and_the_command_undo_mistakes(negawatt, lite):
    lite.load(accounts=[worlds.account("a", "acem", enrolled_through="2010-07-31")])
    operator, path = Portal(lite).visitor("operator"), "/corrections?table=accounts"
    assert operator.post(path, action="reopen", account="a", reason="a slip").status == 200
    removal = {"action": "remove", "participant": "acem", "reason": "a typo"}
    assert "named in accounts" in operator.post(path, **removal).text
    assert (
        operator.post(path, action="retract", reason="a typo", **{"key-account": "a"}).status == 200
    )
    assert operator.post(path, **removal).status == 200
    run = command(negawatt, lite)
    assert run("participants", "enroll", "amce", "--participant-type", "direct").code == 0
    assert run("participants", "remove", "amce", "--reason", "a typo").code == 0
    assert run("participants", "list", "--json").json["items"] == []


def test_what_changed_does_not_call_added_or_removed_what_only_began_or_ceased_to_count(lite):
    api = Api(lite)

    def changed():
        items = ok(api.participant("acme").get("/v1/statements/2010-08/comparison"))["inputs"]
        return [(each["kind"], each["description"].partition(":")[0]) for each in items]

    api.desk.load(worlds.simple())
    api.desk.settle(until=worlds.when("2010-08-10"))
    api.desk.settle()
    assert changed() == [("event", "now counts")]
    ok(retract(api, "nominations", account="store", month="2010-08"))
    api.desk.settle()
    assert changed() == [("event", "no longer counts"), ("nomination", "removed")]
