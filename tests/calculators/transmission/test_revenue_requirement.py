from tests.support.worksheets import assert_lines, example_of, work

NAME = "revenue-requirement"


def test_the_filing_is_reproduced():
    sheet = work(NAME, example_of(NAME))
    printed = {
        "gross_plant": 4124928,
        "depreciation_reserve": 780183,
        "net_plant.transmission": 3253172,
        "net_plant.intangible": 14066,
        "net_plant.general": 30066,
        "net_plant.common": 47441,
        "net_plant": 3344745,
        "total_om": 142349,
        "expense_subtotal": 288940,
        "cash_working_capital": 17794,
        "working_capital": 59413,
        "rate_base": 2895781,
        "return_and_taxes": 332520,
        "prior_year_revenue": 619509,
        "total_prior_year_revenue": 619509,
        "adjusted_revenue": 546266,
        "retail.franchise_fees": 6387,
        "retail.uncollectibles": 1078,
        "retail.total": 626974,
        "wholesale.adjustments": -2333,
        "wholesale.prior_year_revenue": 617176,
        "wholesale.recorded.high_voltage.revenue": 393838,
        "wholesale.recorded.low_voltage.revenue": 223338,
        "wholesale.recorded.high_voltage.franchise_fees": 4060,
        "wholesale.recorded.low_voltage.franchise_fees": 2303,
        "wholesale.franchise_fees": 6363,
        "wholesale.high_voltage": 397898,
        "wholesale.low_voltage": 225641,
        "wholesale.total": 623539,
    }
    assert_lines(sheet, printed, "1")
    assert_lines(
        sheet, {"fixed_charge_rate": "0.13243", "incentive_fixed_charge_rate": "0.13243"}, "1e-6"
    )
    shares = {"recorded.high_voltage.share": "0.6381", "forecast.high_voltage.share": "0.3774"}
    assert_lines(sheet, shares, "0.00005", "wholesale.")
    assert not sheet.warnings


def test_the_lines_that_the_filing_leaves_blank():
    """Invented round figures, with the arithmetic beside each."""
    given = {
        "om_expense": 100,
        "ag_expense": 52,
        "intervenor_funding": 8,
        "depreciation": 40,
        "valley_rainbow_amortization": 3,
        "abandoned_project_amortization": 5,
        "property_taxes": 10,
        "payroll_taxes": 2,
        "cost_of_capital_rate": "0.1",
        "south_georgia_adjustment": 4,
        "itc_amortization": -1,
        "excess_deferred_tax_amortization": -2,
        "revenue_credits": -16,
        "regulatory_debits": 7,
        "plant_sale_losses": -6,
        "gross_plant": {"transmission": 1700, "intangible": 50, "general": 100, "common": 150},
        "depreciation_reserve": {
            "transmission": 900,
            "intangible": 20,
            "general": 30,
            "common": 50,
        },
        "plant_held_for_future_use": 11,
        "abandoned_project_cost": 29,
        "deferred_income_taxes": -300,
        "abandoned_deferred_income_taxes": -10,
        "materials_and_supplies": 13,
        "prepayments": 12,
        "other_regulatory_assets": -15,
        "incentive_projects": [
            {
                "name": "line",
                "gross_plant": 500,
                "depreciation_reserve": 60,
                "deferred_income_taxes": -40,
                "depreciation": 27,
                "cost_of_capital_rate": "0.12",
            }
        ],
        "incentive_abandoned": [
            {"name": "tie", "cost": 50, "deferred_income_taxes": -20, "amortization": 9}
        ],
        "incentive_cwip": [
            {"name": "yard", "balance": 130, "forecast_before": 20, "forecast_during": 70}
        ],
        "weighted_forecast_additions": 300,
        "incentive_weighted_forecast_additions": 100,
        "retail_true_up": {"adjustment": 45, "interest": 3},
        "wholesale_true_up": {"adjustment": 30, "interest": "2.1"},
        "franchise_rate": "0.01",
        "uncollectible_rate": "0.002",
        "recorded_plant_split": {"high_voltage": 3, "low_voltage": 1},
        "forecast_plant_split": {"high_voltage": 1, "low_voltage": 4},
    }
    expected = {
        "rate_base": 760,  # 1000 + 40 - 310 + (25 + 160 / 8) - 15
        "prior_year_revenue": 282,  # 220 + 76 - 14
        "incentive_roe_revenue": 75,  # 27 + 400 x 0.12
        "incentive_abandoned_revenue": 12,  # 9 + 30 x 0.1
        "incentive_cwip_revenue": 13,
        "total_prior_year_revenue": 382,
        "fixed_charge_rate": "0.1",  # (282 - 76 - 8 - 3 - 4 + 1 + 2 + 6) / 2000
        "incentive_fixed_charge_rate": "0.11",  # (200 + 75) / 2500
        "forecast_cwip_revenue": 9,
        "retail.subtotal": 480,  # 382 + 48 + 30 + 11 + 9
        "retail.total": "485.76",
        "wholesale.prior_year_revenue": "371.9",  # 382 - 8 - 8 / 8 x 0.1 - 4 + 2
        "wholesale.high_voltage": "316.13",  # (404 x 3/4 + 50 x 1/5) x 1.01
        "wholesale.low_voltage": "142.41",
        "wholesale.total": "458.54",
    }
    assert_lines(work(NAME, given), expected)


def test_each_incentive_project_has_its_own_fixed_charge_rate():
    def project(name, plant, depreciation, rate, additions):
        figures = {"gross_plant": plant, "depreciation_reserve": 0, "depreciation": depreciation}
        more = {"cost_of_capital_rate": rate, "weighted_forecast_additions": additions}
        return {"name": name, **figures, **more}

    projects = [
        project("a", 875072, 203734, 0, 1000),  # (546,266 + 203,734) / 5,000,000 = 0.15
        project("b", 1875072, "278719.6", "0.2", 500),  # (546,266 + 653,734) / 6,000,000 = 0.2
    ]
    sheet = work(NAME, example_of(NAME, incentive_projects=projects))
    rates = {
        "incentive_project.a.fixed_charge_rate": "0.15",
        "incentive_project.b.fixed_charge_rate": "0.2",
        "incentive_fixed_charge_rate": 1403734 / 6875072,
    }
    assert_lines(sheet, rates, "1e-7")
    assert_lines(sheet, {"incentive_forecast_revenue": 250, "wholesale.forecast": 250}, "0.001")


def test_a_fee_typed_as_a_percentage_is_pointed_out():
    sheet = work(NAME, example_of(NAME, uncollectible_rate="0.174"))
    assert sheet.warnings == ("uncollectible_rate is 17.4%; for 0.174% give 0.00174",)


def test_a_sign_that_looks_reversed_is_pointed_out():
    (warning,) = work(NAME, example_of(NAME, deferred_income_taxes=514923)).warnings
    assert warning.startswith("deferred_income_taxes is positive")
