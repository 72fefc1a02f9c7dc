"""One source of truth: the recorded policy and tariff, against each process's own config."""

import re

import pytest

from service.jobs.nightly.operations import run_if_due, run_nightly
from tests.support import processes, worlds
from tests.support.api import Api, ok, problem
from tests.support.control import command, invoices, night, process, said, totals
from tests.support.desk import Desk
from tests.support.portal import Portal
from tests.support.tariffs import entry, folder_with, rates
from tests.support.worlds import gas, simple

PRICES = "cbp.usd_per_kw_month"
BACKDATED = entry(PRICES, rates(16), "2010-08-01")


def test_a_script_with_settings_needs_no_new_step(negawatt, monkeypatch, tmp_path):
    folder = folder_with(tmp_path / "config", BACKDATED)
    monkeypatch.setenv("NEGAWATT_ISSUER", "Example Power")
    monkeypatch.setenv("NEGAWATT_CONFIG_DIR", str(folder))
    assert negawatt("import", worlds.write(simple(), tmp_path / "in")).code == 0
    assert negawatt("nightly", "run").code == 0
    (folder / "next.yaml").write_text(entry(PRICES, rates(21), "2011-05-01"))
    assert negawatt("nightly", "run").code == 0
    (invoice,) = negawatt("invoices", "list", "--json").json["items"]
    assert (invoice["total"], invoice["issuer"]) == ("1624.00", "Example Power")
    history = negawatt("policy", "history", "--json").json["items"]
    assert [(each["name"], each["effective"]) for each in history] == [
        *(("issuer", None), (PRICES, "2010-08-01"), (PRICES, "2011-05-01"))
    ]
    assert all(each["actor"].startswith("cli") and each["at"] for each in history)

    monkeypatch.setenv("NEGAWATT_ISSUER", "Another")
    shown = negawatt("policy", "show")
    assert (shown.code, "but NEGAWATT_ISSUER is Another" in shown.err) == (1, True)
    assert negawatt("policy", "set", "issuer=Another").code == 0
    assert negawatt("nightly", "run").code == 0


def test_looking_and_dry_runs_record_nothing(negawatt, lite, tmp_path):
    lite.load(simple())
    before = processes.contents(lite.store)
    draft = command(negawatt, lite, "--config", folder_with(tmp_path / "draft", BACKDATED))
    earned = draft("statements", "earnings", "2010-08", "--participant", "acme", "--json")
    assert earned.json["total"] == "1624.00"
    assert draft("prices", "gas", "2010-08-18", "4", "--dry-run").code == 0
    assert draft("tariffs", "record", "--dry-run").code == 0
    assert processes.contents(lite.store) == before


def test_an_issued_months_tariff_changes_only_deliberately(negawatt, desk, tmp_path):
    desk.load(simple())
    night(desk)
    run = command(negawatt, desk, "--config", folder_with(tmp_path / "config", BACKDATED))
    refused = run("nightly", "run")
    assert (refused.code, "in 2010-08, already issued" in refused.out) == (1, True)
    unconfirmed = run("tariffs", "record")
    assert (unconfirmed.code, "move $89.00 in all" in unconfirmed.err) == (1, True)
    assert night(desk).summary == "nothing changed"

    done = run("tariffs", "record", "--confirm", "--reason", "the revised sheet", "--json").json
    assert [list(move.values()) for move in done["moves"]] == [
        ["2010-08", "acme", True, "1535.00", "1624.00", "89.00"]
    ]
    assert said(night(desk), "held") == f"the tariff changed after the month was billed: {PRICES}"
    assert run("invoices", "issue", "2010-08", "--accept-holds").code == 0
    assert totals(desk) == ["1535.00", "89.00"]


def test_a_tariff_change_that_moves_nothing_does_not_hold_a_later_correction(lite):
    api = Api(lite)
    api.desk.load(simple())
    night(api.desk)
    cap = [{"effective": "2010-08-01", "standing": "filing", "source": "x", "value": 2}]
    body = {"parameters": {"cbp.energy_cap": cap}}
    assert ok(api.operator.post("/v1/tariffs?dry_run=true", json=body))["moves"] == []
    assert "confirm it" in problem(api.operator.post("/v1/tariffs", json=body), 409)
    ok(api.operator.post("/v1/tariffs", json=body | {"confirm": True, "reason": "revised"}))
    parameters = ok(api.operator.get("/v1/tariffs/2010-08"))["parameters"]
    assert parameters["cbp.energy_cap"]["value"] == "2"
    night(api.desk)
    api.desk.load(gas_prices=[gas("2010-08-17", "5")])
    night(api.desk)
    assert totals(api.desk) == ["1535.00", "6.00"]


def test_an_edited_entry_contradicts_the_record_and_a_withdrawn_one_stays_out(
    negawatt, lite, tmp_path
):
    lite.load(simple())
    folder = folder_with(tmp_path / "config", BACKDATED)
    run = command(negawatt, lite, "--config", folder)
    assert run("settle", "2010-08").code == 0
    folder_with(folder, entry(PRICES, rates(61), "2010-08-01"))
    assert "has another value" in run("nightly", "run").out
    assert run("settle", "2010-08").code == 1
    recorded = run("tariff", "2010-08", "--recorded", "--json").json["parameters"]
    assert recorded[PRICES]["value"]["DA-1-4"]["Aug"] == "16"
    assert command(negawatt, lite)("tariffs", "record", "--replace").code == 0
    assert "is withdrawn" in run("nightly", "run").out
    assert command(negawatt, lite)("nightly", "run").code == 0
    assert totals(lite) == ["1535.00"]


