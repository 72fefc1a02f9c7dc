import io

import pytest
from pypdf import PdfReader

from service.billing.documents import typesetting
from tests.support import worlds
from tests.support.documents import invoice_file, issue
from tests.support.worlds import account, event, level, nomination, plan


def pages(content):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(content)).pages]


def words(desk, invoice):
    return " ".join(pages(invoice_file(desk, invoice, "pdf")))


def test_an_invoice_and_its_adjustment(new_desk):
    desk = new_desk(worlds.simple())
    invoice = issue(desk)
    content = invoice_file(desk, invoice, "pdf")
    for n, page in enumerate(found := pages(content), 1):
        assert f"Page {n} of {len(found)}" in page
    for phrase in (
        "Invoice 1",
        "The utility pays acme $1,535.00",
        "Capacity DA-1-4 100 kW x $15.11, earned over 4 event hours $1,511.00",
        "Aug 17, 16:00 400.000 300.000 100.000 1.0000 1 or more 1 377.7500",
        "4 of 4 event hours",
        "cbp.energy_cap secondary",
    ):
        assert phrase in " ".join(found)

    desk.load(reads={"store": level("2010-08-17 13:00", "2010-08-17 14:00", "310.004")})
    adjustment = words(desk, issue(desk))
    for phrase in (
        "Adjustment 2",
        "acme pays the utility $189.47",
        "This adjusts invoice 1",
        "$1,322.13 $1,511.00 -$188.87",  # 377.75 x 3.5 = 1322.125
        "Reads store added or corrected on 2010-08-17",
        "89.996 0.8999 0.75 to under 0.9",
    ):
        assert phrase in adjustment
    assert invoice_file(desk, invoice, "pdf") == content


def test_a_penalty(new_desk):
    world = worlds.simple() | {"nominations": [], "obmc_plans": [plan("C-1", "store")]}
    desk = new_desk(world | {"events": [event("2010-08-16 13:00", 1, "OBMC", level=10)]})
    found = words(desk, issue(desk))
    assert "acme pays the utility $240.00" in found
    assert "10% reduction, account store, failed" in found
    assert "13:30 to 14:00 200.000 180.000 200.000 20.000 -120.0000" in found


def named(new_desk, name):
    world = worlds.simple() | {"accounts": [account("store", name)]}
    desk = new_desk(world | {"obmc_plans": [plan(name, "store")]})
    desk.load(events=[event("2010-08-18 13:00", 1, "OBMC", level=10)])
    return words(desk, issue(desk, participant=name)).replace(" ", "")


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("<b>Peña</b>&amp;<font(\\", None),
        ("W" * 100, None),
        ("東京", "[U+6771][U+4EAC]"),
        ("אב🙂", "[U+05D0][U+05D1][U+1F642]"),
        ("東" * 100, "[U+6771]" * 100),
    ],
)
def test_a_name_stays_visible_text(new_desk, name, shown):
    found = named(new_desk, name)
    assert f"Theutilitypays{shown or name}$" in found
    assert ("itsUnicodenumber" in found) == bool(shown)


def test_other_alphabets_print_where_the_system_has_a_font(new_desk):
    name = "Nguyễn Энерго"
    if not typesetting.can_print(name):
        pytest.skip("DejaVu Sans is not installed")
    assert name.replace(" ", "") in named(new_desk, name)


def test_thousands_of_warned_accounts_take_a_few_lines(new_desk):
    names = [f"site-{n:04}" for n in range(3000)]
    world = worlds.simple() | {
        "accounts": [account(name) for name in names],
        "nominations": [nomination(name, 1) for name in names],
    }
    desk = new_desk(world)
    found = pages(invoice_file(desk, issue(desk), "pdf"))
    assert len(found) == 2
    assert "Data was missing for 3,000 accounts" in found[0]
    assert "Reviewed and accepted: reads are missing" in found[0]
