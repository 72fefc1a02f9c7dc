"""A dispute, from its opening to the adjustment that follows."""

from tests.support.api import ok, problem
from tests.support.desk import on_sqlite
from tests.support.worlds import gas

EVENT = "DA-1-4-20100817T1300"


def close(client, outcome, **more):
    return client.post("/v1/disputes/1/closure", json={"outcome": outcome, "text": "So"} | more)


def test_a_dispute_is_answered_and_upheld_with_the_correction_that_followed(office):
    opened = ok(office.dispute(event=EVENT, account="store"))
    assert (opened["status"], opened["subject"], opened["amount"]) == ("open", "DA-1-4", "6.00")
    answered = ok(office.operator.post("/v1/disputes/1/messages", json={"text": "Proof?"}))
    replied = ok(office.acme.post("/v1/disputes/1/messages", json={"text": "The index"}))
    assert (answered["status"], replied["status"]) == ("answered", "open")

    assert "the adjustment that followed" in problem(close(office.operator, "upheld"), 422)
    for wrong in (1, 2, 3):
        assert "none yet" in problem(close(office.operator, "upheld", adjustment=wrong), 422)
    office.desk.load(gas_prices=[gas("2010-08-17", "5")])
    office.night("2010-09-11 03:00")
    assert office.invoice(3)["total"] == "6.00"  # 400 kWh at a heat rate of 15,000, for $1 more
    ok(close(office.operator, "upheld", adjustment=3))

    seen = ok(office.acme.get("/v1/disputes/1"))
    assert (seen["status"], seen["adjustment"]) == ("upheld", 3)
    assert [(each["side"], each["text"]) for each in seen["messages"]] == [
        *(("participant", "Gas was $5"), ("operator", "Proof?")),
        *(("participant", "The index"), ("operator", "So")),
    ]


@on_sqlite
def test_only_the_operator_decides_and_can_take_that_back(office):
    ok(office.dispute())
    problem(close(office.acme, "declined"), 403)
    assert ok(close(office.operator, "declined"))["status"] == "declined"
    problem(office.acme.post("/v1/disputes/1/messages", json={"text": "But"}), 409)
    assert ok(office.billing.get("/v1/disputes?status=open"))["items"] == []
    ok(office.operator.post("/v1/disputes/1/reopening", json={"text": "Wrong one"}))
    assert ok(close(office.acme, "withdrawn"))["status"] == "withdrawn"


def test_a_dispute_names_something_of_its_own_invoice_once(office):
    for fields, cause in (
        ({"kind": None}, "name the line, the event or the account"),
        ({"kind": "obmc_penalty"}, "no such line; there are capacity DA-1-4"),
        ({"kind": None, "subject": "DA-1-4"}, "say which is meant"),
        ({"event": "DA-1-4-20100818T1300"}, f"there are {EVENT}"),
        ({"account": "shop"}, "acme held no account shop"),
        ({"amount": "-6"}, "greater than 0"),
        ({"amount": "6.001"}, "2 decimal places"),
        ({"amount": "6,50"}, "valid decimal"),
        ({"reason": " \n"}, "it is empty"),
    ):
        assert cause in problem(office.dispute(**fields), 422), fields
    assert ok(office.dispute(amount="$1,200.5"))["amount"] == "1200.50"
    assert "dispute 1 is about the same thing" in problem(office.dispute(), 409)


@on_sqlite
def test_anothers_dispute_does_not_exist(office):
    ok(office.dispute())
    rival, body = office.participant("rival"), {"kind": "energy", "amount": 1, "reason": "Mine"}
    assert ok(rival.get("/v1/disputes"))["items"] == []
    for reply in (
        rival.get("/v1/disputes/1"),
        rival.post("/v1/disputes/1/messages", json={"text": "Hello"}),
        close(rival, "withdrawn"),
    ):
        assert problem(reply, 404) == "there is no dispute 1"
    assert problem(rival.post("/v1/invoices/1/disputes", json=body), 404) == "there is no invoice 1"


@on_sqlite
def test_from_the_command_line(office, negawatt, database_url):
    def run(command, *more):
        ran = negawatt("--database", database_url, *command.split(), *more)
        assert ran.code == 0, ran.err
        return ran

    assert run("disputes open 1 --account store --amount 90 --json --reason Swap").json["id"] == 1
    run("disputes answer 1 --text", "We will look")
    run("disputes close 1 declined --text No")
    run("disputes reopen 1 --text Yes")
    assert (
        "awaits approval"
        in run("adjustments enter 1 --kind capacity --amount 95 --dispute 1 --reason Agreed").out
    )
    run("adjustments withdraw 1 --reason Typo")
    run("adjustments enter 1 --kind capacity --amount 91 --dispute 1 --reason Agreed")
    assert run("adjustments approve 2 --json").json["issued_as"] == 3
    assert "withdrawn" in run("adjustments list").out
    assert run("disputes list --status upheld --json").json["items"][0]["adjustment"] == 3
    assert "We will look" in run("disputes show 1").out
    assert "manual adjustment: Agreed" in run("invoices show 3").out
