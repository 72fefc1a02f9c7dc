"""Statement BK-1's incentive projects. Its footnotes have each tracked and shown separately."""

from calculators.transmission.revenue_inputs import RevenueRequirementInput
from calculators.worksheet import Expr, Line, Sheet, Unit, total


def prior_year(sheet: Sheet, given: RevenueRequirementInput) -> None:
    rate, earning = sheet["cost_of_capital_rate"], "Return and income taxes"
    roe, abandoned, cwip = [], [], []
    for project in given.incentive_projects:
        its = sheet.within(f"incentive_project.{project.name}", project.name)
        gross = its.read(project, "gross_plant", at="page 3, line 23")
        net = gross - its.read(project, "depreciation_reserve", at="page 3, line 24")
        net = its.line("net_plant", "Net plant", net, at="page 3, line 25")
        base = net + its.read(project, "deferred_income_taxes", at="page 2, line 30")
        base = its.line("rate_base", "Rate base", base, at="page 2, line 31")
        expense = its.read(project, "depreciation", at="page 1, line 36")
        own_rate = its.read(project, "cost_of_capital_rate", Unit.RATIO, "page 1, line 38")
        earned = its.line("return_and_taxes", earning, base * own_rate, at="page 1, line 40")
        roe.append(its.line("revenue", "Revenue", expense + earned, at="page 1, line 42"))
    for lost in given.incentive_abandoned:
        its = sheet.within(f"incentive_abandoned.{lost.name}", lost.name)
        base = its.read(lost, "cost", at="page 2, line 34")
        base += its.read(lost, "deferred_income_taxes", at="page 2, line 35")
        base = its.line("rate_base", "Rate base", base, at="page 2, line 36")
        expense = its.read(lost, "amortization", at="page 1, line 45")
        earned = its.line("return_and_taxes", earning, base * rate, at="page 1, line 49")
        abandoned.append(its.line("revenue", "Revenue", expense + earned, at="page 1, line 51"))
    for work in given.incentive_cwip:
        its = sheet.within(f"incentive_cwip.{work.name}", work.name)
        balance = its.read(work, "balance", at="page 2, line 38")
        cwip.append(its.line("revenue", earning, balance * rate, at="page 1, line 56"))
    kinds = [
        sheet.line(f"incentive_{key}_revenue", label, total(parts), at=f"page 1, line {number}")
        for key, label, parts, number in [
            ("roe", "Revenue of incentive ROE projects", roe, 42),
            ("abandoned", "Revenue of incentive abandoned projects", abandoned, 51),
            ("cwip", "Revenue of incentive CWIP", cwip, 56),
        ]
    ]
    both = sheet["prior_year_revenue"] + sheet.line(
        "incentive_revenue", "Incentive prior year revenue", total(kinds), at="page 1, line 58"
    )
    label = "Total prior year revenue before FF&U"
    sheet.line("total_prior_year_revenue", label, both, at="page 1, line 60")


def forecast_additions(sheet: Sheet, given: RevenueRequirementInput) -> None:
    """A project's additions earn the rate that page 5 gives with that project alone."""
    charges: list[Expr] = []
    plants = []
    for project in given.incentive_projects:
        its = sheet.within(f"incentive_project.{project.name}", project.name)
        plants.append(its["gross_plant"])
        rate = _fixed_charge_rate(sheet, its, "", its["revenue"], [its["gross_plant"]])
        charge = rate * its.read(project, "weighted_forecast_additions", at="line 18")
        label = "Revenue for forecast additions"
        charges.append(its.line("forecast_revenue", label, charge, at="line 20"))
    rate = _fixed_charge_rate(sheet, sheet, "incentive_", sheet["incentive_roe_revenue"], plants)
    charges.append(rate * sheet.read(given, "incentive_weighted_forecast_additions", at="line 18"))
    label = "Revenue for incentive forecast additions"
    sheet.line("incentive_forecast_revenue", label, total(charges), at="line 20")


def _fixed_charge_rate(
    sheet: Sheet, into: Sheet, prefix: str, revenue: Expr, plants: list[Line]
) -> Line:
    revenue, label = sheet["adjusted_revenue"] + revenue, "Adjusted revenue, base and incentive"
    revenue = into.line(f"{prefix}adjusted_revenue", label, revenue, at="line 12")
    plant, label = total([sheet["gross_plant"], *plants]), "Gross plant, base and incentive"
    plant = into.line(f"{prefix}fixed_charge_plant", label, plant, at="line 14")
    label = "Incentive annual fixed charge rate"
    return into.line(f"{prefix}fixed_charge_rate", label, revenue / plant, Unit.RATIO, "line 16")


def forecast_cwip(sheet: Sheet, given: RevenueRequirementInput) -> None:
    parts = []
    for work in given.incentive_cwip:
        its = sheet.within(f"incentive_cwip.{work.name}", work.name)
        for when, number in [("before", 24), ("during", 31)]:
            balance = its.read(work, f"forecast_{when}", at=f"line {number}")
            charge = balance * sheet["cost_of_capital_rate"]
            label = f"Revenue for CWIP {when} the rate effective period"
            parts.append(its.line(f"revenue_{when}", label, charge, at=f"line {number + 4}"))
    sheet.line("forecast_cwip_revenue", "Revenue for forecast CWIP", total(parts), at="line 37")
