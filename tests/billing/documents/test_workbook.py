"""LibreOffice recalculates each workbook from its formulas alone."""

import io
from decimal import Decimal
from fractions import Fraction

import openpyxl
import pytest

from service.base.errors import Conflict
from service.billing.documents.workbook import book
from service.programs.registry import TITLES
from tests.support import reference, worlds
from tests.support.documents import invoice_file, issue, statement_file
from tests.support.libreoffice import recalculate
from tests.support.worlds import account, event, gas, level, nomination, plan

KINDS = {title: kind for kind, title in TITLES.items()}


def opened(content, **options):
    return openpyxl.load_workbook(io.BytesIO(content), **options)


def amounts(workbook, participant="acme", column=2):
    """The first sheet's lines, which must be whole cents, as `reference.settle` gives them."""
    return {
        (participant, KINDS[row[0]], row[1]): Fraction(str(row[column]))
        for row in workbook.worksheets[0].values
        if row[0] in KINDS and row[column]
    }


def assert_shows_what_it_computes(content, recalculated):
    """A viewer that does not recalculate shows the values that were saved with the formulas."""
    for sheet in opened(content, data_only=True):
        for row in sheet.iter_rows():
            for cell in row:
                again = recalculated[sheet.title][cell.coordinate].value
                wanted = cell.value or None if isinstance(cell.value, str) else cell.value
                assert again == pytest.approx(wanted, abs=1.1e-6), (sheet.title, cell.coordinate)


def test_random_months(new_desk, own_tariff, tmp_path):
    books, expected = {}, {}
    for seed in range(500, 512):
        month, world = worlds.at_random(seed)
        own = seed % 3 == 0
        desk = new_desk(world, own_tariff if own else None)
        expected[seed] = desk.amounts(month) if own else reference.settle(world, month)
        for statement in desk.settle(month).statements:
            who = statement.participant
            books[seed, who] = statement_file(desk, who, month, "xlsx")
    found = {seed: {} for seed in expected}
    for (seed, who), workbook in recalculate(books, tmp_path).items():
        found[seed] |= amounts(workbook, who)
        assert_shows_what_it_computes(books[seed, who], workbook)
    assert found == expected
    assert {kind for lines in found.values() for _, kind, _ in lines} == set(TITLES)


def shedding(kw, reductions, price="4"):
    """A 400 kW store, nominated for `kw`, that sheds so much in each event hour."""
    world = worlds.simple() | {
        "nominations": [nomination("store", kw)],
        "events": [event("2010-08-17 13:00", len(reductions))],
        "gas_prices": [gas("2010-08-17", price)],
    }
    for hour, shed in enumerate(reductions, 13):
        start, end = f"2010-08-17 {hour}:00", f"2010-08-17 {hour + 1}:00"
        world["reads"]["store"] |= level(start, end, 400 - Decimal(shed))
    return world


def test_band_edges_and_half_cents(new_desk, tmp_path):
    cases = [
        # 100 x 15.11 x (1 + 0.9 + 0.5 - 0.3) / 4 = 793.275, and 299.996 x 0.06 = 17.99976
        (shedding(100, ["100", "90", "89.996", "20"]), "793.28", "18.00"),
        # In floats 0.99 / 1.1 is under 0.9. 0.99 x 15.11 = 14.9589
        (shedding("1.1", ["0.99"]), "14.96", "0.06"),
        # In floats 0.3 / 0.4 is under 0.75. 0.2 x 15.11 = 3.022
        (shedding("0.4", ["0.3"]), "3.02", "0.02"),
        # 1 Wh under the edge: 150 x 0.5 x 15.11, and 134.999 x 0.06 = 8.09994
        (shedding(150, ["134.999"]), "1133.25", "8.10"),
        # (8.25 - 16.75) x 15.11 = -128.435 is owed, and 8.25 x 0.06 = 0.495
        (shedding("33.5", ["8.25"]), "-128.44", "0.50"),
        # 16.75 x 0.06 = 1.005, which floats hold low; 16.5 x 15.11 = 249.315
        (shedding("16.5", ["16.75"]), "249.32", "1.01"),
        # 1 x 0.333333 x 0.015 = 0.004999995 is no tie
        (shedding(1, ["1"], "0.333333"), "15.11", "0"),
    ]
    books = {}
    for n, (world, _, _) in enumerate(cases):
        desk = new_desk(world)
        books[n] = invoice_file(desk, issue(desk), "xlsx")
    for n, workbook in recalculate(books, tmp_path).items():
        found = amounts(workbook)
        lines = [found.get(("acme", kind, "DA-1-4"), 0) for kind in ("capacity", "energy")]
        assert lines == [Fraction(amount) for amount in cases[n][1:]]


