import pytest

from tests.support import worlds
from tests.support.api import ok, problem
from tests.support.worlds import gas, level, nomination, simple, when

ACME = {"month": "2010-08", "participant": "acme"}


def issue(api, query="", **fields):
    return ok(api.operator.post(f"/v1/invoices{query}", json=ACME | fields))["issued"]


def moved(invoice):
    return [(line["kind"], line["billed_before"], line["amount"]) for line in invoice["lines"]]


@pytest.fixture
def first(api):
    api.desk.load(simple())
    return issue(api)[0]


def test_a_preview_uses_no_number_and_an_open_month_is_not_issued(api):
    api.desk.load(simple())
    assert issue(api, "?dry_run=true")[0]["total"] == "1535.00"
    api.desk.clock.set("2010-08-31 23:59")
    assert "has not ended" in problem(api.operator.post("/v1/invoices", json=ACME), 409)
    api.desk.clock.set("2010-09-01 00:00")
    assert issue(api)[0]["number"] == 1


def test_a_correction_bills_the_difference_and_leaves_the_invoice(api, first):
    api.desk.load(gas_prices=[gas("2010-08-17", "5")])
    (adjustment,) = issue(api)
    assert (adjustment["kind"], adjustment["adjusts"]) == ("adjustment", 1)
    assert (adjustment["total"], adjustment["settled_total"]) == ("6.00", "1541.00")
    assert moved(adjustment) == [("energy", "24.00", "6.00")]
    assert adjustment["changed_inputs"] == [
        {"kind": "gas_price", "subject": "2010-08-17", "description": "was $4/MMBtu; now $5/MMBtu"}
    ]
    assert issue(api) == []
    assert ok(api.operator.get("/v1/invoices/1")) == first


def test_a_correction_that_moves_no_cent_issues_nothing(api, first):
    api.desk.load(reads={"store": level("2010-08-14", "2010-08-15", 1)})
    assert issue(api) == []
    statement = ok(api.participant("acme").get("/v1/statements/2010-08"))
    assert (statement["version"], statement["status"]) == (2, "issued")


def test_a_month_withdrawn_after_billing_is_reversed(api, first):
    ok(api.operator.delete("/v1/nominations/2010-08?participant=acme&override_deadline=true"))
    assert "was retracted" in problem(api.operator.post("/v1/invoices", json=ACME), 409)
    assert moved(issue(api, accept_holds=True)[0]) == [
        ("capacity", "1511.00", "-1511.00"),
        ("energy", "24.00", "-24.00"),
    ]


def test_two_versions_are_compared(api, first):
    api.desk.load(
        nominations=[nomination("store", 110)],
        exclusions=[{"account": "store", "date": "2010-08-13", "reason": "interruption"}],
    )
    api.desk.settle()
    compared = ok(api.participant("acme").get("/v1/statements/2010-08/comparison"))
    assert compared["difference"] == "0.00"  # 110 kW x 15.11 x 100/110
    assert [(each["kind"], each["description"]) for each in compared["inputs"]] == [
        ("exclusion", "added: store"),
        ("nomination", "was 100 kW DA-1-4; now 110 kW DA-1-4"),
    ]


def test_missing_data_holds_once(api):
    world = simple()
    del world["reads"]["store"][when("2010-08-17 16:00")]
    api.desk.load(world)
    everyone = ok(api.operator.post("/v1/invoices", json={"month": "2010-08"}))
    assert everyone["skipped"][0]["reason"] == "it is held: reads are missing for store"
    assert ok(api.operator.get("/v1/statements"))["items"][0]["status"] == "held"
    stale = api.operator.post("/v1/invoices", json=ACME | {"accept_holds": True, "version": 7})
    assert "now at version 1" in problem(stale, 409)
    (invoice,) = issue(api, accept_holds=True)
    assert invoice["total"] == "962.38"  # 1511 x (3 - 0.5) / 4 + 18
    api.desk.load(gas_prices=[gas("2010-08-17", "5")])
    assert issue(api)[0]["total"] == "4.50"

    api.desk.load(events=[worlds.event("2010-08-25 13:00", 1)], gas_prices=[gas("2010-08-25")])
    assert "it is held" in problem(api.operator.post("/v1/invoices", json=ACME), 409)


def test_the_feed_goes_on_from_its_cursor(api, first):
    billing = api.client("billing")
    api.desk.load(gas_prices=[gas("2010-08-17", "5")])
    issue(api)
    one = ok(billing.get("/v1/invoices/feed?limit=1"))
    two = billing.get("/v1/invoices/feed", params={"cursor": one["next_cursor"], "format": "csv"})
    assert (one["items"], one["has_more"]) == ([first], True)
    assert two.text.splitlines()[1:] == [
        "2,adjustment,1,acme,2010-08,2010-09-01T09:00:00-07:00,6.00,energy,DA-1-4,6.00,"
        "30.00,24.00,400.000 kWh reduced"
    ]
    cursor = two.headers["next-cursor"]
    end = ok(billing.get("/v1/invoices/feed", params={"cursor": cursor}))
    assert end == {"items": [], "next_cursor": cursor, "has_more": False}


def test_acknowledging_twice_is_harmless_but_not_with_another_reference(api, first):
    billing, path = api.client("billing"), "/v1/invoices/1/acknowledgement"
    posted = ok(billing.post(path, json={"reference": "GL-1"}))
    api.desk.clock.set("2010-09-02 09:00")
    assert ok(billing.post(path, json={"reference": "GL-1"})) == posted
    problem(billing.post(path, json={"reference": "GL-2"}), 409)
    assert ok(billing.get("/v1/invoices?acknowledged=true"))["items"] == [posted]


def test_month_to_date_earnings_count_only_ended_events(api):
    api.desk.load(simple(event_kw=305))
    acme = api.participant("acme")
    api.desk.clock.set("2010-08-17 16:59")
    assert ok(acme.get("/v1/earnings/2010-08"))["total"] == "1511.00"
    api.desk.clock.set("2010-08-17 17:00")
    assert ok(acme.get("/v1/earnings/2010-08"))["total"] == "1458.25"  # 1435.45 + 22.80


def test_a_month_withdrawn_before_billing_is_empty(api):
    api.desk.load(simple())
    api.desk.settle()
    ok(api.operator.delete("/v1/nominations/2010-08?participant=acme&override_deadline=true"))
    assert issue(api) == []
    assert ok(api.operator.get("/v1/statements"))["items"][0]["status"] == "empty"
