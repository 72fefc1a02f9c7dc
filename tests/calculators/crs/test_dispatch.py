from hypothesis import given
from hypothesis import strategies as st

from calculators.crs.dispatch import dispatch
from calculators.crs.inputs import Market, UtilityHours
from tests.support.worksheets import assert_lines, work


def resource(name, mw, cost, must_take=False):
    return {"name": name, "available_mw": mw, "cost_per_mwh": cost, "must_take": must_take}


def utility(name, bundled, da, *resources):
    hourly = {"bundled_mw": bundled, "da_mw": da, "resources": resources}
    return {"name": name, "dwr_share": "0.5", "urg_cost": 5000, "hourly": hourly}


def two_hours(weight=1):
    contracts = [resource("peaker", 20, 60), resource("block", 60, 70, must_take=True)]
    market = {"purchase_price": [30, 100], "sale_price": [20, 50], "dwr_contracts": contracts}
    utilities = [
        utility("a", [60, 120], [20, 40], resource("gas", 10, 90), resource("hydro", 40, 5)),
        utility("b", [40, 60], [20, 10], resource("nuclear", 30, 45, must_take=True)),
    ]
    market |= {"other_dwr_cost": 100, "weight": weight}
    return work("crs", {"hourly": market, "utilities": utilities, "market_proxy_per_mwh": 43})


def test_two_hours_worked_by_arithmetic():
    # After hydro and nuclear, the MW that a and b lack, and how they are met:
    #   DA-in,  hour 1:  40, 30. The block; 10 of spot at $30, shared 4:3.
    #   DA-in,  hour 2: 120, 40. The block and peaker leave 60, 20; a's gas; 50, 20 of spot at $100.
    #   DA-out, hour 1:  20, 10. Half the block; the other 30 is sold at $20.
    #   DA-out, hour 2:  80, 30. The block and peaker leave 30, shared 8:3; a's gas; spot.
    expected = {
        "dwr.contract_cost.da_in": 2 * 4200 + 1200,
        "dwr.sales_mwh.da_in": 0,
        "dwr.sales_revenue.da_out": 600,
        "net_dwr_cost.da_in": 9700,
        "net_dwr_cost.da_out": 9100,
        "utility.a.bundled_mwh": 180,
        "utility.a.da_mwh": 60,
        "utility.a.urg_mwh": 90,
        "utility.a.spot_cost.da_in": 300 * 4 / 7 + 5000,
        "utility.b.spot_cost.da_in": 300 * 3 / 7 + 2000,
        "utility.a.spot_cost.da_out": (30 * 8 / 11 - 10) * 100,
        "utility.b.spot_cost.da_out": 30 * 3 / 11 * 100,
        "utility.b.amount": (4550 + 5000 + 9000 / 11) - (4850 + 5000 + 2000 + 900 / 7) * 100 / 130,
    }
    assert_lines(two_hours(), expected, "0.01")


def test_an_hour_may_stand_for_many():
    expected = {"dwr.sales_mwh.da_out": 300, "utility.a.bundled_mwh": 60 * 10 + 120 * 2}
    assert_lines(two_hours(weight=[10, 2]), expected)


def test_hours_that_are_not_a_year_are_pointed_out():
    assert "stand for 2, not a year" in two_hours().warnings[0]
    assert not any("not a year" in each for each in two_hours(weight=[8000, 784]).warnings)


def one_hour(contracts, utilities, spot=50, sale=20):
    market = Market(purchase_price=[spot], sale_price=sale, dwr_contracts=contracts)
    hours = [UtilityHours(**each["hourly"]) for each in utilities]
    return dispatch(market, hours, with_da=True)


def test_what_costs_less_than_a_sale_fetches_is_run():
    outcome = one_hour(
        [
            resource("block", 10, 70, must_take=True),
            resource("cheap", 5, 15),
            resource("dear", 9, 30),
        ],
        [utility("a", 11, 1, resource("hydro", 8, 5), resource("gas", 8, 25))],
    )
    (served,) = outcome.utilities
    assert (served.urg_mwh, served.dwr_mwh, served.spot_mwh) == (8, 4, 0)
    assert (outcome.contract_cost, outcome.sales_mwh) == (775, 11)


def test_spot_is_bought_before_a_dearer_resource():
    outcome = one_hour([resource("dear", 9, 51)], [utility("a", 7, 3, resource("gas", 8, 51))])
    assert (outcome.utilities[0].spot_cost, outcome.contract_mwh) == (500, 0)


RESOURCES = st.lists(
    st.tuples(st.integers(0, 50), st.integers(-5, 80), st.booleans()), max_size=3
).map(lambda rows: [resource(str(index), *row) for index, row in enumerate(rows)])


@given(RESOURCES, st.lists(st.tuples(st.integers(1, 99), RESOURCES), min_size=1, max_size=3))
def test_energy_balances(contracts, loads):
    outcome = one_hour(contracts, [utility("u", load, 1, *own) for load, own in loads])
    for (load, _), served in zip(loads, outcome.utilities, strict=True):
        supplied = served.urg_mwh - served.urg_surplus_mwh + served.dwr_mwh + served.spot_mwh
        assert abs(supplied - load - 1) < 1e-20
        assert served.spot_mwh >= 0
    received = sum(served.dwr_mwh for served in outcome.utilities)
    assert abs(received + outcome.sales_mwh - outcome.contract_mwh) < 1e-20
