import csv
import io
from collections import Counter
from decimal import Decimal

import pytest

from service.analysis.shares import splitting
from service.settlement import versions
from tests.promises.test_formats import as_released
from tests.support import worlds
from tests.support.api import ok
from tests.support.portal import Portal
from tests.support.worlds import account, event, gas, level, nomination, plan


def sites(kw=(100, 100, 100), **cuts):
    """Sites of 400 kW that cut so much in a four-hour event. A kW-month pays $15.11."""
    return worlds.world(
        accounts=[account(name) for name in cuts],
        nominations=[nomination(name, each) for name, each in zip(cuts, kw, strict=False)],
        events=[event("2010-08-17 13:00", 4)],
        gas_prices=[gas("2010-08-17")],
        reads={
            name: level("2010-08-02", "2010-08-20", 400)
            | level("2010-08-17 13:00", "2010-08-17 17:00", 400 - cut)
            for name, cut in cuts.items()
        },
    )


def split(desk, world, month="2010-08", participant="acme"):
    desk.load(world)
    desk.settle(month)
    with desk.store.read() as snapshot:
        found = splitting.of_statement(snapshot, versions.find(snapshot, participant, month))
    return {(s.account, n.kind): str(n.amount) for s in found.accounts for n in s.lines if n.amount}


def test_payments_go_by_reductions(desk):
    # 300 kW x 15.11 = 4533.00 and 1,200 kWh x 0.06 = 72.00, to cuts of 240 and 80.
    assert split(desk, sites(a=240, b=80, c=-20)) == {
        ("a", "capacity"): "3399.75",
        ("a", "energy"): "54.00",
        ("b", "capacity"): "1133.25",
        ("b", "energy"): "18.00",
    }


def test_a_penalty_goes_to_those_that_fell_short(lite):
    # r = 0.4 costs a tenth of 4533.00, and b and c are 80 and 100 kW short.
    found = split(lite, sites(a=100, b=20, c=0))
    penalties = {name: amount for (name, kind), amount in found.items() if kind == "capacity"}
    assert penalties == {"b": "-201.47", "c": "-251.83"}


def test_with_no_event_capacity_goes_by_nomination_to_the_cent(lite):
    found = split(lite, sites(("0.333", "0.333", "0.333"), a=0, b=0, c=0) | {"events": []})
    assert sorted(found.values()) == ["5.03", "5.03", "5.03"]
    more = [nomination(name, "0.1") for name in "abc"]  # 4.533 is billed as 4.53
    assert sorted(split(lite, {"nominations": [*more[:2], nomination("c", "0.101")]}).values()) == [
        *("1.51", "1.51", "1.53")
    ]


def test_cpp_d_accounts_get_no_energy_on_a_cpp_day(lite):
    world = sites(a=100, b=100)
    world["accounts"][0]["cpp_d"] = True
    for row in (*world["nominations"], *world["events"]):
        row["product"] = "DO-1-4"
    world["events"].append(event("2010-08-17 11:00", 7, "CPP"))
    assert split(lite, world) == {
        ("a", "capacity"): "1813.00",
        ("b", "capacity"): "1813.00",
        ("b", "energy"): "24.00",
    }


def test_an_obmc_penalty_goes_to_the_circuits_account(lite):
    world = sites(a=100, b=100) | {"obmc_plans": [plan("C-1", "b")]}
    world["events"].append(event("2010-08-19 14:00", 1, "OBMC", level=5))
    penalties = {key: amount for key, amount in split(lite, world).items() if "obmc" in key[1]}
    assert penalties == {("b", "obmc_penalty"): "-120.00"}  # 20 kWh x $6


def test_elrp_goes_by_reductions_in_the_hours_that_count(lite):
    """a's first hour is its CBP event's, so it has 100 kWh to b's 60, less c's rise of 20."""
    cuts = {"a": 100, "b": 30, "c": -10}
    world = worlds.world(
        accounts=[account(name) for name in cuts],
        elrp_enrollments=[{"account": name} for name in cuts],
        nominations=[nomination("a", month="2022-08")],
        events=[event("2022-08-17 16:00", 1), event("2022-08-17 16:00", 2, "ELRP")],
        gas_prices=[gas("2022-08-17")],
        reads={
            name: level("2022-08-01", "2022-08-18", 400)
            | level("2022-08-17 16:00", "2022-08-17 18:00", 400 - cut)
            for name, cut in cuts.items()
        },
    )
    found = split(lite, world, "2022-08")
    paid = {name: amount for (name, kind), amount in found.items() if kind == "elrp_payment"}
    assert paid == {"a": "175.00", "b": "105.00"}