def test_a_running_server_picks_up_the_policy_whatever_it_started_with(lite):
    api = Api(lite)
    api.desk.load(simple())
    with process(api.desk, issuer="Old", issue_after_days=30) as server:
        server.record_config("server")
        ok(api.operator.post("/v1/policy", json={"issuer": "New", "issue_after_days": 1}))
        assert run_nightly(server, "server").status == "succeeded"
    assert [invoice.issuer for invoice in invoices(api.desk)] == ["New"]


def test_a_server_that_differs_says_so_once_and_leaves_the_night_to_another(lite):
    lite.load(simple())
    with process(lite, issuer="Example Power") as first:
        first.record_config("first")
    lite.clock.set("2010-09-10 03:00")
    with process(lite) as stray:
        assert run_if_due(stray, "scheduler").status == "failed"
        assert run_if_due(stray, "scheduler") is None
        desk = Desk(stray, lite.scratch)
        assert (
            "NEGAWATT_ISSUER is not set" in Portal(desk).visitor("operator").get("/overview").text
        )
    assert run_if_due(lite.runtime, "scheduler").status == "succeeded"
    assert totals(lite) == ["1535.00"]


@pytest.mark.parametrize(
    ("pair", "fault"),
    [
        ("isuer=x", "isuer: there is no such field"),
        ("isuer=", "isuer: there is no such field"),
        ("issue_after_days=soon", "issue_after_days: .*'soon'"),
        ("gas_price_low=50", "gas_price_low is above gas_price_high"),
        ("review_all", "write it like"),
    ],
)
def test_a_wrong_policy_is_refused_by_name(negawatt, pair, fault):
    ran = negawatt("policy", "set", pair)
    assert ran.code == 1
    assert re.search(fault, ran.err)


def test_a_preview_counts_a_month_that_is_not_settled_yet(lite):
    lite.load(simple())
    preview = Portal(lite).visitor("operator").post("/policy/tariff", entries=BACKDATED)
    assert preview.column("Money moved", "Difference") == ["$89.00"]  # 100 x (16 - 15.11)


def test_whoever_recorded_the_tariff_may_not_approve_a_first_invoice(negawatt, desk, tmp_path):
    desk.load(simple())
    run = command(negawatt, desk)
    assert run("policy", "set", "review_all=yes", "second_approver=yes").code == 0
    assert run("--config", folder_with(tmp_path / "c", BACKDATED), "tariffs", "record").code == 0
    refused = run("invoices", "issue", "2010-08", "--participant", "acme", "--accept-holds")
    assert (refused.code, "changed its tariff" in refused.err) == (1, True)
    ok(Api(desk).operator.post("/v1/invoices", json={"month": "2010-08", "accept_holds": True}))
    assert totals(desk) == ["1624.00"]  # 100 x 16 + 400 x 0.06


def test_the_portal_records_exactly_the_tariff_that_it_previewed(lite):
    lite.load(simple())
    night(lite)
    operator = Portal(lite).visitor("operator")
    assert operator.post("/policy/tariff", entries="cbp.cap: 1").status == 422
    preview = operator.post("/policy/tariff", entries=BACKDATED)
    assert preview.column("Money moved", "Difference") == ["$89.00"]
    form = preview.form(action="record") | {"reason": "the revised sheet"}
    other = entry(PRICES, rates(17), "2010-08-01")
    assert operator.post("/policy/tariff", **form | {"entries": other}).status == 409
    assert operator.post("/policy/tariff", **form).status == 200
    assert "the tariff changed" in said(night(lite), "held")


def test_a_server_begun_on_an_empty_database_records_its_settings_before_any_input(lite):
    with process(lite, issuer="Example Power") as server:
        server.record_config("server")
        assert processes.contents(lite.store)["changes"] == []  # so `restore` still takes it
        operator = Api(Desk(server, lite.scratch)).operator
        ok(
            operator.post(
                "/v1/participants", json={"participant": "a", "participant_type": "direct"}
            )
        )
    with process(lite) as bare:
        assert "NEGAWATT_ISSUER is not set" in bare.refusal()


def test_what_a_new_reading_makes_of_an_event_is_no_change_to_the_event(negawatt, lite, tmp_path):
    levels = ("10:00", 4, 10), ("14:00", 2, 15)
    lite.load(
        accounts=[worlds.account("mill")],
        obmc_plans=[worlds.plan("C-1", "mill")],
        events=[
            worlds.event(f"2010-08-19 {at}", hours, "OBMC", level=n) for at, hours, n in levels
        ],
    )
    lite.settle()
    folder = folder_with(tmp_path / "config", entry("obmc.one_outage", "false", "2010-08-01"))
    run = command(negawatt, lite, "--config", folder)
    assert run("settle", "2010-08").code == 0
    changed = run("statements", "compare", "2010-08", "--participant", "acme", "--json").json
    assert [each["subject"] for each in changed["inputs"]] == ["obmc.one_outage"]
