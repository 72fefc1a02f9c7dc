"""What a lead customer and an aggregator get of one circuit, and that each replays."""

import io
import re
import zipfile
from datetime import date
from decimal import Decimal

import pytest
import yaml

from tests.api.test_access import ROLES, P, send, text_of
from tests.billing.documents.test_workbook import amounts, assert_shows_what_it_computes
from tests.support import worlds
from tests.support.api import Api, ok
from tests.support.circuits import across_months, led, mill, obmc, raised_level
from tests.support.documents import exported, files, issue, paid, rows, statement_file
from tests.support.libreoffice import recalculate
from tests.support.portal import Portal
from tests.support.worlds import account, event, gas, level, nomination, plan

PENALTY = {("lead", "obmc_penalty", "C-1"): -1200}


def shared_circuit():
    """The aggregator's 1,234.5 kW is in its CBP and CPP events, and wherever OBMC does not look."""
    world = led()
    world["accounts"] = [
        account("mill", "secret-pool", cpp_d=True, meter="secret-meter"),
        account("secret-shop", "secret-pool"),
    ]
    world["nominations"] = [
        nomination(name, "77.125", "DO-2-6") for name in ("mill", "secret-shop")
    ]
    world["obmc_plans"][0]["members"] = "secret-shop"
    world["events"] += [
        event("2010-08-17 13:00", 4, product="DO-2-6"),
        event("2010-08-12 11:00", 7, "CPP"),
    ]
    world["gas_prices"] = [gas("2010-08-17")]
    reads = world["reads"]["mill"]
    for start in reads:
        at = start.astimezone(worlds.ZONE)
        if at.day in {12, 17} or at.weekday() > 4 or at.hour not in {10, 11, 12, 14}:
            reads[start] = Decimal("1234.5") / 4
    world["reads"]["secret-shop"] = reads
    return world


def test_a_lead_customers_export_has_only_the_loads_in_its_working(new_desk, replay):
    content = exported(new_desk(shared_circuit()), "lead")
    assert replay(content) == PENALTY
    reads = rows(content, "reads.csv")
    assert len(reads) == 11 * 4 * 4  # the event's day and ten more: its hour, and three before
    assert {row.rpartition(",")[2] for row in reads} == {"500"}
    assert rows(content, "exclusions.csv") == [
        f"mill,2010-08-{day},other_program" for day in (12, 17)
    ]
    assert rows(content, "nominations.csv") == rows(content, "gas_prices.csv") == []


def test_a_finding_tells_a_lead_customer_no_more_than_its_working(new_desk, replay):
    world = led()
    world["accounts"] = [account("mill", peak_kw=2345)]
    desk = new_desk(world | {"events": [*world["events"], event("2010-08-20 13:00", 4)]})
    desk.load(gas_prices=[gas("2010-08-20")])
    desk.load(reads={"mill": level("2010-08-18 03:00", "2010-08-18 20:00", 77777)})
    theirs, own = (each.findings for each in desk.settle().statements)
    assert [each.id for each in own] == [each.id for each in theirs] != []
    assert {each.start.astimezone(worlds.ZONE).hour for each in theirs} == {3}
    assert all(re.search(r"\d kW", each.evidence) for each in theirs)
    for finding in own:
        assert not re.search(r"\d", finding.evidence)
        assert [(each.start, each.end) for each in finding.spans] == [
            (worlds.when("2010-08-18 14:00"), worlds.when("2010-08-18 15:00"))
        ]
    assert "is open" in ok(Api(desk).participant("lead").get("/v1/statements/2010-08"))["holds"][0]
    content = exported(desk, "lead")
    assert "T03:00" not in files(content)["findings.json"]
    assert replay(content) == {}  # the doubted day lifts the baseline above the load


def test_a_lead_customer_sees_nothing_else_of_the_aggregators(new_desk):
    desk = new_desk(shared_circuit())
    invoice = issue(desk, participant="lead")
    client, event_id = Api(desk).participant("lead"), "OBMC-20100819T1400"
    own = {"participant": "lead", "account": "mill", "number": invoice.number}
    replies = [send(client, r, own) for r, roles in ROLES.items() if P in roles and "GET" in r]
    working = client.get(f"/v1/statements/2010-08/events/{event_id}/working?account=mill")
    assert {"date": "2010-08-17", "reason": "another program's event"}.items() <= (
        working.json()["days"][1].items()
    )
    pages = Portal(desk).participant("lead").crawl()
    assert [page for address, page in pages.items() if "circuit=C-1" in address]
    assert {page.status for page in pages.values()} <= {200, 303}
    kinds = {reply.content[:2] for reply in replies if reply.status_code == 200}
    assert kinds >= {b"PK", b"%P"}
    for reply in (*replies, working, *(page.reply for page in pages.values())):
        found = re.search(
            r"secret-|77\.125|308\.625|617\.25|1,?234\.5|(CBP|CPP) event[ (]*DO|DO-2-6-2",
            text_of(reply),
        )
        assert not found, (reply.url, found)