@pytest.mark.parametrize("seed", range(4))
def test_every_line_of_a_random_month_adds_up(lite, seed):
    month, world = worlds.at_random(seed)
    lite.load(world)
    statements = lite.settle(month).statements
    assert statements
    with lite.store.read() as snapshot:
        for statement in statements:
            version = versions.find(snapshot, statement.participant, month)
            sums = Counter()
            for share in splitting.of_statement(snapshot, version).accounts:
                assert share.account
                sums.update({(line.kind, line.subject): line.amount for line in share.lines})
            assert sums == {(line.kind, line.subject): line.amount for line in statement.lines}


@pytest.fixture
def corrected(api):
    """Invoice 1 pays for cuts of 100 and 100 kW. Adjustment 2 follows a's correction to 150."""
    api.desk.load(sites(a=100, b=100))
    for day, reads in (
        ("10", {}),
        ("12", {"a": level("2010-08-17 13:00", "2010-08-17 17:00", 250)}),
    ):
        if reads:
            api.desk.load(reads=reads)
        api.desk.clock.set(f"2010-09-{day} 03:00")
        ok(api.operator.post("/v1/invoices", json={"month": "2010-08", "accept_holds": True}))
    return api


def test_an_adjustment_moves_shares_of_a_line_that_it_does_not_bill(corrected):
    # Capacity stays 3022.00, but goes 60 to 40. Energy rises by a's 200 kWh x 0.06.
    acme = corrected.participant("acme")
    found = ok(acme.get("/v1/invoices/2/shares"))
    assert found["total"] == "12.00"
    assert {each["account"]: each["total"] for each in found["accounts"]} == {
        "a": "314.20",
        "b": "-302.20",
    }
    sums = Counter()
    for number in 1, 2:
        for row in csv.DictReader(
            io.StringIO(acme.get(f"/v1/invoices/{number}/shares?format=csv").text)
        ):
            sums[row["account"]] += Decimal(row["amount"])
    latest = ok(acme.get("/v1/statements/2010-08/shares"))["accounts"]
    assert sums == {each["account"]: Decimal(each["total"]) for each in latest}
    first = ok(acme.get("/v1/statements/2010-08/shares?version=1"))["accounts"]
    assert [each["total"] for each in first] == ["1535.00", "1535.00"]


def test_a_manual_adjustment_has_no_account_and_moves_no_share(corrected):
    acme, operator = corrected.participant("acme"), corrected.operator
    entry = {"kind": "capacity", "amount": "-5.00", "reason": "Agreed"}
    assert ok(operator.post("/v1/invoices/1/adjustments", json=entry))["issued_as"] == 3
    corrected.desk.load(gas_prices=[gas("2010-08-17", "8")])
    ok(operator.post("/v1/invoices", json={"month": "2010-08", "accept_holds": True}))
    manual, later = (ok(acme.get(f"/v1/invoices/{number}/shares")) for number in (3, 4))
    assert [(each["account"], each["total"]) for each in manual["accounts"]] == [(None, "-5.00")]
    assert [(each["account"], each["total"]) for each in later["accounts"]] == [
        ("a", "36.00"),
        ("b", "24.00"),
    ]
    page = Portal(corrected.desk).participant("acme").get("/invoice/shares", number=3)
    assert page.column("Shares", "Account") == ["(no account)", "Total"]


def test_the_first_releases_invoices_can_be_split(negawatt, tmp_path):
    as_released("0001", url := f"sqlite:///{tmp_path}/old.db", tmp_path)
    invoices = negawatt("--database", url, "invoices", "list", "--json").json["items"]
    assert {each["kind"] for each in invoices} == {"invoice", "adjustment"}
    for invoice in invoices:
        found = negawatt("--database", url, "shares", "--invoice", invoice["number"], "--json").json
        totals = {each["account"]: Decimal(each["total"]) for each in found["accounts"]}
        assert (sum(totals.values()), None in totals) == (Decimal(invoice["total"]), False)


def test_the_page_and_the_command(corrected, negawatt):
    acme = Portal(corrected.desk).participant("acme")
    [link] = [each for each in acme.get("/statement", month="2010-08").links if "shares" in each]
    assert acme.get(link).column("Shares", "Share") == ["$1,849.20", "$1,232.80", "$3,082.00"]
    assert acme.get("/invoice/shares", number=2, format="csv").reply.text.count("\n") == 4
    shares = "--database", corrected.desk.runtime.settings.database_url, "shares"
    assert "$1,849.20" in negawatt(*shares, "2010-08", "--participant", "acme").out
    assert (
        "acme,2010-08,2,2,a,energy,DA-1-4,12.00" in negawatt(*shares, "--invoice", 2, "--csv").out
    )
    assert "give a month and --participant" in negawatt(*shares, "2010-08").err
