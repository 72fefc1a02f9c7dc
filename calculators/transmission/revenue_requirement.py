"""SDG&E's TO4 base transmission revenue requirement: Statements BK-1 (retail) and BK-2.

Lines come in the order they are worked, so BK-1's page 3 is first. FF&U is franchise fees and
uncollectibles.
"""

from fractions import Fraction

from calculators.transmission import revenue_incentives
from calculators.transmission.revenue_inputs import Plant, RevenueRequirementInput, VoltageSplit
from calculators.worksheet import Expr, Line, Sheet, Unit, Worksheet, ratio, total

_FILING = "SDG&E TO4 Cycle 3, Statement"
_HIGHEST_LIKELY_FEE = Fraction(5, 100)


def cash_working_capital(expense: Expr) -> Expr:
    """FERC's allowance of 45 days in 360."""
    return expense / 8


def note_doubtful(sheet: Sheet, reductions: list[str], fees: list[str]) -> None:
    """Warn of a reduction typed without its sign, and of a fee typed as a percentage."""
    for key in reductions:
        if sheet[key].exact > 0:
            sheet.warn(f"{key} is positive, so it raises the total; a reduction is negative")
    for key in fees:
        if (fee := sheet[key]).exact > _HIGHEST_LIKELY_FEE:
            sheet.warn(f"{key} is {fee.value:%}; for {fee.value:f}% give {fee.value / 100:f}")


def calculate(given: RevenueRequirementInput) -> Worksheet:
    sheet = Sheet(Unit.THOUSANDS)
    _plant(sheet, given)
    _expenses(sheet, given)
    _rate_base(sheet, given)
    _prior_year(sheet, given)
    sheet.section("Incentive projects", f"{_FILING} BK-1")
    revenue_incentives.prior_year(sheet, given)
    _forecast(sheet, given)
    sheet.section("Incentive forecast additions", f"{_FILING} BK-1, page 5")
    revenue_incentives.forecast_additions(sheet, given)
    revenue_incentives.forecast_cwip(sheet, given)
    _retail(sheet, given)
    _wholesale(sheet, given)
    _voltage_split(sheet, given)
    reductions = [
        "deferred_income_taxes",
        "abandoned_deferred_income_taxes",
        *(f"incentive_project.{p.name}.deferred_income_taxes" for p in given.incentive_projects),
        *(f"incentive_abandoned.{p.name}.deferred_income_taxes" for p in given.incentive_abandoned),
        "revenue_credits",
        "itc_amortization",
    ]
    note_doubtful(sheet, reductions, fees=["franchise_rate", "uncollectible_rate"])
    title = "Base transmission revenue requirement (Statements BK-1 and BK-2)"
    return sheet.finish(
        title,
        "rate_base",
        "retail.total",
        "wholesale.high_voltage",
        "wholesale.low_voltage",
        "wholesale.total",
    )


def _read(sheet: Sheet, given: RevenueRequirementInput, **lines: int) -> list[Line]:
    return [sheet.read(given, name, at=f"line {number}") for name, number in lines.items()]


def _plant(sheet: Sheet, given: RevenueRequirementInput) -> None:
    sheet.section("Plant", f"{_FILING} BK-1, page 3")
    for name, label, first in [
        ("gross_plant", "Gross plant", 2),
        ("depreciation_reserve", "Depreciation reserve", 9),
    ]:
        parts = [
            sheet.within(name, label).read(getattr(given, name), kind, at=f"line {number}")
            for number, kind in enumerate(Plant.model_fields, first)
        ]
        sheet.line(name, label, total(parts), at=f"line {first + 4}")
    parts = []
    for number, (kind, field) in enumerate(Plant.model_fields.items(), 16):
        net = sheet[f"gross_plant.{kind}"] - sheet[f"depreciation_reserve.{kind}"]
        label = f"Net plant: {field.title}"
        parts.append(sheet.line(f"net_plant.{kind}", label, net, at=f"line {number}"))
    sheet.line("net_plant", "Net plant", total(parts), at="line 20")


