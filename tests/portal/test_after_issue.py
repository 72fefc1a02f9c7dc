"""Disputes, manual adjustments and billing's work, through their forms."""

import csv
from decimal import Decimal

from tests.support.portal import dollars


def test_a_refused_dispute_comes_back_and_a_good_one_is_declined(demo):
    harbor, operator = demo.participant("harbor-foundry"), demo.visitor("operator")
    typed = {"action": "open", "account": "bay-tower", "amount": "90", "reason": "<b>Wrong</b>"}
    page = harbor.post("/invoice/dispute?number=5", **typed)
    assert (page.status, "held no account bay-tower" in page.text) == (422, True)
    assert page.form(action="open")["amount"] == "90"

    sent = harbor.post("/invoice/dispute?number=5", **typed | {"account": "foundry"})
    address = sent.reply.headers["location"]
    assert operator.get("/overview").column("Disputes", "About") == ["account foundry"]
    assert harbor.post(address, action="close", outcome="declined", text="Mine").status == 403
    operator.post(address, action="close", outcome="declined", text="The reads are right")
    page = harbor.get(address)
    assert "Declined The reads are right" in page.text
    assert "b" not in page.tags
    assert harbor.post(address, action="reopen", text="Please").status == 403
    assert "Disputes" not in operator.get("/overview").tables


def test_an_adjustment_is_previewed_and_sending_it_twice_issues_one(demo):
    operator, address = demo.visitor("operator"), "/invoice/adjust?number=5"
    typed = {"action": "enter", "line": "obmc_penalty C-412", "amount": "$120", "reason": "Waived"}
    preview = operator.post(address, **typed)
    assert "$120.00 paid to harbor-foundry" in preview.text
    assert operator.get("/invoice", number=7).status == 404
    form = preview.form(previewed="yes")
    assert operator.post(address, **form).reply.headers["location"] == "/invoice?number=7"
    assert operator.post(address, **form).status == 409
    assert "See manual adjustment 7 (+$120.00)" in operator.get("/invoice", number=5).text
    assert operator.get("/invoice", number=7).column("Lines", "Amount")[0] == "$120.00"


def test_billing_posts_pays_and_takes_both_back(demo):
    billing, address = demo.visitor("billing"), "/invoice/posting?number=5"
    billing.post(address, action="acknowledge", reference="GL-1")
    billing.post(address, action="correct", reference="GL-2", reason="A slip")
    billing.post(address, action="pay", reference="ACH-1")
    page = billing.get(address)
    assert ("GL-2" in page.text, page.column("Payments", "Reference")) == (True, ["ACH-1"])
    assert "Invoice 5" not in billing.get("/invoices", unpaid="on", issued_from="").text
    billing.post(address, **page.form(action="retract") | {"reason": "It bounced"})
    assert "Invoice 5" in billing.get("/invoices", unpaid="on").text
    assert "No invoice matches" in billing.get("/invoices", issued_from="2011-01-01").text


def test_the_accruals_page_and_its_file_agree(demo):
    billing = demo.visitor("billing")
    rows = list(csv.DictReader(billing.get("/accruals/download").reply.text.splitlines()))
    assert {(row["participant"], row["status"]) for row in rows} == {("mesa-energy", "held")}
    shown = billing.get("/accruals").column("Accruals", "Amount")
    assert [dollars(text) for text in shown] == [Decimal(row["amount"]) for row in rows]
