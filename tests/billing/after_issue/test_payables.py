"""Payees, due dates and codes; accruals; and billing's postings and payments."""

import csv

from tests.support.api import ok, problem
from tests.support.desk import on_sqlite
from tests.support.pdf import pdf_text
from tests.support.worlds import gas

ACME = {"legal_name": "Acme LLC", "address": "1 Bay St\nSan Diego", "contact": "ap@acme.example"}
CODES = {"capacity": "5410", "energy": "5420"}


def rows(reply):
    return list(csv.DictReader(reply.text.splitlines()))


def numbers(office, query):
    return [each["number"] for each in ok(office.billing.get(f"/v1/invoices?{query}"))["items"]]


@on_sqlite
def test_an_invoice_keeps_its_payee_terms_and_codes_as_they_were(unbilled):
    office = unbilled
    office.set_policy(payment_days=20, how_to_pay="Wire to 121000248", ledger_codes=CODES)
    ok(office.operator.patch("/v1/payee?participant=acme", json=ACME | {"vendor_number": "V1"}))
    office.night()
    office.set_policy(payment_days=45, ledger_codes={"energy": "9"})
    renamed = {"legal_name": "Apex Inc.", "vendor_number": None}
    ok(office.operator.patch("/v1/payee?participant=acme", json=renamed))
    assert not office.night("2010-09-11 03:00").items

    paid, owed = office.invoice(1), office.invoice(2)
    assert paid["payee"] == ACME | {"vendor_number": "V1"}
    assert (paid["due_on"], paid["how_to_pay"]) == ("2010-09-30", None)
    assert {line["kind"]: line["ledger_code"] for line in paid["lines"]} == CODES
    assert (owed["total"], owed["how_to_pay"]) == ("-755.50", "Wire to 121000248")
    printed = pdf_text(office.billing.get("/v1/invoices/1/pdf"))
    for words in ("pays Acme LLC", "September 30, 2010", "1 Bay St San Diego", "V1", "5410"):
        assert words in printed
    assert "How to pay Wire to 121000248" in pdf_text(office.billing.get("/v1/invoices/2/pdf"))
    wide = rows(office.billing.get("/v1/invoices?format=csv-wide"))[0]
    assert (wide["ledger_code"], wide["address"]) == ("5410", "1 Bay St, San Diego")

    office.desk.load(gas_prices=[gas("2010-08-17", "5")])
    office.night("2010-09-12 03:00")
    later = office.invoice(3)
    assert (later["adjusts"], later["due_on"]) == (1, "2010-10-27")
    assert later["payee"] == ACME | renamed


@on_sqlite
def test_a_code_for_no_kind_of_line_is_refused(unbilled):
    reply = unbilled.operator.post("/v1/policy", json={"ledger_codes": {"capacty": "5410"}})
    assert "capacty is no kind of line; there are capacity, " in problem(reply, 422)


def test_listing_by_the_pacific_day_of_issue(office):
    office.desk.clock.set("2010-09-30 23:30")
    ok(office.adjust("5"))
    assert numbers(office, "issued_from=2010-09-11&issued_through=2010-09-30") == [3]
    assert numbers(office, "issued_through=2010-09-10") == [1, 2]
    assert numbers(office, "issued_from=2010-10-01") == []


def test_accruals_are_what_issuing_would_bill(unbilled):
    office = unbilled

    def accrued():
        found = rows(office.billing.get("/v1/accruals?format=csv"))
        return [(r["participant"], r["status"], r["ledger_code"], r["amount"]) for r in found]

    office.set_policy(ledger_codes=CODES)
    office.night("2010-09-01 03:00")
    assert accrued() == [
        ("acme", "provisional", "5410", "1511.00"),
        ("acme", "provisional", "5420", "24.00"),
        ("rival", "provisional", "5410", "-755.50"),
    ]
    office.night()
    assert accrued() == []
    office.desk.load(gas_prices=[gas("2010-08-17", "5")])
    office.desk.settle()
    assert accrued() == [("acme", "provisional", "5420", "6.00")]

    retraction = {"table": "gas_prices", "key": {"date": "2010-08-17"}, "reason": "Wrong"}
    ok(office.operator.post("/v1/retractions", json=retraction))
    office.desk.settle()
    assert ("acme", "failed", "", "") in accrued()


def test_payments_in_part_and_in_full_either_way(office):
    def pay(number, **fields):
        return office.billing.post(f"/v1/invoices/{number}/payments", json=fields)

    office.desk.clock.set("2010-09-24 09:00")
    for _ in range(2):
        assert ok(pay(1, amount="1000", reference="ACH-1"))["unpaid"] == "535.00"
    assert "with that reference" in problem(pay(1, amount="10", reference="ACH-1"), 409)
    assert "only $535.00 is left" in problem(pay(1, amount="535.01"), 422)
    for day in ("2010-09-09", "2010-09-25"):
        assert "is not between" in problem(pay(1, paid_on=day), 422)
    assert ok(pay(2, amount="55.50"))["unpaid"] == "-700.00"
    assert ok(pay(2))["unpaid"] == "0.00"
    problem(pay(2), 409)
    assert (numbers(office, "paid=true"), numbers(office, "paid=false")) == ([2], [1])

    bounced = {"reason": "It bounced"}
    problem(office.billing.post("/v1/invoices/1/payments/3/retraction", json=bounced), 404)
    after = ok(office.billing.post("/v1/invoices/2/payments/3/retraction", json=bounced))
    assert (after["unpaid"], numbers(office, "paid=true")) == ("-700.00", [])


def test_an_acknowledgement_is_corrected_or_withdrawn_and_the_log_keeps_it(office):
    def correct(**fields):
        path = "/v1/invoices/1/acknowledgement/correction"
        return office.billing.post(path, json={"reason": "A slip"} | fields)

    assert "not acknowledged" in problem(correct(withdraw=True), 409)
    ok(office.billing.post("/v1/invoices/1/acknowledgement", json={"reference": "GL-1"}))
    problem(correct(), 422)
    assert ok(correct(reference="GL-2"))["acknowledgement"]["reference"] == "GL-2"
    assert ok(correct(withdraw=True))["acknowledgement"] is None
    assert numbers(office, "acknowledged=false") == [1, 2]
    assert "(GL-1) corrected to GL-2: A slip" in office.operator.get("/v1/changes").text


@on_sqlite
def test_from_the_command_line(office, negawatt, database_url):
    def run(command, *more):
        ran = negawatt("--database", database_url, *command.split(), *more)
        assert ran.code == 0, ran.err
        return ran

    run("participants update acme --legal-name Acme --contact Pat")
    run("participants update acme --contact", "")
    listed = run("participants list --json").json["items"][0]
    assert (listed["legal_name"], listed["contact"]) == ("Acme", None)
    run("invoices acknowledge 1 --reference GL-1")
    run("invoices correct-acknowledgement 1 --reference GL-2 --reason Slip")
    run("invoices record-payment 1 --amount 35 --paid-on 2010-09-20 --reference ACH-1")
    run("invoices record-payment 2")
    run("invoices retract-payment 2 2 --reason Bounced")
    assert "ACH-1" in run("invoices show 1").out
    listed = run("invoices list --unpaid --issued-from 2010-09-10 --format csv-wide").out
    found = {(row["posted_as"], row["unpaid"]) for row in csv.DictReader(listed.splitlines())}
    assert found == {("GL-2", "1500.00"), ("", "-755.50")}
    assert run("accruals --format csv").out.startswith("participant,legal_name,vendor_number,")