def _expenses(sheet: Sheet, given: RevenueRequirementInput) -> None:
    sheet.section("Expenses", f"{_FILING} BK-1, page 1")
    parts = _read(sheet, given, om_expense=2, ag_expense=4, intervenor_funding=6)
    om = sheet.line("total_om", "Total O&M expenses", total(parts), at="line 8")
    parts = _read(
        sheet,
        given,
        depreciation=10,
        valley_rainbow_amortization=12,
        abandoned_project_amortization=14,
        property_taxes=16,
        payroll_taxes=18,
    )
    sheet.line("expense_subtotal", "Subtotal of expenses", total([om, *parts]), at="line 20")


def _rate_base(sheet: Sheet, given: RevenueRequirementInput) -> None:
    sheet.section("Rate base", f"{_FILING} BK-1, page 2")
    parts = _read(sheet, given, plant_held_for_future_use=9, abandoned_project_cost=10)
    added = sheet.line("rate_base_additions", "Rate base additions", total(parts), at="line 11")
    parts = _read(sheet, given, deferred_income_taxes=14, abandoned_deferred_income_taxes=15)
    less = sheet.line("rate_base_reductions", "Rate base reductions", total(parts), at="line 16")
    parts = _read(sheet, given, materials_and_supplies=19, prepayments=20)
    cash = cash_working_capital(sheet["total_om"])
    parts.append(sheet.line("cash_working_capital", "Cash working capital", cash, at="line 21"))
    working = sheet.line("working_capital", "Working capital", total(parts), at="line 22")
    other = sheet.read(given, "other_regulatory_assets", at="line 24")
    base = sheet["net_plant"] + added + less + working + other
    sheet.line("rate_base", "Transmission rate base", base, at="line 26")


def _prior_year(sheet: Sheet, given: RevenueRequirementInput) -> None:
    sheet.section("Prior year revenue", f"{_FILING} BK-1, page 1")
    earned = sheet["rate_base"] * sheet.read(given, "cost_of_capital_rate", Unit.RATIO, "line 22")
    earned = sheet.line("return_and_taxes", "Return and income taxes", earned, at="line 24")
    parts = _read(
        sheet,
        given,
        south_georgia_adjustment=26,
        itc_amortization=27,
        excess_deferred_tax_amortization=28,
        revenue_credits=29,
        regulatory_debits=30,
        plant_sale_losses=31,
    )
    revenue = sheet["expense_subtotal"] + total([earned, *parts])
    sheet.line("prior_year_revenue", "Prior year revenue before FF&U", revenue, at="line 33")


def _forecast(sheet: Sheet, given: RevenueRequirementInput) -> None:
    sheet.section("Forecast additions", f"{_FILING} BK-1, page 4")
    whole = (
        "intervenor_funding",
        "valley_rainbow_amortization",
        "south_georgia_adjustment",
        "itc_amortization",
        "excess_deferred_tax_amortization",
        "plant_sale_losses",
    )
    fixed = total([(sheet["om_expense"] + sheet["ag_expense"]) / 2, *(sheet[k] for k in whole)])
    label = "Costs that new plant does not add to"
    fixed = sheet.line("fixed_charge_exclusions", label, fixed, at="lines 4-11")
    revenue = sheet["prior_year_revenue"] - fixed
    revenue = sheet.line("adjusted_revenue", "Adjusted prior year revenue", revenue, at="line 12")
    rate = revenue / sheet["gross_plant"]
    rate = sheet.line("fixed_charge_rate", "Annual fixed charge rate", rate, Unit.RATIO, "line 16")
    charge = rate * sheet.read(given, "weighted_forecast_additions", at="line 18")
    sheet.line("forecast_revenue", "Revenue for forecast additions", charge, at="line 20")


def _all_forecast(sheet: Sheet) -> Expr:
    keys = ("forecast_revenue", "incentive_forecast_revenue", "forecast_cwip_revenue")
    return total(sheet[key] for key in keys)


