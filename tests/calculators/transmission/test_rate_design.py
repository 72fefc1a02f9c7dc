from decimal import Decimal

import pytest

from tests.support.worksheets import assert_lines, example_of, work

NAME = "rate-design"
VOLTAGES = ("secondary", "primary", "transmission")


def by_voltage(*figures):
    return dict(zip(VOLTAGES, figures, strict=True))


def peak(demand, summer, winter):
    figures = {"demand_mw": demand, "summer_mw": summer, "winter_mw": winter}
    return {key: by_voltage(*each) for key, each in figures.items()}


def recorded_2014(rates_at, revenue, standby):
    """Statement BL, page 15: the metered determinants behind both 2014 designs."""
    medium_large = {
        "name": "medium_large",
        "revenue": revenue,
        "demand_mw": by_voltage(21330, 4482, 1393),
        "non_coincident_share": "0.9",
        "summer_share": "0.8",
        "on_peak": peak((20467, 4148, 166), (8321, 1902, 132), (9642, 2277, 207)),
        "system_peak": peak((0, 205, 1228), (0, 69, 380), (0, 83, 552)),
    }
    standby = {"name": "standby", "revenue": standby, "demand_mw": by_voltage(118, 1206, 705)}
    changes = {"determinants_at": "meter", "rates_at": rates_at, "revenue_requirement": None}
    return example_of(NAME, classes=[medium_large, standby], **changes)


DESIGNS = {
    "Statement BL": (
        recorded_2014("meter", 283198, 9713),
        {
            "medium_large.demand_revenue": (223772, 45447, 13978),
            "medium_large.demand_rate": (10.4909446044, 10.1408117110, 10.0324611307),
            "medium_large.reduced_demand_rate": (9.4418501440, 9.1267305399, 9.0292150177),
            "medium_large.on_peak.summer_rate": (2.0101319261, 1.9430442296, 1.9222835671),
            "medium_large.on_peak.winter_rate": (0.4292616124, 0.4149351036, 0.4105016854),
            "medium_large.system_peak.summer_rate": (0, 2.5903533516, 2.5626764460),
            "medium_large.system_peak.winter_rate": (0, 0.4577553843, 0.4528644482),
            "standby.demand_rate": (4.9610035458, 4.7954311792, 4.7441938852),
        },
    ),
    "Section 3.2.1": (
        example_of(NAME),
        {
            "medium_large.demand_revenue": (196217, 38370, 12422),
            "medium_large.demand_rate": (8.4913838300, 8.4913838281, 8.4913838351),
            "medium_large.reduced_demand_rate": (7.6422454470, 7.6422454453, 7.6422454516),
            "medium_large.on_peak.summer_rate": (1.6803610549,) * 3,
            "medium_large.on_peak.winter_rate": (0.3583676917,) * 3,
            "medium_large.system_peak.summer_rate": (0, 1.9939790430, 1.9939790430),
            "medium_large.system_peak.winter_rate": (0, 0.3754984850, 0.3754984850),
            "standby.demand_rate": (3.8374457851, 3.8410192344, 3.8407015462),
        },
    ),
    "Section 3.3.2": (
        recorded_2014("transmission", 281646, 9660),
        {
            "medium_large.demand_revenue": (222546, 45198, 13902),
            "medium_large.demand_rate": (9.9774908461, 9.9774908484, 9.9774908461),
            "medium_large.reduced_demand_rate": (8.9797417615, 8.9797417636, 8.9797417615),
            "medium_large.on_peak.summer_rate": (1.9117509099,) * 3,
            "medium_large.on_peak.winter_rate": (0.4082524472,) * 3,
            "medium_large.system_peak.summer_rate": (0, 2.5486349210, 2.5486349210),
            "medium_large.system_peak.winter_rate": (0, 0.4503830942, 0.4503830942),
            "standby.demand_rate": (4.7154135811, 4.7179976908, 4.7180051848),
        },
    ),
}


@pytest.mark.parametrize("design", DESIGNS)
def test_the_filing_is_reproduced(design):
    given, printed = DESIGNS[design]
    sheet = work(NAME, given)
    for key, figures in printed.items():
        # The filing prints whole MW, which is coarse for the small system-peak and standby loads.
        slack = 2e-3 if "system_peak" in key or "standby" in key else 3e-4
        found = [float(sheet[f"class.{key}.{voltage}"].value) for voltage in VOLTAGES]
        assert found == pytest.approx(figures, rel=slack), key
    proofs = [line for line in sheet.lines if line.key.endswith("proof_difference")]
    assert len(proofs) >= 4
    assert all(abs(line.value) < Decimal("0.001") for line in proofs)
    assert not sheet.warnings


def test_revenue_is_allocated_by_coincident_peaks():
    sheet = work(NAME, example_of(NAME))
    printed = {"residential": 219862, "small_commercial": 61716, "medium_large": 247008}
    printed |= {"street_lighting": 2111, "standby": 7713}
    assert_lines(sheet, {f"class.{name}.revenue": v for name, v in printed.items()}, "0.5")
    rates = {
        "residential.energy_rate": "0.0263622645",
        "small_commercial.energy_rate": "0.0285702743",
    }
    assert_lines(sheet, rates, "0.0000003", "class.")


@pytest.mark.parametrize(
    ("determinants_at", "rates_at", "rate"),
    [
        ("meter", "meter", "0.05"),
        ("meter", "transmission", "0.04"),
        ("transmission", "meter", "0.0625"),
        ("transmission", "transmission", "0.05"),
    ],
)
def test_losses_move_determinants_between_levels(determinants_at, rates_at, rate):
    given = {
        "loss_factors": by_voltage("1.25", 1, 1),
        "determinants_at": determinants_at,
        "rates_at": rates_at,
        "classes": [{"name": "homes", "revenue": 50, "energy_mwh": {"secondary": 1000}}],
    }
    assert_lines(work(NAME, given), {"energy_rate": rate, "proof": 50}, prefix="class.homes.")


def test_peak_customers_with_more_demand_than_their_class_are_pointed_out():
    given = example_of(NAME)
    given["classes"][2]["on_peak"]["demand_mw"]["primary"] = 42030
    (warning,) = work(NAME, given).warnings
    assert "demand_mw.primary" in warning
