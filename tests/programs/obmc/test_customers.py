"""Who pays for a circuit, and whose baselines its events touch."""

import pytest

from service.base.errors import Refused
from service.jobs.nightly.operations import run_nightly
from tests.support import worlds
from tests.support.api import ok, problem
from tests.support.circuits import led, obmc
from tests.support.control import command
from tests.support.documents import issue, paid
from tests.support.reference import DAY
from tests.support.worlds import account, level, plan


def test_the_lead_customer_owes_the_penalty_and_not_the_aggregator(desk):
    desk.load(led())
    assert desk.amounts() == {
        ("acme", "capacity", "DA-1-4"): 1511,
        ("lead", "obmc_penalty", "C-1"): -1200,
    }
    assert not [
        text for each in desk.settle().statements for text in each.warnings if "lead" in text
    ]


def test_without_one_the_aggregator_pays_and_is_warned(lite):
    outcome = lite.load(led() | {"obmc_plans": [plan("C-1", "mill")]})
    [statement] = lite.settle().statements
    assert statement.total == 311
    assert "names no lead customer" in statement.warnings[0]
    assert [text for text in outcome.warnings if "names no lead customer" in text]

    [reach] = lite.load(obmc_plans=[plan("C-1", "mill", lead_customer="lead")]).warnings
    assert "the change of lead_customer reaches back over 1 event" in reach
    totals = {each.participant: each.total for each in lite.settle().statements}
    assert totals == {"acme": 1511, "lead": -1200}


def test_a_penalty_is_not_billed_to_the_lead_customer_before_the_aggregator_has_it_back(api):
    def lead():
        api.desk.clock.now += DAY
        run_nightly(api.desk.runtime, "test")
        return ok(api.participant("lead").get("/v1/statements/2010-08"))

    api.desk.load(led() | {"obmc_plans": [plan("C-1", "mill")]})
    assert issue(api.desk).total == 311
    api.desk.clock.set("2010-09-15")
    api.desk.load(obmc_plans=[plan("C-1", "mill", lead_customer="lead")])
    assert lead()["holds"] == ["circuit C-1 is still billed to another participant"]
    assert issue(api.desk).total == 1200
    assert lead()["billed"] == "-1200.00"


def test_the_lead_customer_owes_it_on_a_day_when_nobody_holds_the_account(lite):
    left = account("mill", enrolled_through="2010-08-10")
    lite.load(led() | {"accounts": [left], "nominations": []})
    assert lite.amounts() == {("lead", "obmc_penalty", "C-1"): -1200}


@pytest.mark.parametrize(
    ("members", "expected"),
    [("store", paid("1511.00", "24.00")), ("", paid("1359.90", "21.60"))],
)
def test_an_event_day_is_excluded_for_the_circuits_other_accounts(lite, members, expected):
    world = worlds.simple()
    world["accounts"].append(account("mill", "mill", "direct"))
    world["obmc_plans"] = [plan("C-1", "mill", members=members)]
    world["events"].append(obmc("2010-08-16 13:00", 4))
    world["reads"]["store"] |= level("2010-08-16 13:00", "2010-08-16 17:00", 300)
    lite.load(world)
    assert lite.amounts() == expected


@pytest.mark.parametrize(
    ("terms", "fault"),
    [
        ({"lead_customer": "Laed"}, "line 2: lead_customer: there is no participant Laed"),
        ({"members": "mill;stroe"}, "line 2: account stroe is not enrolled"),
    ],
)
def test_a_mistyped_name_is_refused(lite, terms, fault):
    with pytest.raises(Refused, match=fault):
        lite.load(led() | {"obmc_plans": [plan("C-1", "mill", **terms)]})


def test_the_lead_customer_is_the_one_that_waits(api):
    world = led()
    world["accounts"].append(account("kiln", "rival"))
    api.desk.load(world)
    ok(api.operator.post("/v1/obmc/terminations", json={"circuit": "C-1", "ended_by": "customer"}))
    again = plan("C-2", "kiln", in_force_from="2011-01-01", lead_customer="lead")
    assert "another from 2011-09-02" in problem(
        api.operator.post("/v1/obmc/plans", json=again), 422
    )
    ok(api.operator.post("/v1/obmc/plans", json=again | {"lead_customer": None}))


def test_the_plan_and_its_failures_are_the_lead_customers_to_see(api):
    world = led()
    world["accounts"] += [account("shop", "rival"), account("annex", "lead", "direct")]
    world["obmc_plans"][0]["members"] = "shop;annex"
    world["events"][0]["circuits"] = "C-1"
    api.desk.load(world)
    api.desk.settle()

    def seen(client, path):
        return ok(client.get(path))["items"]

    [own] = seen(api.participant("lead"), "/v1/obmc/plans")
    assert (own["failures"], own["members"]) == (["2010-08-19"], ["annex"])
    assert seen(api.operator, "/v1/obmc/plans")[0]["members"] == ["annex", "shop"]
    assert seen(api.participant("lead"), "/v1/events?month=2010-08")[0]["circuits"] == ["C-1"]
    for holder in map(api.participant, ["acme", "rival"]):
        assert seen(holder, "/v1/obmc/plans") == []
        assert [each["circuits"] for each in seen(holder, "/v1/events?month=2010-08")] == [[]]


def test_the_command_names_and_clears_them(negawatt, lite):
    def run(*arguments):
        ran = negawatt("--database", lite.runtime.settings.database_url, "obmc", *arguments)
        assert ran.code == 0, ran.err
        return ran

    def stored():
        [row] = run("list", "--json").json["items"]
        return row["lead_customer"], row["members"]

    lite.load(participants=led()["participants"], accounts=[account(name) for name in "mab"])
    start = "plan", "C-1", "--account", "m", "--in-force-from", "2010-06-01", "--day-of-adjustment"
    run(*start, "--lead-customer", "lead", "--member", "b", "--member", "a")
    run(*start)
    assert stored() == ("lead", ["a", "b"])
    run(*start, "--member", "")
    assert stored() == ("lead", [])


def test_the_command_names_the_lead_customer_of_a_plan_with_no_start(negawatt, lite):
    def run(circuit, *more):
        terms = "--account", "mill", "--no-day-of-adjustment", "--lead-customer", "lead", *more
        return command(negawatt, lite)("obmc", "plan", circuit, *terms)

    lite.load(led() | {"obmc_plans": [plan("C-1", "mill")]})
    assert "with no start; repeat that start" in run("C-1", "--in-force-from", "2010-06-01").err
    assert "in_force_from: Field required" in run("C-2").err
    assert run("C-1").code == 0
    assert lite.amounts()["lead", "obmc_penalty", "C-1"] == -1200