def _retail(sheet: Sheet, given: RevenueRequirementInput) -> None:
    sheet.section("Retail", f"{_FILING} BK-1, page 6")
    retail, true_up = sheet.within("retail", "Retail"), sheet.within("retail_true_up", "Retail")
    subtotal = (
        sheet["total_prior_year_revenue"]
        + true_up.read(given.retail_true_up, "adjustment", at="line 9")
        + true_up.read(given.retail_true_up, "interest", at="line 11")
        + _all_forecast(sheet)
    )
    subtotal = retail.line("subtotal", "Revenue requirement before FF&U", subtotal, at="line 27")
    fees = subtotal * sheet.read(given, "franchise_rate", Unit.RATIO, "line 29")
    fees = retail.line("franchise_fees", "Franchise fees", fees, at="line 29")
    unpaid = subtotal * sheet.read(given, "uncollectible_rate", Unit.RATIO, "line 30")
    unpaid = retail.line("uncollectibles", "Uncollectibles", unpaid, at="line 30")
    retail.line("total", "Total revenue requirement", subtotal + fees + unpaid, at="line 32")


def _wholesale(sheet: Sheet, given: RevenueRequirementInput) -> None:
    sheet.section("Wholesale", f"{_FILING} BK-2, page 1")
    its = sheet.within("wholesale", "Wholesale")
    true_up = sheet.within("wholesale_true_up", "Wholesale")
    funding = sheet["intervenor_funding"]
    # Statement AL derives this, but is not in the filing: we take out what page 2 put in.
    earned = cash_working_capital(funding) * sheet["cost_of_capital_rate"]
    label = "Return on intervenor funding's working capital"
    earned = its.line("intervenor_return", label, earned, at="line 6")
    taxes = sheet["south_georgia_adjustment"] + sheet["excess_deferred_tax_amortization"]
    less = 0 - total([funding, earned, taxes])
    less = its.line("adjustments", "Retail-only costs removed", less, at="line 12")
    prior = sheet["total_prior_year_revenue"] + less
    prior = its.line("prior_year_revenue", "Prior year revenue", prior, at="line 14")
    recorded = (
        prior
        + true_up.read(given.wholesale_true_up, "adjustment", at="line 16")
        + true_up.read(given.wholesale_true_up, "interest", at="line 18")
    )
    recorded = its.line("recorded", "Revenue for recorded plant", recorded, at="line 20")
    label = "Revenue for forecast plant"
    forecast = its.line("forecast", label, _all_forecast(sheet), at="lines 22-26")
    label = "Revenue requirement before franchise fees"
    its.line("subtotal", label, recorded + forecast, at="line 28")


def _voltage_split(sheet: Sheet, given: RevenueRequirementInput) -> None:
    sheet.section("High and low voltage", f"{_FILING} BK-2, page 2")
    wholesale, rate = sheet.within("wholesale", "Wholesale"), sheet["franchise_rate"]
    levels = {level: level.replace("_", " ") for level in VoltageSplit.model_fields}
    for kind, first, summary in [("recorded", 14, 26), ("forecast", 19, 30)]:
        name, revenue = f"{kind}_plant_split", wholesale[kind]
        plant = sheet.within(name, f"{kind.capitalize()} plant")
        parts = [plant.read(getattr(given, name), level, at=f"line {first}") for level in levels]
        whole = plant.line("total", "Total", total(parts), at=f"line {first}")
        for level, words in levels.items():
            its = wholesale.within(f"{kind}.{level}", f"{kind} {words}")
            # A split may be empty only where it has no revenue to divide.
            share = plant[level] / whole if revenue.exact else ratio(plant[level], whole)
            share = its.line("share", "Share of plant", share, Unit.RATIO, f"line {first + 1}")
            part = its.line("revenue", "Revenue", revenue * share, at=f"line {first + 2}")
            fees = its.line("franchise_fees", "Franchise fees", part * rate, at=f"line {summary}")
            its.line("total", "With franchise fees", part + fees, at=f"line {summary + 1}")
    fees_on_all = wholesale["subtotal"] * rate
    wholesale.line("franchise_fees", "Franchise fees", fees_on_all, at="lines 26 and 30")
    for level, words in levels.items():
        both = wholesale[f"recorded.{level}.total"] + wholesale[f"forecast.{level}.total"]
        wholesale.line(level, f"Revenue requirement, {words}", both, at="line 33")
    both = total(wholesale[level] for level in levels)
    wholesale.line("total", "Total revenue requirement", both, at="line 33")
