"""ELRP's working, wherever it is shown."""

import io
from datetime import date

import openpyxl
import pytest
from pypdf import PdfReader

from tests.support import reference, worlds
from tests.support.api import Api, ok
from tests.support.documents import exported, files, invoice_file, issue, rows, statement_file
from tests.support.elrp import EVENT, MONTH, evening, payments, shared_with_cbp
from tests.support.libreoffice import recalculate
from tests.support.portal import Portal
from tests.support.worlds import account, event, plan, when


def test_the_pdf_has_each_hour_and_event(new_desk):
    desk = new_desk(shared_with_cbp())
    pages = PdfReader(io.BytesIO(invoice_file(desk, issue(desk, MONTH), "pdf"))).pages
    text = " ".join(" ".join(page.extract_text() for page in pages).split())
    for words in (
        "under CBP and ELRP",
        "160.000 kWh reduced x $2.00, in 1 event $320.00",
        "17:00 to 18:00 1 400.000 390.000 10.000",
        "19:00 to 20:00 0 800.000 750.000 50.000",
        "elrp.overlaps",
    ):
        assert words in text


def test_the_workbook_follows_a_changed_load_or_hour(new_desk, tmp_path):
    desk = new_desk(shared_with_cbp())
    books = {"as issued": invoice_file(desk, issue(desk, MONTH), "xlsx")}
    changes = {"Load on the day": 100, "Not another program's": 1}
    for label, value in changes.items():
        book = openpyxl.load_workbook(io.BytesIO(books["as issued"]))
        cells = book["ELRP Aug 14 1700"].iter_rows()
        row = next(row for row in cells if (row[0].value, row[1].value) == ("store", label))
        row[7 if value == 1 else 8].value = value  # 17:00 and 18:00
        book.save(saved := io.BytesIO())
        books[label] = saved.getvalue()
    found = {
        name: next(row[2] for row in book.worksheets[0].values if row[0] == "ELRP payment")
        for name, book in recalculate(books, tmp_path).items()
    }
    assert list(found.values()) == [320, 320 + 2 * 210, 320 + 2 * 100]


@pytest.mark.parametrize("seed", range(700, 705))
def test_random_months_of_all_three_programs_replay(new_desk, replay, seed):
    month, world = worlds.at_random(seed, years=[2024])
    desk, found = new_desk(world), {}
    for statement in desk.settle(month).statements:
        found |= replay(statement_file(desk, statement.participant, month, "zip"))
    assert found == reference.settle(world, month)


def test_an_export_keeps_an_hour_whose_event_had_not_ended(new_desk, replay):
    world = evening(store=(300, 310, 320)) | {"obmc_plans": [plan("C-1", "store")]}
    world["events"].append(event("2024-08-14 19:30", 3, "OBMC", level=5))
    content = exported(new_desk(world), month=MONTH, until=when("2024-08-14 21:00"))
    assert "OBMC" not in files(content)["events.csv"]
    assert payments(replay(content)) == {"acme": 380}


def test_an_export_has_nothing_of_an_earlier_holders_events(new_desk, replay):
    world = evening(store=(0, 0, 0))
    world["accounts"] = [
        account("store", "rival"),
        account("store", enrolled_from=date(2024, 8, 15)),
    ]
    world["events"].append(event("2024-08-20 18:00", 1, "ELRP"))
    world["reads"]["store"] |= worlds.level("2024-08-20 18:00", "2024-08-20 19:00", 350)
    content = exported(new_desk(world), month=MONTH)
    assert rows(content, "elrp_enrollments.csv") == ["store,2024-08-15,2024-08-31"]
    assert rows(content, "exclusions.csv") == ["store,2024-08-14,other_program"]
    assert payments(replay(content)) == {"acme": 100}


def test_the_portal_and_the_api_lead_down_to_an_account(new_desk):
    desk = new_desk(shared_with_cbp())
    desk.settle(MONTH)
    portal = Portal(desk)
    pages = portal.participant("acme").crawl()
    assert {page.status for page in pages.values()} == {200, 303}
    (month,) = (page for address, page in pages.items() if "/statement/program" in address)
    assert month.column("Reduction by hour", "Reduction kWh") == ["10.000", "100.000", "50.000"]
    assert month.column("Accounts", "Reduced kWh") == ["\N{MINUS SIGN}10.000", "170.000"]
    store = next(page for address, page in pages.items() if f"{EVENT}&account=store" in address)
    assert store.column("Load against the baseline", "Part of")[3] == "Left out: CBP event (DA-1-4)"
    desk.load(accounts=[account("theirs", "rival")])
    others = portal.visitor("billing"), portal.participant("rival"), portal.visitor("meter_feed")
    address = f"/statement/program?participant=acme&month={MONTH}&program=ELRP"
    billing, rival, feed = (visitor.get(address) for visitor in others)
    assert set(billing.tables) == {"ELRP events", "Reduction by hour"}
    assert (rival.status, feed.status, portal.stranger().get(address).status) == (404, 403, 303)

    listed = Api(desk).participant("acme").get(f"/v1/statements/{MONTH}/events/{EVENT}/accounts")
    assert {each["account"]: each["reduction_kwh"] for each in ok(listed)["items"]} == {
        "shop": ["10.000", "10.000", "-30.000"],
        "store": ["0.000", "90.000", "80.000"],
    }


def test_the_command_explains_one_program(negawatt, tmp_path):
    folder = worlds.write(shared_with_cbp(), tmp_path / "input")
    out = negawatt("explain", MONTH, "--from", folder, "--program", "elrp").out
    assert "Left out 17:00: CBP event (DA-1-4)" in out
    assert "$320.00" in out
    assert "Capacity" not in out
