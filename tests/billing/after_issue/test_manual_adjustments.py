"""An agreed credit or waiver: issued under the policy's controls, and never reversed."""

from collections import Counter
from contextlib import nullcontext
from decimal import Decimal

import pytest
import sqlalchemy as sa

from service.jobs.verify import verify
from tests.support.api import ok, problem
from tests.support.desk import on_sqlite
from tests.support.pdf import pdf_text
from tests.support.worlds import gas


def feed(office):
    return ok(office.billing.get("/v1/invoices/feed"))["items"]


def test_later_settlements_leave_it_standing(office):
    entry = ok(office.adjust("100", kind="energy"))
    assert (entry["status"], entry["issued_as"]) == ("issued", 3)
    assert not office.night("2010-09-11 03:00").items

    office.desk.load(gas_prices=[gas("2010-08-17", "5")])
    office.night("2010-09-12 03:00")
    own = [each for each in feed(office) if each["participant"] == "acme"]
    assert [each["total"] for each in own] == ["1535.00", "100.00", "6.00"]
    assert (own[-1]["settled_total"], own[-1]["manual_total"]) == ("1641.00", "100.00")
    statement = ok(office.acme.get("/v1/statements/2010-08"))
    assert (statement["status"], statement["total"]) == ("issued", "1541.00")
    assert (statement["billed"], statement["manual_total"]) == ("1641.00", "100.00")
    assert ok(office.billing.get("/v1/accruals"))["items"] == []
    result = verify(office.desk.runtime)
    assert (result.problems, result.checked["manual adjustments"]) == ([], 1)


@on_sqlite
def test_a_correction_that_may_pay_the_same_credit_again_is_held(office):
    ok(office.adjust("6", kind="energy"))
    office.desk.load(gas_prices=[gas("2010-08-17", "5")])
    office.night("2010-09-12 03:00")
    statement = ok(office.acme.get("/v1/statements/2010-08"))
    assert (statement["status"], statement["billed"]) == ("held", "1541.00")
    assert "was adjusted by $6.00 by hand" in statement["holds"][0]

    ok(office.adjust("-6", kind="energy"))
    office.night("2010-09-13 03:00")
    statement = ok(office.acme.get("/v1/statements/2010-08"))
    assert (statement["billed"], statement["invoices"]) == ("1541.00", [1, 3, 4, 5])


@on_sqlite
def test_the_operators_hold_stops_it_too(office):
    whose = {"participant": "acme", "reason": "An audit"}
    ok(office.operator.post("/v1/statements/2010-08/hold", json=whose))
    assert ok(office.adjust("5"))["status"] == "waiting"
    assert "release it first" in problem(office.operator.post("/v1/adjustments/1/approval"), 409)
    ok(office.operator.post("/v1/statements/2010-08/release", json=whose))
    assert ok(office.operator.post("/v1/adjustments/1/approval"))["issued_as"] == 3


@on_sqlite
def test_a_process_whose_config_differs_issues_none(office, negawatt, database_url, monkeypatch):
    office.set_policy(issuer="Bay Power")
    monkeypatch.setenv("NEGAWATT_ISSUER", "Another")
    command = "adjustments enter 1 --kind energy --amount 5 --reason Agreed"
    ran = negawatt("--database", database_url, *command.split())
    assert (ran.code, "config differs" in ran.err, len(feed(office))) == (1, True, 2)


@on_sqlite
def test_a_billing_system_that_knows_nothing_of_it_reconciles(office):
    ok(office.adjust("100", kind="energy", reason="Two\nlines"))
    ok(office.adjust("-40"))
    office.desk.load(gas_prices=[gas("2010-08-17", "5")])
    office.night("2010-09-12 03:00")
    posted, months = Counter(), Counter()
    for invoice in feed(office):
        who = invoice["participant"]
        assert invoice["kind"] == ("adjustment" if who in months else "invoice")
        assert invoice["adjusts"] == ({"acme": 1, "rival": 2}[who] if who in months else None)
        for line in invoice["lines"]:
            key = who, line["kind"], line["subject"]
            assert line["kind"] in {"capacity", "energy"}
            assert Decimal(line["billed_before"]) == posted[key]
            posted[key] += Decimal(line["amount"])
            assert Decimal(line["settled"]) == posted[key]
        months[who] += Decimal(invoice["total"])
        assert Decimal(invoice["settled_total"]) == months[who]
    assert months["acme"] == 1535 + 100 - 40 + 6
    assert office.billing.get("/v1/invoices/feed?format=csv&limit=3").text.splitlines()[-1] == (
        "3,adjustment,1,acme,2010-08,2010-09-10T03:00:00-07:00,100.00,"
        "energy,DA-1-4,100.00,124.00,24.00,manual adjustment: Two lines"
    )


@on_sqlite
def test_it_upholds_its_dispute_and_has_documents(office):
    ok(office.dispute())
    assert ok(office.adjust("6", kind=None, dispute=1))["kind"] == "energy"
    dispute = ok(office.acme.get("/v1/disputes/1"))
    assert (dispute["status"], dispute["adjustment"]) == ("upheld", 3)
    printed = pdf_text(office.acme.get("/v1/invoices/3/pdf"))
    assert (
        "adjusts invoice 1 by hand, upholding dispute 1. August 2010 now comes to $1,541.00"
        in printed
    )
    for part in ("workbook", "export"):
        assert (
            "statement-version-1"
            in office.acme.get(f"/v1/invoices/3/{part}").headers["content-disposition"]
        )