def test_the_aggregators_export_names_neither_the_lead_customer_nor_its_circuit(new_desk, replay):
    world = worlds.simple()
    world["participants"] = [{"participant": "secret-lead", "participant_type": "direct"}]
    world["accounts"].append(account("secret-mill", "secret-lead", "direct"))
    world["events"].append(obmc("2010-08-16 13:00", 4, circuits="secret-circuit"))
    world["reads"]["store"] |= level("2010-08-16 13:00", "2010-08-16 17:00", 300)
    for meter, members in ("secret-mill", "store"), ("store", "secret-mill"):
        row = plan("secret-circuit", meter, lead_customer="secret-lead", members=members)
        content = exported(new_desk(world | {"obmc_plans": [row]}))
        assert replay(content) == paid("1511.00", "24.00")
        assert not [name for name, text in files(content).items() if "secret" in text]


def test_hourly_reads_stay_whole_in_a_lead_customers_export(new_desk, replay):
    world = led() | {"events": [obmc("2010-08-19 14:15")]}
    reads = world["reads"]["mill"]
    world["reads"]["mill"] = {start: kwh * 4 for start, kwh in reads.items() if not start.minute}
    content = exported(new_desk(world), "lead")
    assert replay(content) == {}
    assert {row.split(",", 2)[2] for row in rows(content, "reads.csv")} == {"2000,60,no"}


def handed_over():
    """As `across_months`, but the customer after midnight is another."""
    world = across_months()
    world["accounts"].append(account("mill", "buyer", "direct", enrolled_from=date(2010, 9, 1)))
    return world


def renewed_at_midnight():
    world = across_months()
    world["obmc_plans"] = [
        plan("C-1", "mill", True, in_force_from="2009-09-01", in_force_through="2010-08-31"),
        plan("C-1", "mill", False, in_force_from="2010-09-01"),
    ]
    return world


def test_an_outage_that_began_in_another_statement(new_desk, replay, tmp_path):
    books = {}
    for make, who in (across_months, "mill"), (handed_over, "buyer"), (renewed_at_midnight, "mill"):
        desk = new_desk(make())
        assert replay(exported(desk, who, "2010-09")) == {(who, "obmc_penalty", "C-1"): -60}
        books[len(books), who] = statement_file(desk, who, "2010-09", "xlsx")
    for (n, who), workbook in recalculate(books, tmp_path).items():
        assert amounts(workbook, who) == {(who, "obmc_penalty", "C-1"): -60}
        assert_shows_what_it_computes(books[n, who], workbook)


def test_a_renewal_whose_first_row_is_not_exported(new_desk, replay):
    world = mill(obmc("2010-08-09 14:00"), obmc("2010-08-19 14:00"))
    world["obmc_plans"] = [
        plan("C-1", "mill", in_force_from="2009-08-15", in_force_through="2009-12-31"),
        plan("C-1", "mill", in_force_from="2010-01-01", in_force_through="2010-08-14"),
        plan("C-1", "mill", adjusted=True, in_force_from="2010-08-15"),
    ]
    assert replay(exported(new_desk(world), "mill")) == {("mill", "obmc_penalty", "C-1"): -1200}


@pytest.mark.parametrize("switched", [False, True])
def test_an_export_of_the_first_release_keeps_its_reading(negawatt, new_desk, tmp_path, switched):
    """Its tariff.yaml lacks these parameters. It took the second factor from curtailed hours."""
    folder = tmp_path / "export"
    zipfile.ZipFile(io.BytesIO(exported(new_desk(raised_level()), "mill"))).extractall(folder)
    tariff = yaml.safe_load((folder / "tariff.yaml").read_text())
    for name in "one_outage", "penalty_owed_by", "term", "members", "failure_year":
        del tariff[f"obmc.{name}"]
    (folder / "tariff.yaml").write_text(yaml.safe_dump(tariff))
    if switched:
        before = plan("C-1", "mill", in_force_from="2010-06-01", in_force_through="2010-08-18")
        after = plan("C-1", "mill", adjusted=True, in_force_from="2010-08-19")
        worlds.write({"obmc_plans": [before, after]}, folder)
    ran = negawatt("settle", "2010-08", "--from", folder, "--json")
    assert ran.json["invoices"][0]["total"] == "-1020.00"
