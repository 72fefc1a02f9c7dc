"""The acceptance cases: amounts and working computed by a separate exact-fraction program."""

import json

import pytest

from tests.support.worlds import amounts

NAMES = ["flat-2010-08", "mixed-2010-07", "campus-2018-07", "lbnl-2013-09"]


@pytest.fixture(params=NAMES)
def case(request, cases):
    folder = cases / "settlement" / request.param
    return folder, json.loads((folder / "expected.json").read_text())


def totals(document):
    return {invoice["participant"]: invoice["total"] for invoice in document["invoices"]}


def test_a_folder_and_the_store_both_give_the_expected_cents(negawatt, case, database_url):
    folder, expected = case
    direct = negawatt("settle", expected["month"], "--from", folder, "--json").json
    assert amounts(direct["invoices"]) == amounts(expected["invoices"])
    assert totals(direct) == totals(expected)

    assert negawatt("--database", database_url, "import", folder).code == 0
    stored = negawatt("--database", database_url, "settle", expected["month"], "--json").json
    assert stored == direct


def shown(account):
    days = [day["date"] for day in account["days"] if day["status"] == "used"]
    adjusted = [
        period["adjusted_baseline_kwh"] for period in account["periods"] if period["settled"]
    ]
    return days, account["factor"]["applied"], adjusted


def test_explain_gives_the_expected_days_factors_and_baselines(negawatt, case):
    folder, expected = case
    explained = negawatt("explain", expected["month"], "--from", folder, "--json").json
    found = {}
    for explanation in explained["explanations"]:
        statement = explanation["statement"]
        details = {(each["subject"], each["event"]): each for each in explanation["events"]}
        for subject in statement["products"] + statement["circuits"]:
            name = subject.get("product") or subject["circuit"]
            owner = statement["participant"] if "product" in subject else None
            for event in subject["events"]:
                start = (event.get("periods") or event["hours"])[0]["start"]
                found[owner, name, start[:19]] = event, details[name, event["event"]]
    assert len(found) == len(expected["working"])

    for working in expected["working"]:
        event, detail = found[working.get("participant"), working["subject"], working["start"]]
        if "mll_kwh" in working:
            assert shown(detail["accounts"][0])[:2] == (working["days"], working["factor"])
            assert [period["mll_kwh"] for period in event["periods"]] == working["mll_kwh"]
            assert event["failed"] == working["failed"]
            continue
        assert [hour["reduction_kwh"] for hour in event["hours"]] == working["reduction_kwh"]
        accounts = {account["account"]: account for account in detail["accounts"]}
        for each in working["accounts"]:
            if each.get("adjusted_baseline_kwh"):
                wanted = each["days"], each["factor"], each["adjusted_baseline_kwh"]
                assert shown(accounts[each["account"]]) == wanted
            else:
                assert not accounts[each["account"]]["has_baseline"]
