"""An upgrade alone bills nothing, and the first process after it cannot bill by another config."""

import json
from contextlib import closing

import pytest
import sqlalchemy as sa

from service.programs.obmc import parties
from service.settlement import portfolio
from service.store.database import Store
from tests.promises.test_formats import as_released
from tests.support.api import ok
from tests.support.control import invoices, night, said
from tests.support.tariffs import entry, folder_with
from tests.support.worlds import account, event, gas, level, plan, simple

NOT_THE_DEMO = "UPDATE changes SET actor = 'cli:clerk' WHERE revision = 1"


@pytest.fixture
def released(negawatt, database_url, tmp_path):
    """The command, on the first release's database, after these edits to it."""

    def opened(*edits):
        as_released("0001", database_url, tmp_path)
        with closing(Store(database_url)) as store, store.engine.begin() as connection:
            for edit in edits:
                if callable(edit):
                    edit(connection)
                else:
                    connection.execute(sa.text(edit))
            if not store.is_sqlite:  # the rows were copied in with their ids
                every = "SELECT setval(oid, 1000) FROM pg_class WHERE relkind = 'S'"
                connection.execute(sa.text(every))
        return lambda *words: negawatt("--database", database_url, *words)

    return opened


def test_the_first_night_says_why_it_settles_again_and_bills_nothing(released):
    run = released()
    before = run("invoices", "list", "--json").json
    items = run("nightly", "run", "--json").json["items"]
    settled = [each for each in items if each["outcome"] != "warning" and each["month"] < "2011"]
    assert [(each["outcome"], each["reason"]) for each in settled] == [
        ("settled", "negawatt was upgraded")
    ] * 6
    assert run("invoices", "list", "--json").json == before
    for each in settled:
        whose = each["month"], "--participant", each["participant"], "--json"
        assert run("statements", "show", *whose).json["status"] == "issued"
        assert run("statements", "compare", *whose).json["inputs"] == []
    assert run("nightly", "run", "--json").json["summary"] == "nothing changed"
    assert run("verify").code == 0


def with_own_cap(connection):
    document = json.loads(connection.scalar(sa.text("SELECT document FROM tariffs")))
    own = {"effective": "2010-06-01", "standing": "filing", "source": "x", "value": "1.5"}
    document["cbp.energy_cap"].append(own)
    connection.execute(sa.text("UPDATE tariffs SET document = :new"), {"new": json.dumps(document)})


def test_a_bare_cron_line_is_stopped_by_what_was_billed_before(released, monkeypatch, tmp_path):
    history = (
        "INSERT INTO nominations (row_id, month, account, participant, product, kw, "
        "day_of_adjustment, added_in) "
        "VALUES (900, '2010-06', 'foundry', 'harbor-foundry', 'DA-1-4', 600000, false, 1)"
    )
    run = released(NOT_THE_DEMO, history, with_own_cap)
    bare = run("nightly", "run")
    assert bare.code == 1
    assert "issuer is Simulated Power & Light, inferred" in bare.out
    assert "first_month is 2010-07, inferred" in bare.out
    assert "cbp.energy_cap from 2010-06-01, inferred" in bare.out
    assert len(run("invoices", "list", "--json").json["items"]) == 9

    folder = folder_with(tmp_path / "config", entry("cbp.energy_cap", "1.50", "2010-06-01"))
    monkeypatch.setenv("NEGAWATT_CONFIG_DIR", str(folder))
    monkeypatch.setenv("NEGAWATT_ISSUER", "Renamed Power")
    monkeypatch.setenv("NEGAWATT_FIRST_MONTH", "2010-07")
    assert run("nightly", "run").code == 0
    assert run("invoices", "issue", "2011-07", "--accept-holds").code == 0
    new = run("invoices", "list", "--json").json["items"][9:]
    assert [(each["month"], each["issuer"]) for each in new] == [("2011-07", "Renamed Power")]
    monkeypatch.setenv("NEGAWATT_FIRST_MONTH", "2010-06")  # it is no longer a guess
    assert run("nightly", "run").code == 1


def test_a_penalty_that_a_corrected_rule_moves_waits_for_review_on_both_sides(api, monkeypatch):
    """The earlier rules are simulated: they bill the account's holder, not the lead customer."""
    world = simple()
    world["accounts"] += [account("mill", "pool"), account("shop", "lead", "direct")]
    world["obmc_plans"] = [plan("C-1", "mill", lead_customer="lead")]
    world["events"].append(event("2010-08-19 14:00", 2, "OBMC", level=10))
    world["reads"]["mill"] = level("2010-07-20", "2010-08-20", 100)  # 20 kWh over, at $6
    api.desk.load(world)
    with monkeypatch.context() as earlier:
        earlier.setattr(portfolio, "RULES", "")
        earlier.setattr(parties, "lead_of", lambda *_: None)
        night(api.desk)
    # A correction on the same night is still told apart from the upgrade.
    api.desk.load(gas_prices=[gas("2010-08-17", "5")])
    run = night(api.desk)
    assert [(each.participant, str(each.total)) for each in invoices(api.desk)] == [
        *(("acme", "1535.00"), ("pool", "-120.00"), ("acme", "6.00"))
    ]
    for held, amount in zip(said(run, "held").split(" | "), ("-$120.00", "$120.00"), strict=True):
        assert f"an upgrade of negawatt moved its lines by {amount}, from the same inputs" in held
    reasons = {item.participant: item.reason for item in run.items if item.outcome == "settled"}
    assert reasons["acme"] == "negawatt was upgraded; inputs other than reads changed"
    assert reasons["pool"] == "negawatt was upgraded"
    review = ok(api.operator.get("/v1/statements/2010-08/review?participant=pool"))
    assert [each["kind"] for each in review["changed_inputs"]] == ["upgrade"]
