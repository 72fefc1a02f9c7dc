"""One month of all three programs, whose figures are worked on paper.

CBP: acme's store nominates 100 kW and delivers it for an hour, for $1,511.00 + $6.00.
ELRP: acme delivers 160 kWh in three hours, for $320.00. idle's account enrolls after the event.
OBMC: mill is called to cut 40 of 400 kW for an hour and cuts 30, so it owes 10 x $6.00.
"""

import io
from datetime import date
from decimal import Decimal as D

import openpyxl
import pytest

from service.analysis.monthly_report import operations, workbook
from service.billing.disputes import adjustments
from service.billing.disputes.records import NewAdjustment
from tests.support import worlds
from tests.support.api import Api, ok
from tests.support.documents import issue
from tests.support.elrp import MONTH, shared_with_cbp
from tests.support.libreoffice import recalculate
from tests.support.portal import Portal
from tests.support.worlds import account, event, level, plan


def three_programs():
    world = shared_with_cbp()
    world["accounts"] += [account("press", "mill", "direct"), account("kiosk", "idle")]
    world["elrp_enrollments"].append({"account": "kiosk", "enrolled_from": date(2024, 8, 20)})
    world["obmc_plans"] = [plan("C-1", "press")]
    world["events"].append(event("2024-08-14 19:30", 1, "OBMC", level=10))
    world["reads"]["press"] = level("2024-07-20", "2024-08-25", 400)
    world["reads"]["press"] |= level("2024-08-14 19:30", "2024-08-14 20:30", 370)
    return world


def settled(desk):
    desk.clock.set("2024-09-20 09:00")
    desk.load(three_programs())
    desk.settle(MONTH)
    return desk


def report(desk, month=MONTH, **options):
    with desk.store.read() as snapshot:
        return operations.monthly_report(desk.runtime, snapshot, month, **options)


def columns(rows, names):
    return [tuple(getattr(row, name) for name in names.split()) for row in rows]


def test_each_programs_figures(desk):
    issue(settled(desk), MONTH)
    found = report(desk)
    rows = [*found.programs, found.total]
    assert [each.program for each in found.programs] == ["CBP", "OBMC", "ELRP"]
    assert columns(rows, "participants accounts nominated_kw events hours") == [
        *((1, 1, 100, 1, 1), (1, 1, None, 1, 1), (2, 3, None, 1, 3)),
        (3, 4, 100, 3, D("3.5")),
    ]
    assert columns(rows, "asked_kwh delivered_kwh delivered_kw") == [
        *((100, 100, 100), (40, 30, 30), (None, 160, D("53.333"))),
        (140, 290, D("82.857")),
    ]
    assert columns(rows, "paid charged cost usd_per_kwh billed") == [
        *((1517, 0, 1517, D("15.17"), 1517), (0, -60, -60, -2, 0), (320, 0, 320, 2, 320)),
        (1837, -60, 1777, D("6.1276"), 1837),
    ]
    assert columns(found.events, "program cost") == [("CBP", 1517), ("ELRP", 320), ("OBMC", -60)]
    assert columns(found.participants, "participant subject cost") == [
        *(("acme", "DA-1-4", 1517), ("mill", "C-1", -60), ("acme", "ELRP", 320)),
        ("idle", "ELRP", 0),
    ]
    assert found.caveats == ["Not all is billed for mill."]


def test_a_manual_adjustment_is_in_its_programs_cost(lite):
    invoice = issue(settled(lite), MONTH)
    credit = NewAdjustment(kind="elrp_payment", amount="8.00", reason="Agreed")
    with lite.store.write("test", "adjust") as change:
        adjustments.enter(lite.runtime, change, invoice.number, credit)
    assert columns(report(lite).programs, "paid manual cost billed")[2] == (320, 8, 328, 328)


