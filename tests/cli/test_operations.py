"""What the guides in docs/ do not already run."""

import pytest

from tests.support import worlds


@pytest.fixture
def stored(negawatt, tmp_path):
    negawatt("import", worlds.write(worlds.simple(), tmp_path / "input"))
    return negawatt


def test_nominating_from_a_spreadsheet(stored, tmp_path):
    (tmp_path / "offers.csv").write_text(
        "Account;Product;kW;Day-of adjustment\nstore;Day-Of 1-4;12,5;Y\n"
    )
    submit = "nominations", "submit", "2099-08", "offers.csv", "--participant", "acme"
    assert "nothing was stored" in stored(*submit, "--dry-run").out
    assert stored(*submit).out == "nominations: 1 added\n"
    (row,) = stored("nominations", "list", "2099-08", "--json").json["items"]
    assert (row["product"], row["kw"], row["day_of_adjustment"]) == ("DO-1-4", "12.5", True)
    assert "1 removed" in stored("nominations", "withdraw", "2099-08", "--participant", "acme").out
    assert "deadline" in stored("nominations", "withdraw", "2010-08", "--participant", "acme").err


def test_a_key_is_created_listed_and_revoked(stored):
    key = stored("keys", "create", "--role", "meter-feed", "--name", "head end", "--json").json
    assert key["key"] not in stored("keys", "list", "--json").out
    assert stored("keys", "revoke", key["id"]).code == 0
    assert stored("keys", "list", "--json").json["items"][0]["revoked_at"]
    assert "no live key" in stored("keys", "revoke", key["id"]).err


@pytest.mark.parametrize(
    ("command", "shows"),
    [
        ("baseline store 2010-08-17", "400.000"),
        ("baseline store 2010-07-22", "The only usable days: 2010-07-21, 2010-07-20"),
        ("statements earnings 2010-08 --participant acme", "$1,535.00"),
        ("statements show 2010-08 --participant acme", "first settlement"),
        ("invoices show 1", "$1,535.00"),
        ("nightly show 1", "invoice 1, $1,535.00"),
        ("events list 2010-08", "DA-1-4-20100817T1300"),
        ("participants list", "aggregator"),
        ("prices list 2010-08", "2010-08-17"),
        ("prices market 2010-08-17T13:00 -5.25", "market_prices: 1 added"),
        ("exclusions list 2010-08", "None."),
    ],
)
def test_a_command_shows_what_is_stored(stored, command, shows):
    stored("nightly", "run")
    assert shows in stored(*command.split()).out
    assert stored(*command.split(), "--json").json


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("settle 2010-8", "month: '2010-8' is not a month; write it like 2010-08"),
        ("settle 2010-04", "no tariff is in force before 2010-05"),
        ("settle 2010-08 --participant acne", "there is no participant acne"),
        ("invoices list --participant acne", "there is no participant acne"),
        ("invoices show 99999999999999999999", "there is no invoice"),
        ("invoices feed --cursor x", "not a cursor"),
        ("keys create --role boss", "role: Input should be 'operator'"),
        ("keys create --role participant", "a participant's key names one"),
        ("prices gas 17/8/2010 4", "date: "),
        ("events call CBP --start 2010-08-17T13:00 --end soon", "event: end: "),
        ("exclusions remove store 2010-08-02", "has no exclusion on 2010-08-02"),
        ("reads import nothing.csv", "nothing.csv"),
        ("backup nowhere/x.db", "there is no such folder"),
        ("restore input/reads.csv", "not a database"),
    ],
)
def test_a_mistake_gets_a_plain_message(stored, command, message):
    ran = stored(*command.split())
    assert (ran.code, ran.out) == (1, "")
    assert message in ran.err
