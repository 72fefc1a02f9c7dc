"""The same rules by every way in."""

from datetime import date

import pytest

from service.base.errors import Refused
from service.settlement.retraction import Retraction, retract
from tests.support import worlds
from tests.support.api import ok, problem
from tests.support.elrp import evening
from tests.support.portal import Portal
from tests.support.worlds import account, event, when

ACCOUNTS = [
    *(account("store"), account("shop"), account("theirs", "rival")),
    account("home", customer_class="residential"),
]


def row(name, first=None, last=None):
    return {"account": name, "enrolled_from": first, "enrolled_through": last}


@pytest.mark.parametrize(
    ("table", "rows", "message"),
    [
        ("enrollments", [row("ghost")], "account ghost is not enrolled with any participant"),
        ("enrollments", [row("home")], "closed to residential accounts"),
        ("enrollments", [row("shop", "2024-08-02", "2024-08-01")], "enrolled_through is before"),
        (
            "enrollments",
            [row("store", "2024-06-30")],
            "another ELRP enrollment, through 2024-06-30",
        ),
        ("overlaps", [{"account": "shop", "start": when("2024-08-14 17:00")}], "not enrolled in"),
        ("overlaps", [{"account": "store", "start": when("2024-08-14 17:30")}], "not on the hour"),
    ],
)
def test_a_wrong_row_is_refused_by_its_line(lite, table, rows, message):
    lite.load(accounts=ACCOUNTS, elrp_enrollments=[row("store", last="2024-06-30")])
    with pytest.raises(Refused, match=f"elrp_{table}.csv, line 2: .*{message}"):
        lite.load(**{f"elrp_{table}": rows})


def test_an_account_cannot_be_changed_from_under_its_enrollment(lite):
    lite.load(accounts=ACCOUNTS, elrp_enrollments=[row("store")])
    with pytest.raises(Refused, match=r"ELRP enrollment of store: .*residential"):
        lite.load(accounts=[account("store", customer_class="residential")])
    request = Retraction(table="accounts", key={"account": "store"}, reason="a slip")
    with (
        pytest.raises(Refused, match="retract that enrollment first"),
        lite.store.write("test", "retract") as change,
    ):
        retract(change, lite.runtime.tariffs, request)


@pytest.mark.parametrize(
    ("name", "code"), [("elrp.csv", 1), ("ELRP enrolments.csv", 1), ("enrollments.csv", 0)]
)
def test_only_a_file_that_names_the_program_is_taken_for_its_own(negawatt, tmp_path, name, code):
    folder = worlds.write({"accounts": ACCOUNTS}, tmp_path / "input")
    (folder / name).write_text("account\nstore\n")
    ran = negawatt("import", folder)
    assert (ran.code, "no input has this name" in ran.err) == (code, True)


def test_the_commands(negawatt, tmp_path):
    folder = worlds.write(
        evening(store=(300, 300, 300)) | {"elrp_enrollments": []}, tmp_path / "in"
    )
    assert negawatt("import", folder).code == 0
    ran = negawatt("elrp", "enroll", "store", "--enrolled-from", "2024-08-01")
    assert "reaches back over 1 event already called" in ran.err
    assert negawatt("settle", "2024-08", "--json").json["invoices"][0]["total"] == "600.00"
    assert negawatt("elrp", "withdraw", "store", "--enrolled-through", "2024-08-14").err == ""
    assert negawatt("elrp", "list", "--participant", "acme", "--json").json["items"] == [
        row("store", "2024-08-01", "2024-08-14")
    ]
    again = negawatt("elrp", "withdraw", "store", "--enrolled-through", "2024-08-14")
    assert (again.code, "no ELRP enrollment after 2024-08-14" in again.err) == (1, True)
    hours = [negawatt("elrp", "hours", year, "--json").json for year in (2021, 2024, 2028)]
    assert [(each["hours_called"], each["hours_left"]) for each in hours] == [
        (0, 0),
        (3, 57),
        (0, 0),
    ]


def test_an_old_file_imported_again_does_not_reopen_an_enrollment(lite):
    lite.load(accounts=ACCOUNTS, elrp_enrollments=[row("store", last=date(2024, 6, 30))])
    outcome = lite.load(elrp_enrollments=[{"account": "store"}])
    assert str(outcome.counts["elrp_enrollments"]) == "1 unchanged"


def test_a_participant_changes_only_the_future_of_its_own_accounts(api):
    api.desk.load(accounts=ACCOUNTS, elrp_enrollments=[row("theirs")])
    api.desk.load(events=[event("2024-08-14 17:00", 3, "ELRP")])
    api.desk.clock.set("2024-08-14 22:00")
    acme = api.participant("acme")

    def enroll(*rows):
        return acme.post("/v1/elrp/enrollments", json={"enrollments": rows})

    def withdraw(through, *accounts):
        body = {"accounts": accounts, "enrolled_through": through}
        return acme.post("/v1/elrp/withdrawals", json=body)

    assert "only the operator" in problem(enroll(row("store", "2024-08-14")), 422)
    assert "enrolled_from" in problem(enroll({"account": "store"}), 422)
    for attempt in (
        lambda name: enroll(row(name, "2024-09-01")),
        lambda n: withdraw("2024-09-01", n),
    ):
        theirs, nobodys = (problem(attempt(name), 422) for name in ("theirs", "ghost"))
        assert theirs.replace("theirs", "ghost") == nobodys

    assert ok(enroll(row("store", "2024-08-15"), row("shop", "2024-10-01")))["warnings"] == []
    assert "only the operator" in problem(withdraw("2024-08-13", "store"), 422)
    ok(withdraw("2024-08-31", "store", "shop"))
    assert ok(acme.get("/v1/elrp/enrollments"))["items"] == [
        row("store", "2024-08-15", "2024-08-31")
    ]
    everyone = ok(api.operator.get("/v1/elrp/enrollments"))["items"]
    assert [each["account"] for each in everyone] == ["store", "theirs"]
    assert ok(api.operator.get("/v1/elrp/hours"))["hours_left"] == 57


def test_the_portal(lite):
    lite.load(accounts=ACCOUNTS, elrp_enrollments=[row("theirs")])
    lite.clock.set("2024-08-14 09:00")
    portal = Portal(lite)
    acme = portal.participant("acme")
    form = acme.get("/elrp").form(action="enroll")
    page = acme.post("/elrp", **form | {"accounts": "store\r\nhome\r\ntheirs"})
    assert (
        page.status,
        page.text.count("residential accounts"),
        "no account theirs" in page.text,
    ) == (422, 1, True)
    assert "store\r\nhome\r\ntheirs</textarea>" in page.reply.text

    page = acme.post("/elrp", **form | {"accounts": " store \r\n\r\nshop\r\n"})
    assert page.column("ELRP enrollments", "Enrolled") == ["From Aug 15, 2024"] * 2
    page = acme.post("/elrp", **page.form(action="withdraw") | {"accounts": "shop"})
    assert page.column("ELRP enrollments", "Account") == ["store"]

    operator = portal.visitor("operator")
    assert operator.get("/elrp").column("ELRP enrollments", "Participant") == ["acme", "rival"]
    assert (
        "0 event hours called, and 60 left. 2 accounts enrolled" in operator.get("/overview").text
    )
