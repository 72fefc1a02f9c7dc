"""The operator's daily work in the portal, and what an aggregator sees of it."""

from datetime import date
from decimal import Decimal

import pytest

from service.inputs.enrollment import operations as enrollment
from service.inputs.enrollment import payees
from service.inputs.prices import operations as prices
from tests.support import worlds
from tests.support.api import Api, ok
from tests.support.portal import Portal
from tests.support.worlds import account

CALL = {"program": "CBP", "product": "DA-1-4", "start": "2010-08-24T13:00"}
GAS = b"date,usd_per_mmbtu\n2010-08-17,4.25\n2010-08-18,4.30\n"


@pytest.fixture
def portal(lite):
    lite.load(worlds.simple())
    lite.clock.set("2010-08-23 09:00")
    return Portal(lite)


@pytest.fixture
def operator(portal):
    return portal.visitor("operator")


def stored(portal, look, *arguments):
    with portal.desk.store.read() as snapshot:
        return look(snapshot, *arguments)


def test_an_event_is_called_and_then_ended_early(portal, operator):
    form = operator.get("/events").form(action="call") | CALL
    page = operator.post("/events", **form | {"end": "2010-08-24T17:00"})
    assert page.column("Events", "State") == ["Over", "Called"]
    assert page.tables["Event hours left"][1][:3] == ["DA-1-4", "16", "8"]

    portal.desk.clock.set("2010-08-24 15:00")
    operator = portal.visitor("operator")
    page = operator.post("/events", **operator.get("/events").form(action="end"))
    assert "Ended at 15:00" in page.column("Events", "When")[1]


def test_a_refused_event_comes_back_as_typed_and_a_called_one_can_be_cancelled(operator):
    page = operator.post("/events", action="call", **CALL, end="2010-08-24T19:00")
    assert (page.status, "lasts 1 to 4 hours, not 6" in page.text) == (422, True)
    assert CALL.items() <= page.form(action="call").items()

    page = operator.post("/events", **page.form(action="call") | {"end": "2010-08-24T15:00"})
    page = operator.post("/events", **page.form(action="cancel"))
    assert page.column("Events", "State") == ["Over"]


def test_an_aggregator_sees_the_exclusions_of_the_days_it_held_an_account(portal, operator):
    portal.desk.load(
        accounts=[
            account("shop", "rival"),
            account("shop", enrolled_from=date(2010, 8, 10)),
            account("mill", "rival"),
        ]
    )
    for name, day in (("shop", "09"), ("shop", "10"), ("mill", "11")):
        fields = {"account": name, "date": f"2010-08-{day}", "reason": "interruption"}
        assert operator.post("/events", action="exclude", **fields).status == 200
    page = portal.participant("acme").get("/events")
    assert page.tables["Excluded days"][1:] == [["shop", "Tue Aug 10", "Interruption"]]
    assert page.column("Event hours left", "Hours left")[0] == "20"

    acme = Api(portal.desk).participant("acme")
    assert [e["date"] for e in ok(acme.get("/v1/exclusions?month=2010-08"))["items"]] == [
        "2010-08-10"
    ]
    assert ok(acme.get("/v1/event-hours?month=2010-08"))["items"][0]["hours_left"] == 20

    page = operator.post("/events", action="include", account="mill", date="2010-08-11")
    assert page.column("Excluded days", "Account") == ["shop", "shop"]


def test_enrolling_a_participant_and_its_account(portal, operator):
    new = {"participant": "bay", "participant_type": "direct", "legal_name": "Bay Mill Inc."}
    assert operator.post("/enroll", action="participant", **new).status == 200
    again = operator.post("/enroll", action="participant", **new | {"legal_name": "Another"})
    assert (again.status, "enrolled already" in again.text) == (409, True)
    assert operator.get("/participants", search="mill inc").column(
        "Participants", "Participant"
    ) == ["bay Bay Mill Inc."]

    mill = {"account": "007", "participant": "bay", "customer_class": "industrial", "cpp_d": "no"}
    assert "peak_kw" in operator.post("/enroll", action="account", **mill, peak_kw="lots").text
    assert operator.post("/enroll", action="account", **mill, peak_kw="450").status == 200
    (held,) = stored(portal, enrollment.by_account, ["007"])["007"]
    assert (held.participant, held.peak_kw, held.cpp_d) == ("bay", 450, False)


def test_an_emptied_payee_detail_is_cleared(portal, operator):
    operator.post("/payee?participant=acme", legal_name="Acme LLC", vendor_number="V1")
    operator.post("/payee?participant=acme", legal_name="Acme LLC", vendor_number="")
    payee = stored(portal, payees.of, "acme")
    assert (payee.legal_name, payee.vendor_number) == ("Acme LLC", None)
    assert "Acme LLC" in portal.participant("acme").get("/payee").text


def preview(operator, content=GAS, **fields):
    return operator.post("/import", {"file": ("gas.csv", content)}, table="gas_prices", **fields)


def gas(portal):
    return [price.usd_per_mmbtu for price in stored(portal, prices.gas_in, "2010-08")]


def test_prices_are_previewed_and_then_stored(portal, operator):
    page = preview(operator)
    assert [row[:3] for row in page.tables["Gas prices"][1:]] == [
        ["Corrected", "2010-08-17", "4.25 was 4"],
        ["Added", "2010-08-18", "4.3"],
    ]
    assert gas(portal) == [4]
    assert "Stored" in operator.post("/import", **page.form(action="store")).text
    assert gas(portal) == [Decimal("4.25"), Decimal("4.30")]


def test_a_preview_that_has_been_overtaken_stores_nothing(portal, operator):
    form = preview(operator).form(action="store")
    portal.desk.load(gas_prices=[worlds.gas("2010-08-18", "5")])
    assert operator.post("/import", **form).status == 409
    assert gas(portal) == [4, 5]


def test_a_bad_file_is_refused_by_line_and_unclear_dates_can_be_settled(portal, operator):
    assert "gas.csv, line 4" in preview(operator, GAS + b"2010-08-19,dear\n").text
    unclear = b"date,price\n3/8/2010,4.1\n"
    assert preview(operator, unclear).status == 422
    operator.post("/import", **preview(operator, unclear, date_order="dmy").form(action="store"))
    assert gas(portal) == [Decimal("4.1"), 4]
