"""Appendix F prints no figures. These are invented, with the arithmetic beside them."""

import pytest

from tests.support.worksheets import assert_lines, work


def annual(proxy=40, **more):
    utility = {
        "name": "u",
        "dwr_share": 1,
        "urg_cost": 3000,
        "urg_mwh": 60,
        "spot_cost": {"da_in": 500, "da_out": 100},
        "bundled_mwh": 80,
        "da_mwh": 20,
    }
    costs = {"net_dwr_cost": {"da_in": 2500, "da_out": 2300}, "market_proxy_per_mwh": proxy}
    return work("crs", {"utilities": [utility], **costs, **more})


def test_steps_6_to_9():
    expected = {
        "average_cost.da_in": 60,  # 6000 / 100
        "average_cost.da_out": "67.5",  # 5400 / 80
        "amount": 600,
        "cents_per_kwh": 3,
        "urg_cents_per_kwh": "0.6",  # (50 - 40) x 60 / 100, in $/MWh
        "dwr_cents_per_kwh": "2.4",
    }
    assert_lines(annual(), expected, prefix="utility.u.")


def test_urg_below_market_has_no_above_market_part():
    parts = {"urg_cents_per_kwh": 0, "dwr_cents_per_kwh": 3}
    assert_lines(annual(proxy=55), parts, prefix="utility.u.")


@pytest.mark.parametrize(
    ("exempt_from", "cap", "urg", "dwr", "above_cap"),
    [
        ([], None, 6, 24, None),
        (["urg"], None, 0, 24, None),
        (["dwr"], None, 6, 0, None),
        (["dwr", "urg"], None, 0, 0, None),
        ([], "2.7", 6, 21, 3),
        (["urg"], "2.7", 0, 24, 0),
        ([], "0.5", 5, 0, 25),
        ([], 0, 0, 0, 30),
    ],
)
def test_a_customer_pays_the_parts_it_is_not_exempt_from(exempt_from, cap, urg, dwr, above_cap):
    customer = {"name": "c", "utility": "u", "kwh": 1000, "exempt_from": exempt_from}
    expected = {"urg_charge": urg, "dwr_charge": dwr, "charge": urg + dwr}
    if cap is not None:
        expected["above_cap"] = above_cap
    sheet = annual(customers=[customer], cap_cents_per_kwh=cap)
    assert_lines(sheet, expected, prefix="customer.c.")


def test_a_dwr_credit_counts_before_the_cap():
    # The surcharge is 0.5 cents: 3 for URG, and a credit of 2.5.
    customers = [{"name": "c", "utility": "u", "kwh": 1000}]
    costs = {"da_in": 2500, "da_out": 1800}
    sheet = annual(proxy=0, net_dwr_cost=costs, customers=customers, cap_cents_per_kwh=1)
    assert_lines(sheet, {"charge": 5, "dwr_charge": -25, "above_cap": 0}, prefix="customer.c.")
    assert sheet.warnings == ("u: the DWR part is negative, so it is a credit",)
