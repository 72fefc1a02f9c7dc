from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support import worlds
from tests.support.api import ok, problem
from tests.support.control import command
from tests.support.portal import Portal
from tests.support.worlds import account, level

AUGUST = "/v1/nominations/2010-08"
FACTS = {"customer_class": "commercial", "peak_kw": 400}


def offers(*accounts, **fields):
    usual = {"product": "DA-1-4", "kw": "100", "day_of_adjustment": False}
    return {"nominations": [usual | {"account": name} | fields for name in accounts]}


def nominated(client):
    return {item["account"]: item["kw"] for item in ok(client.get(AUGUST))["items"]}


@pytest.fixture
def acme(api):
    """Accounts a and b have reads from July 1, and `new` from July 14: nine days by the 27th."""
    api.desk.clock.set("2010-07-20 09:00")
    reads = level("2010-07-01", "2010-07-28", 400)
    api.desk.load(
        accounts=[
            *(account(name, **FACTS) for name in ("a", "b", "new")),
            account("cpp", cpp_d=True, **FACTS),
            account("theirs", "rival", **FACTS),
        ],
        reads={"a": reads, "b": reads, "new": level("2010-07-14", "2010-07-28", 400)},
    )
    return api.participant("acme")


def test_submit_replace_and_withdraw(acme):
    assert ok(acme.post(AUGUST, json=offers("a")))["warnings"] == []
    ok(acme.post(AUGUST, json=offers("b", kw="20.5")))
    page = ok(acme.get(AUGUST))
    assert (page["deadline"], page["nominated_kw"]) == ("2010-07-27", {"DA-1-4": "120.500"})
    replaced = ok(acme.put(AUGUST, json=offers("b", "new", kw="7")))["counts"]["nominations"]
    assert replaced == {"added": 1, "corrected": 1, "unchanged": 0, "removed": 1}
    ok(acme.delete(AUGUST, params={"account": "new"}))
    assert nominated(acme) == {"b": "7"}
    assert "has not nominated a" in problem(acme.delete(AUGUST, params={"account": "a"}), 422)
    ok(acme.delete(AUGUST))
    assert nominated(acme) == {}


def test_a_dry_run_stores_nothing(acme):
    outcome = ok(acme.put(f"{AUGUST}?dry_run=true", json=offers("a")))
    assert (outcome["dry_run"], outcome["counts"]["nominations"]["added"]) == (True, 1)
    assert nominated(acme) == {}


def test_every_fault_comes_back_at_once(api, acme):
    ok(acme.put(AUGUST, json=offers("b")))
    api.desk.clock.set("2010-07-28 00:00")
    body = offers("a", "cpp", "theirs", "nobody", "new")
    body["nominations"] += [
        *offers("a", kw="5")["nominations"],
        *offers("b", kw="-1")["nominations"],
    ]
    assert sorted(problem(acme.put(AUGUST, json=body), 422).splitlines()) == [
        "month: the deadline for 2010-08 was the end of 2010-07-27, Pacific time",
        "nominations[1]: account cpp is on CPP-D, so it may take day-of products only",
        "nominations[2]: account theirs is not enrolled",
        "nominations[3]: account nobody is not enrolled",
        "nominations[4]: account new has no valid baseline on 2010-07-27",
        "nominations[5]: it has the same month and account as nominations[0], but differs",
        "nominations[6]: kw: Input should be greater than 0, not '-1'",
    ]
    assert nominated(acme) == {"b": "100"}


def test_the_deadline_is_the_end_of_the_pacific_day(api, acme):
    api.desk.clock.set("2010-07-27 23:59:59")
    ok(acme.put(AUGUST, json=offers("a")))
    api.desk.clock.set("2010-07-28 00:00")
    assert "deadline" in problem(acme.delete(AUGUST), 422)
    assert "deadline" in problem(api.operator.delete(f"{AUGUST}?participant=acme"), 422)
    problem(acme.delete(f"{AUGUST}?override_deadline=true"), 403)
    ok(api.operator.delete(f"{AUGUST}?participant=acme&override_deadline=true"))


