import re
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from service.base import formats
from service.jobs.nightly.operations import run_nightly
from service.programs import cents as amounts
from tests.support import reference, worlds
from tests.support.portal import Portal, dollars

EVENT = {"month": "2010-08", "event": "DA-1-4-20100817T1300"}


@given(st.lists(st.fractions(-500, 500, max_denominator=997) | st.just(Fraction()), min_size=1))
def test_spread_cents_add_up_and_stay_within_a_cent(parts):
    total = Decimal(round(sum(parts) * 100)) / 100
    cents = amounts.spread(total, parts)
    assert sum(cents) == total
    for part, shown in zip(parts, cents, strict=True):
        assert abs(Fraction(shown) - part) < (Fraction(1, 100) if part else Fraction(1, 10**9))


def test_a_ratio_is_never_rounded_up_into_a_better_band():
    assert formats.percent(Decimal("0.899999")) == "89.9%"


def test_each_hour_shows_its_band_and_what_it_left_unearned(desk):
    world = worlds.simple()
    for hour, kw in zip(range(13, 17), (280, 305, 320, 370), strict=True):
        world["reads"]["store"] |= worlds.level(
            f"2010-08-17 {hour}:00", f"2010-08-17 {hour + 1}:00", kw
        )
    desk.load(world)
    desk.settle()
    acme = Portal(desk).participant("acme")
    event = acme.get("/statement/event", **EVENT)
    # Each hour could earn 100 kW x $15.11 / 4 = $377.75. They get 1, 0.95, 0.5 and -0.2 of it.
    assert [row[1:5] for row in event.tables["Capacity by hour"][1:-1]] == [
        ["120.00%", "$377.75", "$0.00", "Paid in full"],
        ["95.00%", "$358.86", "$18.89", "Pro rata"],
        ["80.00%", "$188.88", "$188.87", "Paid 50%"],
        ["30.00%", "\N{MINUS SIGN}$75.55", "$453.30", "Penalty"],
    ]
    assert event.tables["Accounts"][1][:3] == ["store", "75.000 kWh short", "81.2%"]
    statement = acme.get("/statement", month="2010-08")
    assert "would have earned $1,511.00 for capacity" in statement.text
    assert "left $661.06 of that unearned" in statement.text


def test_an_accounts_chart_and_calendar(lite):
    world = worlds.simple()
    world["nominations"] = [worlds.nomination("store", adjusted=True)]
    world["reads"]["store"] |= worlds.level("2010-08-17 09:00", "2010-08-17 12:00", 440)
    del world["reads"]["store"][worlds.when("2010-08-12 10:00")]
    world["exclusions"] = [{"account": "store", "date": "2010-08-10", "reason": "interruption"}]
    lite.load(world)
    lite.settle()
    page = Portal(lite).participant("acme").get("/statement/account", **EVENT, account="store")
    rows = {row[0][:5]: row[1:] for row in page.tables["Load against the baseline"]}
    assert rows["13:00"] == ["140.000", "300.000", "340.000", "440.000", "400.000", "Event"]
    assert rows["09:00"][-1] == "Adjustment window"
    assert "1,320.000 ÷ 1,200.000 = 1.100000" in page.text
    week = [cell.split()[-1] for cell in page.tables["Days used and skipped"][3]]
    assert week == ["similar", "Used", "Excluded", "Used", "Incomplete", "Used", "similar"]
    assert "Reads are incomplete Aug 12" in page.text
    # The plot runs from 07:00 to 19:00, so 09:00-12:00 and 13:00-17:00 are these twelfths.
    assert 'class="adjustment" x="16.667%" width="25.0%"' in page.reply.text
    assert 'class="event" x="50.0%" width="33.333%"' in page.reply.text
    y = {kw: at for at, kw in re.findall(r'<text x="-6" y="([\d.]+)"[^>]*>(\d+)', page.reply.text)}
    load = re.findall(r'class="load" d="([^"]+)"', page.reply.text)[-1]
    assert load.startswith(f"M0.0 {y['400']}H")
    assert f"H50.0V{y['300']}H" in load


@pytest.mark.parametrize("seed", [0, 2, 3, 5])
def test_every_page_of_a_random_month_opens_and_adds_up(lite, seed):
    month, world = worlds.at_random(seed)
    lite.clock.set("2023-01-01 09:00")
    lite.load(world)
    lite.settle(month)
    expected = reference.settle(world, month)
    portal, checked = Portal(lite), False
    for name in {row["participant"] for row in world["accounts"]}:
        for address, page in portal.participant(name).crawl().items():
            assert page.status in {200, 303}, address
            for table, heading in (
                *(("Capacity by hour", "Earned"), ("Capacity by hour", "Unearned")),
                *(("Events", "Energy"), ("Events", "Shortfall"), ("Events", "Unearned")),
            ):
                if table in page.tables:
                    assert f"{sum(map(dollars, page.column(table, heading))):,}".lstrip("-") in (
                        cell.lstrip("\N{MINUS SIGN}$") for cell in page.tables[table][-1]
                    )
            if unearned := page.tables.get("What was left unearned"):
                check_unearned(unearned[1:], name, expected)
                checked = True
    assert checked == any(kind == "capacity" for _, kind, _ in expected)