def edited(content, sheet, label, period, kwh):
    workbook, file = opened(content), io.BytesIO()
    rows = list(workbook[sheet].iter_rows())
    column = [cell.value for cell in rows[1]].index(period)
    next(row for row in rows if row[1].value == label)[column].value = kwh
    workbook.save(file)
    return file.getvalue()


def test_editing_a_load_moves_the_amounts_as_settling_again_does(new_desk, own_tariff, tmp_path):
    world = worlds.world(
        accounts=[account("store")],
        nominations=[nomination("store", month="2011-08", adjusted=True)],
        obmc_plans=[plan("C-1", "store", adjusted=True)],
        events=[event("2011-08-17 13:00", 2), event("2011-08-17 20:00", 1, "OBMC", level=15)],
        gas_prices=[gas("2011-08-17")],
        market_prices=[{"start": worlds.when("2011-08-17 13:00"), "usd_per_mwh": 500}],
        reads={"store": level("2011-08-01", "2011-08-18", 400)},
    )
    world["reads"]["store"] |= level("2011-08-17 13:00", "2011-08-17 15:00", 300)
    edits = [
        (None, "1 DA-1-4 Aug 17", "Load on the day", "17", 13, "13:00-14:00", 321.5),
        (None, "1 DA-1-4 Aug 17", "Load on the day", "17", 10, "10:00-11:00", 433.333),
        (None, "1 DA-1-4 Aug 17", "Fri 2011-08-12", "12", 14, "14:00-15:00", 123.455),
        # The seventh day was not among the highest four, nor the fifth among the highest two.
        (own_tariff, "1 DA-1-4 Aug 17", "Mon 2011-08-08", "08", 13, "13:00-14:00", 500),
        (own_tariff, "OBMC", "Wed 2011-08-10", "10", 20, "20:00-21:00", 450),
    ]
    books, expected = {}, {}
    for n, (config, sheet, label, day, hour, period, kwh) in enumerate(edits):
        desk = new_desk(world, config)
        before = desk.amounts("2011-08")
        content = statement_file(desk, "acme", "2011-08", "xlsx")
        books[n] = edited(content, sheet, label, period, kwh)
        start, end = (f"2011-08-{day} {at}:00" for at in (hour, hour + 1))
        desk.load(reads={"store": level(start, end, str(kwh))})
        expected[n] = desk.amounts("2011-08")
        assert expected[n] != before
    found = recalculate(books, tmp_path)
    assert {n: amounts(workbook) for n, workbook in found.items()} == expected
    totals = [row for each in found.values() for row in each.active.values if row[0] == "Total"]
    assert [row[4] for row in totals] == ["NO"] * len(edits)


def test_an_adjustment_shows_what_was_billed_before(new_desk, tmp_path):
    world = worlds.simple()
    world["accounts"].append(account("shop"))
    world["nominations"].append(nomination("shop", 10, "DO-1-4"))
    desk = new_desk(world)
    invoice = issue(desk)
    first = invoice_file(desk, invoice, "xlsx")
    desk.load(gas_prices=[gas("2010-08-17", "5")], nominations=[nomination("shop", 10, "DA-2-6")])
    content = invoice_file(desk, issue(desk), "xlsx")
    assert invoice_file(desk, invoice, "xlsx") == first

    workbook = recalculate({"adjustment": content}, tmp_path)["adjustment"]
    assert_shows_what_it_computes(content, workbook)
    assert list(workbook["Adjustment"].values)[3:9] == [
        ("Capacity", "DA-1-4", 1511, 1511, 0, 0, "yes"),
        ("Energy", "DA-1-4", 30, 24, 6, 6, "yes"),
        ("Energy shortfall", "DA-1-4", 0, 0, 0, 0, "yes"),
        ("Capacity", "DA-2-6", 156.3, 0, 156.3, 156.3, "yes"),
        ("Capacity", "DO-1-4", 0, 181.3, -181.3, -181.3, "yes"),
        ("Total", None, 1697.3, 1716.3, -19, -19, "yes"),
    ]


def test_names_stay_text(new_desk):
    names = ["=1+1", "<r>&</r>", "007", "Reduction"]
    world = worlds.simple()
    world |= {
        "accounts": [account(name, "=2+2") for name in names],
        "nominations": [nomination(name) for name in names],
        "reads": dict.fromkeys(names, world["reads"]["store"]),
    }
    desk = new_desk(world)
    workbook = opened(invoice_file(desk, issue(desk, participant="=2+2"), "xlsx"))
    for sheet in "Nominations", "1 DA-1-4 Aug 17":
        texts = {cell.value for cell in workbook[sheet]["A"] if cell.data_type == "s"}
        assert texts >= set(names)


def test_too_large_a_workbook_is_refused(new_desk, monkeypatch):
    desk = new_desk(worlds.simple())
    monkeypatch.setattr(book, "MOST_CELLS", 200)
    with pytest.raises(Conflict, match="260 cells, and the limit is 200; use the export"):
        invoice_file(desk, issue(desk), "xlsx")