def test_a_missing_baseline_warns_early_is_refused_on_the_day_and_holds_the_invoice(api, acme):
    assert "not there yet for new" in ok(acme.put(AUGUST, json=offers("new")))["warnings"][0]
    api.desk.clock.set("2010-07-27 00:00")
    assert "no valid baseline" in problem(acme.put(AUGUST, json=offers("new", kw="5")), 422)

    api.desk.clock.set("2010-09-10 09:00")
    held = ok(api.operator.post("/v1/runs"))["items"][-1]
    assert held["reason"] == "no valid baseline on the nomination deadline for new"
    api.desk.load(reads={"new": level("2010-07-13", "2010-07-14", 400)})
    assert ok(api.operator.post("/v1/runs"))["items"][-1]["reason"] == "invoice 1, $1,511.00"


def test_an_excluded_day_does_not_count_toward_a_baseline(api, acme):
    api.desk.load(reads={"new": level("2010-07-13", "2010-07-14", 400)})
    baseline = ok(acme.get("/v1/baselines/2010-07-27?account=new"))
    assert (baseline["days"][-1], baseline["hours"][0]["baseline_kwh"]) == ("2010-07-13", "400.000")
    api.desk.load(exclusions=[{"account": "new", "date": "2010-07-15", "reason": "interruption"}])
    assert not ok(acme.get("/v1/baselines/2010-07-27?account=new"))["has_baseline"]


def test_racing_replacements_leave_one_whole_set(acme):
    sets = [
        offers(*names, kw=str(n + 1)) for n, names in enumerate([["a"], ["b"], ["a", "new"]] * 4)
    ]
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda body: ok(acme.put(AUGUST, json=body)), sets))
    assert nominated(acme) in [
        {r["account"]: r["kw"] for r in body["nominations"]} for body in sets
    ]


def test_thousands_of_accounts_in_one_request(api, acme):
    names = [f"n{n}" for n in range(5000)]
    rows = [{"account": name, "participant": "acme", "cpp_d": False, **FACTS} for name in names]
    ok(api.operator.post("/v1/accounts", json={"accounts": rows}))
    ok(acme.put(AUGUST, json=offers(*names)))
    assert ok(acme.get(AUGUST))["nominated_kw"] == {"DA-1-4": "500000.000"}


def test_a_moved_account_keeps_its_excluded_days_but_not_its_secrets(api):
    world = worlds.simple()
    world["accounts"] = [account("store", "rival"), account("store", enrolled_from="2010-08-01")]
    world["nominations"].append(worlds.nomination("store", 77, "DO-4-8", "2010-07"))
    world["events"] = [
        worlds.event("2010-07-30 12:00", 4, product="DO-4-8"),
        worlds.event("2010-08-06 13:00", 1),
    ]
    api.desk.load(world | {"gas_prices": [worlds.gas("2010-08-06")]})
    api.desk.settle()
    acme = api.participant("acme")
    working = acme.get("/v1/statements/2010-08/events/DA-1-4-20100806T1300/working?account=store")
    reasons = {day["date"]: day["reason"] for day in ok(working)["days"]}
    assert reasons["2010-07-30"] == "another program's event"
    assert "rival" not in working.text + acme.get("/v1/accounts").text
    problem(api.participant("rival").get("/v1/baselines/2010-08-06?account=store"), 404)


def test_only_the_operator_accepts_a_late_nomination_and_says_why(api, acme, negawatt, tmp_path):
    api.desk.clock.set("2010-08-02 09:00")
    path, late = f"{AUGUST}?participant=acme", {"late_reason": "Our portal was down"}
    problem(acme.post(AUGUST, json=offers("a") | late), 403)
    assert "deadline" in problem(api.operator.post(path, json=offers("a")), 422)
    assert "no valid baseline" in problem(api.operator.post(path, json=offers("new") | late), 422)
    ok(api.operator.post(path, json=offers("a") | late))
    logged = ok(api.operator.get("/v1/changes?limit=1"))["items"][0]["summary"]
    assert logged == "nominations: 1 added; accepted late from acme: Our portal was down"

    portal, page = Portal(api.desk), "/nominations?participant=acme&month=2010-08"
    row = {"action": "save", "account-0": "b", "product-0": "DA-1-4", "kw-0": "7"} | late
    assert portal.participant("acme").post(page, **row).status == 403
    assert portal.visitor("operator").post(page, **row).status == 200
    (tmp_path / "late.csv").write_text("account,product,kw,day_of_adjustment\na,DA-1-4,9,no\n")
    submit = "nominations", "submit", "2010-08", "late.csv", "--participant", "acme"
    assert command(negawatt, api.desk)(*submit, "--late-reason", "By telephone").code == 0
    assert nominated(acme) == {"a": "9", "b": "7"}