@on_sqlite
def test_the_longest_texts_still_make_a_pdf(office):
    """A character that no font has is spelled out, in eight."""
    long = dict.fromkeys(("legal_name", "address", "contact"), "\u6771" * 300)
    ok(office.operator.patch("/v1/payee?participant=acme", json=long))
    ok(office.adjust("5", reason="\u4eac" * 2000))
    printed = pdf_text(office.acme.get("/v1/invoices/3/pdf"))
    assert ("[U+4EAC]" in printed, "Total $5.00" in printed) == (True, True)


def test_what_is_unclear_or_repeated_is_refused(office):
    assert "say which is meant" in problem(office.adjust("5", kind=None), 422)
    assert "of nothing" in problem(office.adjust("0.00"), 422)
    ok(office.dispute())
    assert "rival has no dispute 1" in problem(office.adjust("5", number=2, dispute=1), 422)
    ok(office.adjust("5"))
    assert "issued already" in problem(office.adjust("5.00"), 409)
    assert "opposite amount" in problem(office.operator.post("/v1/adjustments/1/approval"), 409)
    assert len(feed(office)) == 3


@pytest.mark.parametrize(
    ("policy", "amounts", "cause"),
    [
        ({"review_all": True}, ["1"], "everything reviewed"),
        ({"total_limit_usd": 1600}, ["65", "0.01"], "operator's limit of $1,600"),
        ({}, ["600", "400", "0.01"], "a large adjustment: $1,000.01"),
        ({"adjustment_limit_usd": 50}, ["-50.01"], "large adjustment"),
    ],
)
@on_sqlite
def test_the_policy_has_it_wait(office, policy, amounts, cause):
    office.set_policy(**policy)
    *earlier, last = (ok(office.adjust(amount)) for amount in amounts)
    assert all(each["status"] == "issued" for each in earlier)
    assert (last["status"], cause in last["holds"][0]) == ("waiting", True)
    assert len(feed(office)) == 2 + len(earlier)
    (accrued,) = ok(office.billing.get("/v1/accruals"))["items"]
    assert (accrued["status"], Decimal(accrued["amount"])) == ("manual", Decimal(amounts[-1]))
    assert ok(office.operator.post(f"/v1/adjustments/{last['id']}/approval"))["status"] == "issued"


def test_a_second_approver_is_another_key(office):
    office.set_policy(second_approver=True)
    ok(office.dispute())
    ok(office.adjust("6", dispute=1))
    assert "another must approve" in problem(
        office.operator.post("/v1/adjustments/1/approval"), 409
    )
    declining = {"outcome": "declined", "text": "No"}
    problem(office.operator.post("/v1/disputes/1/closure", json=declining), 409)
    entry = ok(office.colleague().post("/v1/adjustments/1/approval"))
    assert entry["decided_by"] not in {None, entry["entered_by"]}
    assert ok(office.acme.get("/v1/disputes/1"))["adjustment"] == entry["issued_as"] == 3

    ok(office.adjust("7"))
    ok(office.operator.post("/v1/adjustments/2/withdrawal", json={"reason": "A typo"}))
    problem(office.colleague().post("/v1/adjustments/2/approval"), 409)
    assert len(feed(office)) == 3


DAMAGE = {
    "UPDATE manual_adjustments SET amount = 1": "entry 1: it is not what adjustment 3 billed",
    "UPDATE manual_adjustments SET decided_by = NULL": "without the approval",
    "DELETE FROM manual_adjustments": "invoice 3: it bills no statement and no manual",
    "UPDATE manual_adjustments SET issued_as = 1": "the ledger does not have it",
    "UPDATE invoices SET document = replace(document, 'Agreed', 'Owed')": "invoice 3: it, its",
    "UPDATE invoices SET issued_on = '2010-09-09' WHERE number = 2": "2: its row's day of issue",
    "UPDATE invoices SET statement_id = NULL WHERE number = 2": "2: it bills no statement",
    "UPDATE disputes SET adjustment = 2": "dispute 1: it is upheld with no later adjustment",
    "UPDATE disputes SET status = 'declined'": "which its last message does not say",
    "UPDATE payments SET amount = amount + 1": "invoice 1: its payments of $1,535.01 exceed",
}


def test_verify_accounts_for_it(office):
    """Each damage is made where only this thread sees it, and is then rolled back."""
    ok(office.dispute())
    ok(office.adjust("7", dispute=1))
    ok(office.operator.post("/v1/adjustments/1/approval"))
    ok(office.billing.post("/v1/invoices/1/payments", json={}))
    runtime = office.desk.runtime
    assert verify(runtime).problems == []
    for statement, message in DAMAGE.items():
        with runtime.store.write("vandal", "damage", dry_run=True) as change:
            assert change.connection.execute(sa.text(statement)).rowcount
            with pytest.MonkeyPatch.context() as patch:
                patch.setattr(runtime.store, "read", lambda c=change: nullcontext(c))
                assert message in "\n".join(map(str, verify(runtime).problems)), statement
