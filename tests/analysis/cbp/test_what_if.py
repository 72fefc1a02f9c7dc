from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

import pytest

from service.analysis.cbp.what_if import Edit, what_if
from service.base.errors import NegawattError
from tests.support import processes, reference, worlds
from tests.support.api import ok
from tests.support.portal import Portal
from tests.support.worlds import account, event, gas, level


def test_another_kw_stores_nothing(api):
    api.desk.load(worlds.simple())
    acme = api.participant("acme")
    before = processes.contents(api.desk.store)
    found = ok(acme.post("/v1/what-ifs/2010-08", json={"edits": [{"kw": "125"}]}))
    # r = 0.8 pays half of 125 x 15.11, and the energy is the same 24.00.
    assert (found["actual"], found["total"], found["difference"]) == (
        "1535.00",
        "968.38",
        "-566.62",
    )
    assert processes.contents(api.desk.store) == before


def test_the_curve_has_each_cliff(lite):
    lite.load(worlds.simple())
    [curve] = what_if(lite.runtime, "acme", "2010-08", []).products
    paid = {str(point.kw): str(point.payment) for point in curve.points}
    # 100 kW is 90% of 111.111, and 75% of 133.333.
    assert [paid[kw] for kw in ("111.111", "111.112")] == ["1535.00", "863.45"]
    assert [paid[kw] for kw in ("133.333", "133.334", "200.000")] == ["1031.33", "24.00", "24.00"]
    assert (curve.best.kw, curve.best.payment) == (100, Decimal("1535.00"))


def test_a_month_without_events_has_no_best(lite):
    lite.load(worlds.simple() | {"events": []})
    [curve] = what_if(lite.runtime, "acme", "2010-08", [Edit(kw=200)]).products
    assert (curve.best, curve.nominated.payment) == (None, Decimal("3022.00"))


@pytest.mark.parametrize("seed", [1, 2, 5, 6])
def test_it_pays_what_the_reference_pays_for_the_edited_world(lite, seed):
    month, world = worlds.at_random(seed)
    lite.load(world)
    lite.clock.set("2025-01-01 09:00")
    offer = next(row for row in world["nominations"] if row["month"] == month)
    holder = next(
        row["participant"] for row in world["accounts"] if row["account"] == offer["account"]
    )
    changed = {"kw": Decimal("7.5"), "day_of_adjustment": not offer["day_of_adjustment"]}
    product = "DO-2-6" if offer["product"] == "DO-1-4" else "DO-1-4"
    edit = Edit(account=offer["account"], to_product=product, **changed)
    found = what_if(lite.runtime, holder, month, [edit])

    def paid():
        return {
            key[1:]: usd for key, usd in reference.settle(world, month).items() if key[0] == holder
        }

    assert {(n.kind, n.subject): Fraction(n.actual) for n in found.lines if n.actual} == paid()
    offer.update(changed, product=product)
    assert {(n.kind, n.subject): Fraction(n.amount) for n in found.lines if n.amount} == paid()
    for curve in found.products:
        own = (line.amount for line in found.lines if line.subject == curve.product)
        assert curve.nominated.payment == sum(own)


def test_the_curve_is_straight_between_its_points(lite):
    world = worlds.simple()
    world["reads"]["store"] |= level("2010-08-17 14:00", "2010-08-17 15:00", 337)
    world["market_prices"] = [
        {"start": worlds.when("2010-08-17 14:00"), "usd_per_mwh": Decimal(900)}
    ]
    lite.load(world)
    [curve] = what_if(lite.runtime, "acme", "2010-08", []).products
    for left, right in pairwise(curve.points):
        if right.kw - left.kw > 12:
            world["nominations"][0]["kw"] = round((left.kw + right.kw) / 2, 3)
            exact = sum(reference.settle(world, "2010-08").values())
            assert abs(exact - Fraction(left.payment + right.payment) / 2) < Fraction(4, 100)


def test_an_account_that_was_not_called_is_warned_of(lite):
    world = worlds.simple()
    world["accounts"].append(account("yard"))
    world["reads"]["yard"] = level("2010-07-20", "2010-08-20", 400)
    lite.load(
        world | {"events": [*world["events"], event("2010-08-18 13:00", 2, product="DO-1-4")]}
    )
    lite.load(gas_prices=[gas("2010-08-18")])
    edits = [Edit(account="yard", to_product="DO-1-4", kw=10), Edit(product="DA-1-4", kw=0)]
    found = what_if(lite.runtime, "acme", "2010-08", edits)
    assert found.total == Decimal("-90.65")  # half of 10 x 18.13
    assert (
        "not called to this event, so measured on whatever load there was then: yard"
        in found.warnings[0]
    )


@pytest.mark.parametrize(
    ("month", "edit", "message"),
    [
        ("2010-10", {}, "2010-10 has not begun"),
        ("2010-07", {}, "there is no nomination of any account for 2010-07"),
        ("2010-08", {"to_product": "DA-9"}, "there is no product DA-9"),
        ("2010-08", {"product": "DO-1-4", "kw": 5}, "no nomination of DO-1-4"),
        ("2010-08", {"kw": 200_000}, "store at 200000 kW: kw: Input should be less"),
        (
            "2010-08",
            {"account": "theirs", "kw": 5, "to_product": "DA-1-4"},
            "theirs is not enrolled",
        ),
    ],
)
def test_a_bad_edit_is_refused(lite, month, edit, message):
    world = worlds.simple()
    lite.load(world | {"accounts": [*world["accounts"], account("theirs", "rival")]})
    with pytest.raises(NegawattError, match=message):
        what_if(lite.runtime, "acme", month, [Edit(**edit)])


def test_the_page_and_the_command(lite, negawatt):
    world = worlds.simple()
    world["reads"]["store"] |= level("2010-08-17 09:00", "2010-08-17 12:00", 440)
    lite.load(world)
    acme, address = Portal(lite).participant("acme"), "/whatif?month=2010-08"
    assert '<path class="paid"' in acme.get(address).reply.text
    # Adjusted by 1.1, the reduction is 140 kW, which adds 160 kWh at $0.06.
    page = acme.post(address, day_of_adjustment="yes")
    assert page.column("Lines", "Difference") == ["$0.00", "+$9.60", "+$9.60"]
    page = acme.post(address, kw="lots")
    assert (page.status, page.form()["kw"]) == (422, "lots")
    command = "--database", lite.runtime.settings.database_url, "what-if", "2010-08"
    assert "+$9.60" in negawatt(*command, "--participant", "acme", "--adjust").out
