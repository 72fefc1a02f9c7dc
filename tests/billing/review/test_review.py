from decimal import Decimal

import pytest

from service.inputs.policy import record
from tests.support.api import Api, new_key, ok, problem
from tests.support.control import command, invoices, night, said, totals
from tests.support.portal import Portal
from tests.support.worlds import account, gas, level, nomination, simple, when

AUGUST, ACME = "/v1/statements/2010-08", {"participant": "acme"}


def set_policy(desk, **fields):
    with desk.store.write("test", "policy set") as change:
        record.set_policy(change, fields)


def approve(client, version):
    return client.post(f"{AUGUST}/approval", json=ACME | {"version": version})


def issue(client):
    return client.post("/v1/invoices", json=ACME | {"month": "2010-08", "accept_holds": True})


@pytest.mark.parametrize(("limit", "billed"), [("1534.99", []), ("1535", ["1535.00"])])
def test_a_total_above_the_limit_is_held(lite, limit, billed):
    lite.load(simple())
    set_policy(lite, total_limit_usd=limit)
    night(lite)
    assert totals(lite) == billed


@pytest.mark.parametrize(
    ("kw", "reason"),
    [
        (1100, ""),  # +$1,511, a tenth
        (1300, "the adjustment of $4,533.00 is more than 25% of the $15,110.00 billed"),
        (300, "the adjustment of -$10,577.00 is above the limit of $10,000"),
    ],
)
def test_only_a_large_adjustment_is_held(lite, kw, reason):
    lite.load(accounts=[account("a", peak_kw=2000)], nominations=[nomination("a", 1000)])
    night(lite)
    lite.load(nominations=[nomination("a", kw)])
    assert said(night(lite), "held") == reason
    assert len(totals(lite)) == (1 if reason else 2)


def test_a_price_far_from_its_neighbours_is_held_once(lite):
    prices = [gas("2010-08-16"), gas("2010-08-17", "14"), gas("2010-08-18", "4.2")]
    odd = "the gas price for 2010-08-17 is $14/MMBtu, far from its neighbours' $4.1"
    assert odd in " ".join(lite.load(simple() | {"gas_prices": prices}).warnings)
    assert said(night(lite), "held") == odd
    ok(approve(Api(lite).operator, 1))
    night(lite)
    lite.load(reads={"store": level("2010-08-17 13:00", "2010-08-17 14:00", 290)})
    night(lite)
    assert totals(lite) == ["1595.00", "2.10"]  # 400 kWh, then 10 more, at 14 x 0.015


@pytest.mark.parametrize(("event_kw", "is_held"), [(300, False), (320, True)])
def test_an_odd_market_price_holds_only_a_statement_that_is_charged_it(lite, event_kw, is_held):
    prices = [
        {"start": when(f"2010-08-17 {hour}:00"), "usd_per_mwh": Decimal(884 if hour == 14 else 60)}
        for hour in range(13, 17)
    ]
    assert len(lite.load(market_prices=prices).warnings) == 1
    lite.load(simple(event_kw))
    assert ("$884/MWh" in said(night(lite), "held")) == is_held


@pytest.mark.parametrize(("usd", "is_held"), [("0.31", True), ("0", False), ("31", False)])
def test_market_prices_of_a_kwh_are_held(lite, usd, is_held):
    hours = (when(f"2010-08-17 {hour}:00") for hour in range(13, 17))
    prices = [{"start": hour, "usd_per_mwh": Decimal(usd)} for hour in hours]
    lite.load(market_prices=[prices[0] | {"usd_per_mwh": Decimal("-0.002")}, *prices[1:]])
    lite.load(simple(320))
    assert ("as low as a price of one kWh" in said(night(lite), "held")) == is_held


def test_another_participants_retraction_does_not_hold_a_small_correction(lite):
    world = simple()
    world["accounts"].append(account("b", "rival"))
    world["nominations"].append(nomination("b", product="DO-1-4"))
    lite.load(world)
    night(lite)
    path = "/v1/nominations/2010-08?participant=rival&override_deadline=true"
    ok(Api(lite).operator.delete(path))
    lite.load(gas_prices=[gas("2010-08-17", "5")])
    outcomes = {(item.participant, item.outcome) for item in night(lite).items}
    assert {("acme", "issued"), ("rival", "held")} <= outcomes