def test_it_says_when_its_figures_rest_on_doubted_reads(lite):
    settled(lite).load(reads={"press": level("2024-08-13 08:00", "2024-08-13 22:00", 77777)})
    lite.settle(MONTH)
    assert "Figures rest on reads with an open finding for mill." in report(lite).caveats


def test_it_says_when_its_figures_are_not_final(lite):
    lite.clock.set("2024-08-20 09:00")
    lite.load(three_programs() | {"gas_prices": []})
    assert report(lite).caveats == [
        "The month has not ended.",
        "Delivery and cost are left out, as nothing is settled yet, for acme, mill.",
    ]
    lite.settle(MONTH)
    lite.load(reads={"press": level("2024-08-14 19:30", "2024-08-14 20:30", 300)})
    found = report(lite)
    assert found.caveats[1:3] == [
        "Delivery and cost are left out, as settlement failed, for acme.",
        "The statement is out of date for mill.",
    ]
    assert (found.total.cost, found.total.nominated_kw) == (-60, 100)


def test_a_month_without_events_still_counts_who_takes_part(lite):
    settled(lite)
    counted = "program participants cost"
    assert columns(report(lite, "2024-09").programs, counted) == [
        *(("CBP", 0, 0), ("OBMC", 1, 0), ("ELRP", 2, 0))
    ]
    assert columns(report(lite, "2024-11").programs, counted)[2] == ("ELRP", 0, 0)
    assert [each.program for each in report(lite, "2010-08").programs] == ["CBP", "OBMC"]


def test_the_workbook_adds_up_and_can_name_nobody(lite, tmp_path):
    settled(lite)
    whole, nameless = (
        b"".join(workbook.download(report(lite, by_participant=named)).chunks())
        for named in (True, False)
    )
    book = recalculate({"whole": whole}, tmp_path)["whole"]
    totals = [
        [cell for cell in row[1:] if cell is not None]
        for sheet in book
        for row in sheet.values
        if row[0] == "Total"
    ]
    assert totals == [
        [3, 4, 100, 3, 3.5, 290, 82.857],
        [1837, -60, 0, 1777, 6.1276, 0],
        [290, 1777],
        [1777, 0, 290, 140, 100, 4, 3],
    ]
    words = str([[*sheet.values] for sheet in openpyxl.load_workbook(io.BytesIO(nameless))])
    assert "Not all is billed for 2 participants" in words
    assert not [name for name in ("acme", "mill", "C-1", "store") if name in words]


def test_the_page_and_the_api(lite):
    operator = Portal(settled(lite)).visitor("operator")
    page = operator.get(
        next(link for link in operator.get("/statements").links if "report" in link)
    )
    assert page.column("Cost", "Cost") == [
        "$1,517.00",
        "\N{MINUS SIGN}$60.00",
        "$320.00",
        "$1,777.00",
    ]
    assert page.column("Events", "Event")[:3] == ["DA-1-4", "ELRP", "OBMC"]
    assert operator.get("/report", search="mil").column("Participants", "For") == ["C-1"]

    client = Api(lite).operator
    found = ok(client.get(f"/v1/reports/{MONTH}?by_participant=false"))
    assert (found["total"]["cost"], found["participants"]) == ("1777.00", None)
    assert client.get(f"/v1/reports/{MONTH}/workbook").content.startswith(b"PK")


@pytest.mark.parametrize("flags", [[], ["--no-by-participant"]])
def test_the_command(negawatt, tmp_path, flags):
    negawatt("import", worlds.write(three_programs(), tmp_path / "input"))
    negawatt("settle", MONTH)
    ran = negawatt("report", MONTH, "--to", "report.xlsx", *flags)
    assert "$1,777.00" in ran.out
    assert ("acme" in ran.out + ran.err) == (not flags)
    assert ("Participants" in openpyxl.load_workbook("report.xlsx")) == (not flags)
    assert negawatt("report", MONTH, "--json").json["programs"][2]["delivered_kwh"] == "160.000"
    assert "no tariff is in force" in negawatt("report", "2009-01").err