def check_unearned(rows, participant, expected):
    *rows, total = [(row[0], [dollars(cell) for cell in row[1:4]]) for row in rows]
    products = {}
    for name, figures in rows:
        assert figures[0] + figures[1] == figures[2]
        if name in reference.RATES:
            assert figures[1] == expected.get((participant, "capacity", name), 0)
            products[name] = figures, (events := [])
        else:
            events.append(figures)
    for figures, events in products.values():
        assert not events or list(map(sum, zip(*events, strict=True))) == figures
    assert list(map(sum, zip(*(own for own, _ in products.values()), strict=True))) == total[1]


def test_a_correction_is_compared_and_the_old_invoice_keeps_its_working(desk):
    desk.clock.set("2010-09-15 09:00")
    for event_kw in (320, 300):
        desk.load(worlds.simple(event_kw))
        run_nightly(desk.runtime, "test")
    acme = Portal(desk).participant("acme")
    page = acme.get("/statement/comparison", month="2010-08")
    assert page.tables["Lines"][1:] == [
        ["Capacity, DA-1-4", "+$755.50", "$755.50", "$1,511.00"],
        ["Energy, DA-1-4", "+$4.80", "$19.20", "$24.00"],
        ["Total", "+$760.30", "$774.70", "$1,535.00"],
    ]
    assert page.tables["Inputs that changed"][1][:2] == ["Reads", "store"]
    assert acme.get("/invoices").column("Invoices", "Number") == ["Adjustment 2", "Invoice 1"]
    assert acme.get("/invoices", search="1").column("Invoices", "Number") == ["Invoice 1"]
    first = acme.get("/invoice", number=1)
    assert "corrected later" in first.text
    product = acme.get(next(link for link in first.links if "product=" in link))
    assert product.column("Events", "Delivered") == ["80.0%"]


def test_names_stay_text_and_their_links_work(lite):
    name = '<script>"a/b"&é#?</script>'
    world = worlds.simple(380)
    world["events"].append(worlds.event("2010-08-18 14:00", 1, "OBMC", level=10))
    lite.load(
        world
        | {"accounts": [worlds.account(name, name)], "nominations": [worlds.nomination(name)]}
        | {"obmc_plans": [worlds.plan(name, name)], "reads": {name: world["reads"]["store"]}}
    )
    lite.clock.set("2010-09-15 09:00")
    run_nightly(lite.runtime, "test")
    pages = Portal(lite).visitor("operator").crawl()
    for address, page in pages.items():
        assert (page.status in {200, 303}, "script" in page.tags) == (True, False), address
    named = {address.partition("?")[0] for address, page in pages.items() if name in page.text}
    assert {"/statement/account", "/statement/circuit", "/nominations", "/invoice"} <= named
    circuit = next(page for address, page in pages.items() if "circuit=" in address)
    # 400 kW against an MLL of 360, for half an hour, at $6.
    assert circuit.tables["Load against the MLL"][-2][1:5] == [
        *("\N{MINUS SIGN}$120.00", "20.000", "200.000", "180.000")
    ]


def test_accounts_are_listed_furthest_short_first_and_page_and_search(lite):
    names = [f"site-{n:02}" for n in range(60)]
    world = worlds.simple()
    world["accounts"] += map(worlds.account, names)
    world["nominations"] += [worlds.nomination(name, n + 1) for n, name in enumerate(names)]
    lite.load(world)
    lite.settle()
    acme = Portal(lite).participant("acme")

    def listed(**query):
        return acme.get("/statement/event", **EVENT, **query).column("Accounts", "Account")

    assert listed() + listed(page=2) == [*reversed(names), "store"]
    assert listed(search="E-07") == ["site-07"]
    no_reads = acme.get("/statement/account", **EVENT, account="site-07")
    assert "too few usable days" in no_reads.text


def test_a_product_sums_an_accounts_events_and_links_to_its_worst(lite):
    world = worlds.simple(290)
    world["events"].append(worlds.event("2010-08-19 14:00", 2))
    world["gas_prices"].append(worlds.gas("2010-08-19"))
    world["reads"]["store"] |= worlds.level("2010-08-19 14:00", "2010-08-19 16:00", 350)
    lite.load(world)
    lite.settle()
    acme = Portal(lite).participant("acme")
    page = acme.get("/statement/product", month="2010-08", product="DA-1-4")
    # 110 kW for four hours and 50 for two, against 100 for six.
    assert page.tables["Accounts"][1] == [
        "store",
        "60.000 kWh short",
        "90.0%",
        "100",
        "600.000",
        "540.000",
    ]
    assert "20100819" in next(link for link in page.links if "account=store" in link)


def test_an_obmc_event_that_ended_before_compliance_began_has_a_page(lite):
    late = worlds.event("2010-08-18 14:00", 0.25, "OBMC", level=10)
    late["notified_at"] = worlds.when("2010-08-18 14:05")
    lite.load(accounts=[worlds.account("a")], obmc_plans=[worlds.plan("C", "a")], events=[late])
    lite.settle()
    page = Portal(lite).participant("acme").get("/statement/circuit", month="2010-08", circuit="C")
    assert "ended before any period had to comply" in page.text
