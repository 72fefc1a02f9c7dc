"""Appendix X prints no figures, so the example is worked here a second way, from the text.

Amounts in the working are millions of dollars, as floats.
"""

from datetime import date
from decimal import Decimal

import pytest

from tests.support.worksheets import assert_lines, example_of, work

NAME = "border-east"
LEASE, WAGES, CAPITAL, FRANCHISE = 85.194, (40 - 15) / 250, 0.10, 1.01
DIRECT = (0.1 + 0.1 / 8 * CAPITAL) * FRANCHISE
SPECIFIC = -8.8 * CAPITAL * FRANCHISE + 0.09 * 0.28 / 0.72 + (0.23 + 0.2) * FRANCHISE


def assert_millions(sheet, expected):
    assert_lines(sheet, {key: figure * 1e6 for key, figure in expected.items()}, "0.006")


def with_songs(**changes):
    given = example_of(NAME, true_up=None, intervenor_funding=2_000_000, **changes)
    given["gross_plant"] |= {"songs": 500_000_000, "incentive": 300_000_000}
    return given


def test_the_revised_version_charges_on_net_plant():
    sheet = work(NAME, with_songs())
    plant_factor = (5000 + 300 + WAGES * (200 + 400 + 800)) / 16000
    insurance_factor = (5000 + 300 + WAGES * 1200) / (16000 - 500 - WAGES * 200)
    ag = 300 * WAGES + 5 * insurance_factor
    costs = {
        "om": 30 + 10,
        "ag": ag,
        "payroll_tax": 16 * WAGES,
        "property_tax": 120 * insurance_factor,
        "general_common": WAGES * ((250 + 450 - 100) * CAPITAL + 90),
        "working_capital": (160 * plant_factor + (40 + ag + 2) / 8) * CAPITAL,
    }
    net_plant = 5000 - 1080 + WAGES * (250 + 450 + 100)
    assert_lines(sheet, {k: v / net_plant for k, v in costs.items()}, "1e-12", "carrying_charge.")
    non_direct = sum(costs.values()) / net_plant * FRANCHISE * LEASE
    expected = {
        "component.direct_maintenance": DIRECT,
        "component.non_direct": non_direct,
        "component.other_specific": SPECIFIC,
        "total": DIRECT + non_direct + SPECIFIC - 0.012,
    }
    assert_millions(sheet, expected)
    assert not sheet.warnings


def test_the_earlier_version_charges_on_gross_plant():
    sheet = work(NAME, with_songs(version="earlier"))
    plant_factor = (5000 + WAGES * 1400) / (16000 + LEASE)
    insurance_factor = (5000 + WAGES * 1200) / (16000 - 500)
    fixed_charge_rate = 90 / 1200 + CAPITAL - 100 * CAPITAL / 1200
    costs = {
        "maintenance": 10,
        "operation": 30,
        "ag": 300 * WAGES + 5 * insurance_factor,
        "payroll_tax": 16 * WAGES,
        "general_common": 1200 * fixed_charge_rate * WAGES,
        "working_capital": (160 * plant_factor + (40 + 300 * WAGES) / 8) * CAPITAL,
    }
    assert_lines(sheet, {k: v / 5000 for k, v in costs.items()}, "1e-12", "carrying_charge.")
    non_direct = sum(costs.values()) / 5000 * FRANCHISE * LEASE
    property_taxes = 120 * LEASE / (16000 - 500 + LEASE) * FRANCHISE
    expected = {
        "component.non_direct": non_direct,
        "specific.property_taxes": property_taxes,
        "total": DIRECT + non_direct + SPECIFIC + property_taxes - 0.012,
    }
    assert_millions(sheet, expected)
    unused = [warning.split()[0] for warning in sheet.warnings]
    assert unused == ["depreciation_reserve", "gross_plant.incentive", "intervenor_funding"]


@pytest.mark.parametrize(
    ("version", "interest"),
    # December's 1,001,550 earns 0.0090 in the first quarter, then 0.0061 in April and May.
    [("earlier", 1001550 * (1.009 * 1.0061 - 1)), ("revised", 0)],
)
def test_the_true_up_earns_interest_until_the_rate_starts(version, interest):
    period = {"first_month": "2018-12", "recorded_revenue": [500_000], "cost_of_service": 1_500_000}
    period["annual_interest_rate"] = "0.0365"
    sheet, without = (
        work(NAME, example_of(NAME, version=version, rate_year=2019, true_up=true_up))
        for true_up in (period, None)
    )
    assert_lines(sheet, {"true_up": 1001550, "interest_true_up": interest}, "1e-6", "component.")
    assert_lines(sheet, {"total": float(without["total"].value) + 1001550 + interest}, "0.01")


@pytest.mark.parametrize(
    ("version", "first", "last"),
    [("earlier", "2020-06", "2021-05"), ("revised", "2020-01", "2020-12")],
)
def test_twelve_bills_add_up_to_the_rate(version, first, last):
    sheet = work(NAME, example_of(NAME, version=version))
    bills = [line for line in sheet.lines if line.key.startswith("bill.")]
    assert (len(bills), bills[0].key, bills[-1].key) == (12, f"bill.{first}", f"bill.{last}")
    assert sum(bill.value for bill in bills) == sheet["total"].value


def test_a_bill_is_issued_by_the_30th_of_the_next_month_and_due_30_days_later():
    sheet = work(NAME, example_of(NAME))
    assert sheet["bill.2020-01"].dates == {
        "issue_by": date(2020, 2, 29),
        "due_by": date(2020, 3, 30),
    }
    assert sheet["bill.2020-12"].dates == {
        "issue_by": date(2021, 1, 30),
        "due_by": date(2021, 3, 1),
    }


def correction(rate="0.0365", **changes):
    """At 3.65% a day's interest is 0.0001, so a month's factor needs no rounding."""
    filed = {"first_month": "2017-11", "recorded_revenue": [1000, 1000]}
    filed |= {"cost_of_service": [1000, 1000], "annual_interest_rate": rate}
    return {"name": "2017", "filed": filed, "corrected": filed | changes}


def test_an_earlier_year_is_corrected_month_by_month_with_interest_to_the_new_rate():
    base = example_of("border-east", rate_year=2019, true_up=None)
    fixed = [correction(cost_of_service=[11000, 1000])]
    sheet = work("border-east", base | {"corrections": fixed})
    # $10,000 more in November earns half of its 30 days, and all 31 of December: $15 and $31.
    # The four quarters of 2018 then have 90, 91, 92 and 92 days, and compound.
    whole = 10046 * Decimal("1.009") * Decimal("1.0091") * Decimal("1.0092") ** 2
    expected = {"month.2017-11.difference": 10000, "month.2017-11.balance": 10015}
    expected |= {"month.2017-12.difference": 0, "true_up": 10046, "total": whole}
    assert_lines(sheet, expected, "0.000001", prefix="correction.2017.")
    assert abs(sheet["total"].value - work("border-east", base)["total"].value - whole) <= 0.01


@pytest.mark.parametrize(
    ("fixed", "cause"),
    [
        ([correction(first_month="2016-11")], "the same months"),
        ([correction(), correction() | {"name": "again"}], "both cover 2017-11"),
        ([correction(annual_interest_rate={"2017-Q4": "0.04"})], "corrections, 2017: .* 2018-Q1"),
    ],
)
def test_a_correction_that_would_count_wrongly_is_refused(fixed, cause):
    with pytest.raises(ValueError, match=cause):
        work("border-east", example_of("border-east", corrections=fixed))
