from hypothesis import given
from hypothesis import strategies as st

from calculators.transmission.interest import Month
from tests.support.worksheets import assert_lines, example_of, work


def true_up(first_month, differences, rate, **more):
    figures = {"recorded_revenue": [0] * len(differences), "cost_of_service": differences}
    return work(
        "true-up", {"first_month": first_month, "annual_interest_rate": rate} | figures | more
    )


def test_exhibit_1_is_reproduced():
    sheet = work("true-up", example_of("true-up"))
    assert_lines(sheet, {"principal": 107700, "interest": 1800, "total": 109500}, "50")
    assert_lines(sheet, {"recovery_ratio": "0.9580"}, "0.0002")
    printed = {
        "O&M": (49600, 12900),
        "A&G": (39800, 40100),
        "Depreciation": (52500, 60900),
        "Property tax": (10700, 19400),
        "Other": (900, -2200),
        "Rate base": (126200, 203400),
        "AFUDC equity": (0, 2900),
        "Forecast additions": (230800, -230800),
        "Franchise fees": (5300, 1100),
    }
    for name, (recorded, short) in printed.items():
        columns = {"recorded_revenue": recorded, "true_up": short}
        assert_lines(sheet, columns, "60", f"component.{name}.")
    assert_lines(sheet, {"group.Expense.true_up": 131100, "group.Return.true_up": -24500}, "50")
    assert not sheet.warnings


def test_monthly_factors_are_those_that_ferc_prints():
    factors = {
        "04.interest_factor": "0.0062",
        "05.interest_factor": "0.0064",
        "06.interest_factor": "0.0062",
    }
    assert_lines(true_up("2025-04", [0, 0, 0], "0.0755"), factors, prefix="month.2025-")


def test_interest_compounds_at_calendar_quarters_whose_rates_vary():
    sheet = true_up("2024-02", [1000, 0, -400, 0], {"2024-Q1": "0.0365", "2024-Q2": "0.073"})
    expected = {
        "month.2024-02.interest": "1.45",  # 500 x 0.0029, in a leap year
        "month.2024-03.interest": "3.1",  # 1000 x 0.0031
        "month.2024-04.interest": "4.8273",  # (1004.55 - 200) x 0.0060
        "month.2024-05.interest": "3.74821",  # 604.55 x 0.0062
        "total": "613.12551",
    }
    assert_lines(sheet, expected)


def test_a_yearly_cost_is_spread_by_revenue():
    sheet = true_up("2014-01", [0, 0], 0, recorded_revenue=[100, 300], cost_of_service=360)
    expected = {"month.2014-01.difference": -10, "month.2014-02.difference": -30, "total": -40}
    assert_lines(sheet, expected)


def test_amortization_worked_by_arithmetic():
    # December ends at 1001.55 and January adds 3.104805. A payment P in February leaves
    # 1004.654805 + (1001.55 - P / 2) x 0.0028 - P, which is zero at 1007.459145 / 1.0014.
    sheet = true_up(
        "2014-12", [1000], "0.0365", amortization={"first_month": "2015-02", "months": 1}
    )
    expected = {"interest_before": "3.104805", "payment": "1006.050674", "interest": "4.500674"}
    assert_lines(sheet, expected, "1e-6", "amortization.")


@given(st.integers(1, 12), st.integers(1, 7), st.integers(1, 14), st.integers(-999, 999))
def test_amortization_leaves_exactly_nothing(month, wait, months, difference):
    last = Month(2014, month)
    rates = {each.quarter: f"0.0{each.month // 4 + 3}" for each in last.onward(24)}
    plan = {"first_month": str(last + wait), "months": months}
    sheet = true_up(str(last), [difference], rates, amortization=plan)
    assert sheet["amortization.closing_balance"].exact == 0
    collected = sheet["total"].exact + sheet["amortization.interest"].exact
    assert sheet["amortization.total"].exact == collected


def test_components_that_miss_the_cost_are_pointed_out():
    given = example_of("true-up")
    del given["components"][0]
    (warning,) = work("true-up", given).warnings
    assert "62539" in warning