def test_the_operators_hold_outlasts_versions_and_accept_holds(lite):
    api = Api(lite)
    api.desk.load(simple())
    api.desk.settle()
    ok(api.operator.post(f"{AUGUST}/hold", json=ACME | {"reason": "suspected tampering"}))
    api.desk.load(gas_prices=[gas("2010-08-17", "5")])
    assert "put it on hold" in said(night(api.desk), "held")
    assert "put it on hold" in problem(issue(api.operator), 409)
    theirs = api.participant("acme").get(AUGUST)
    assert (ok(theirs)["status"], "tampering" in theirs.text) == ("held", False)
    ok(api.operator.post(f"{AUGUST}/release", json=ACME))
    problem(api.operator.post(f"{AUGUST}/release", json=ACME), 409)
    night(api.desk)
    assert totals(api.desk) == ["1541.00"]


def test_an_approval_is_of_one_version_and_is_recorded(lite):
    api = Api(lite)
    api.desk.load(simple())
    ok(api.operator.post("/v1/policy", json={"review_all": True}))
    night(api.desk)
    assert [each["version"] for each in ok(api.operator.get("/v1/reviews"))["items"]] == [1]
    assert ok(approve(api.operator, 1))["holds"] == []
    api.desk.load(gas_prices=[gas("2010-08-17", "5")])
    assert "every statement is reviewed" in said(night(api.desk), "held")
    assert "now at version 2" in problem(approve(api.operator, 1), 409)
    decisions = ok(approve(api.operator, 2))["decisions"]
    assert [(each["action"], each["version"]) for each in decisions] == [
        ("approved", 1),
        ("approved", 2),
    ]
    assert decisions[1]["actor"].endswith("(operator)")
    night(api.desk)
    (invoice,) = invoices(api.desk)
    assert invoice.accepted == ["the policy is that every statement is reviewed"]


def test_a_month_under_way_cannot_be_approved(lite):
    lite.load(simple())
    set_policy(lite, review_all=True)
    night(lite, "2010-08-20 03:00")
    assert "has not ended" in problem(approve(Api(lite).operator, 1), 409)


@pytest.mark.parametrize("entered", ["price", "read"])
def test_whoever_entered_the_change_cannot_approve_it(api, entered):
    api.desk.load(simple())
    night(api.desk)
    set_policy(api.desk, review_all=True, second_approver=True)
    first, second = api.operator, api.with_key(new_key(api.desk.store, "operator"))

    def price(client, day):
        ok(client.post("/v1/prices/gas", json={"prices": [{"date": day, "usd_per_mmbtu": "5"}]}))

    price(second, "2010-08-16")  # no event's, so it bears on nothing
    if entered == "price":
        price(first, "2010-08-17")
    else:
        rows = (f"store,2010-08-17T13:{minute},70" for minute in ("00", "15", "30", "45"))
        ok(first.post("/v1/reads", content="\n".join(["account,start,kwh", *rows])))
    price(second, "2010-08-18")
    night(api.desk)
    assert "another key must approve" in problem(approve(first, 2), 409)
    assert "another key must approve" in problem(issue(first), 409)
    ok(approve(second, 2))
    assert len(ok(issue(first))["issued"]) == 1


def test_the_commands_hold_release_and_approve(negawatt, lite):
    run, whose = command(negawatt, lite), ("2010-08", "--participant", "acme")
    lite.load(simple())
    assert run("policy", "set", "total_limit_usd=1000").code == 0
    night(lite)
    assert run("statements", "hold", *whose, "--reason", "asking").code == 0
    assert "above the limit of $1,000" in run("statements", "held").out
    assert "held, with $1,535.00 to bill" in run("statements", "review", *whose).out
    assert run("statements", "approve", *whose, "--version", 1).code == 0
    assert run("invoices", "issue", *whose).code == 1
    assert run("statements", "release", *whose).code == 0
    assert run("invoices", "issue", *whose).code == 0
    assert totals(lite) == ["1535.00"]


def test_the_portal_holds_releases_and_approves(lite):
    lite.load(simple())
    operator = Portal(lite).visitor("operator")
    form = operator.get("/policy").form(action="policy") | {"review_all": "yes"}
    assert operator.post("/policy", **form).column("History", "What") == ["review_all"]
    night(lite, "2010-09-01 10:00")
    (address,) = (link for link in operator.get("/review").links if "/statement/review" in link)
    assert operator.post(address, action="hold").status == 422
    page = operator.post(address, action="hold", reason="asking")
    page = operator.post(address, **page.form(action="release"))
    page = operator.post(address, **page.form(action="approve"))
    assert page.column("Decisions", "Decision") == ["Approved", "Released", "Held"]
    preview = operator.post("/issue", **page.form(month="2010-08"))
    operator.post("/issue", **preview.form(month="2010-08"))
    assert totals(lite) == ["1535.00"]
