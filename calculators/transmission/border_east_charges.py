"""Appendix X's allocation factors and carrying charges, which is where its versions differ."""

from calculators.transmission.border_east_inputs import BorderEastInput, Expenses
from calculators.transmission.revenue_requirement import cash_working_capital
from calculators.worksheet import Expr, Line, Sheet, Unit, total
from calculators.worksheet.inputs import Input


def start_section(sheet: Sheet, given: BorderEastInput, name: str, part: str) -> None:
    sheet.section(name, f"SDG&E TO Tariff, Appendix X ({given.version}), {part}")


def read_all(sheet: Sheet, key: str, label: str, model: Input) -> list[Line]:
    return [sheet.within(key, label).read(model, name) for name in type(model).model_fields]


def allocation_factors(sheet: Sheet, given: BorderEastInput) -> None:
    start_section(sheet, given, "Allocation factors", "II.A")
    transmission, excluded, everyone = read_all(sheet, "wages", "Wages", given.wages)
    wages = _factor(sheet, "wages", "Wages and salaries", (transmission - excluded) / everyone)
    gross, leased = sheet.within("gross_plant", "Gross plant"), sheet["leased_amount"]
    own, general, common, intangible, songs, in_service = (
        gross.read(given.gross_plant, name)
        for name in ("transmission", "general", "common", "intangible", "songs", "in_service")
    )
    plant = sheet.line("transmission_plant", "Transmission plant with the lease", own + leased)
    shared = sheet.line("general_common_plant", "General and common plant", general + common)
    insured = plant + shared * wages
    if given.revised:
        insured += gross.read(given.gross_plant, "incentive")
    insured = sheet.line("insured_plant", "Transmission and related plant", insured)
    intangible = sheet.line("related_intangible", "Related intangible plant", intangible * wages)
    if given.revised:
        _factor(sheet, "plant", "Transmission plant", (insured + intangible) / in_service)
        taxed = in_service - songs - intangible
        _factor(sheet, "insurance", "Property insurance and tax", insured / taxed)
    else:
        whole = in_service + leased
        _factor(sheet, "plant", "Transmission plant", (insured + intangible) / whole)
        _factor(sheet, "insurance", "Property insurance", insured / (in_service - songs))
        _factor(sheet, "property_tax", "Border East property tax", leased / (whole - songs))


def _factor(sheet: Sheet, key: str, label: str, formula: Expr) -> Line:
    return sheet.line(f"factor.{key}", f"{label} allocation factor", formula, Unit.RATIO)


def carrying_charges(sheet: Sheet, given: BorderEastInput) -> Line:
    """The year's non-direct cost of a dollar of transmission plant, before franchise tax."""
    start_section(sheet, given, "Transmission-related costs", "II.C")
    spent, wages = _expenses(sheet, given.expenses), sheet["factor.wages"]
    om = sheet.line("om", "Transmission O&M", spent["operation"] + spent["maintenance"])
    ag = sheet.line("related_ag", "Related A&G without insurance", spent["ag"] * wages)
    with_insurance = ag + spent["property_insurance"] * sheet["factor.insurance"]
    with_insurance = sheet.line("related_ag_insured", "Related A&G with insurance", with_insurance)
    if given.revised:
        cash_costs = om + with_insurance + sheet.read(given, "intervenor_funding")
        plant, shared = _net_plant(sheet, given)
        own = [
            ("om", "O&M", om),
            ("property_tax", "Property tax", spent["property_taxes"] * sheet["factor.insurance"]),
        ]
    else:
        cash_costs = om + ag
        plant, shared = sheet["transmission_plant"], sheet["general_common_plant"]
        own = [(key, key.capitalize(), spent[key]) for key in ("maintenance", "operation")]
    costs = [
        *own,
        ("ag", "A&G", with_insurance),
        ("payroll_tax", "Payroll tax", spent["payroll_taxes"] * wages),
        ("general_common", "General and common plant", _general_common(sheet, given, shared)),
        ("working_capital", "Working capital", _working_capital(sheet, given, cash_costs)),
    ]
    start_section(sheet, given, "Carrying charges", "II.B")
    charges = [
        sheet.line(f"carrying_charge.{key}", f"{label} carrying charge", cost / plant, Unit.RATIO)
        for key, label, cost in costs
    ]
    return sheet.line("carrying_charge", "Total carrying charge", total(charges), Unit.RATIO)


def _expenses(sheet: Sheet, expenses: Expenses) -> dict[str, Line]:
    spent = {}
    for name, expense in expenses:
        key, label = f"expenses.{name}", str(Expenses.model_fields[name].title)
        recorded, excluded, charged = read_all(sheet, key, label, expense)
        spent[name] = sheet.line(key, label, recorded - excluded + charged)
    return spent


def _net_plant(sheet: Sheet, given: BorderEastInput) -> tuple[Line, Line]:
    """The text does not define net transmission plant. This is Statement BK-1's, page 3."""
    assert given.depreciation_reserve
    transmission, general, common, intangible = read_all(
        sheet, "depreciation_reserve", "Depreciation reserve", given.depreciation_reserve
    )
    shared = sheet["general_common_plant"] - general - common
    shared = sheet.line("net_general_common_plant", "Net general and common plant", shared)
    related = (shared + sheet["gross_plant.intangible"] - intangible) * sheet["factor.wages"]
    net = sheet["transmission_plant"] - transmission + related
    return sheet.line("net_transmission_plant", "Net transmission plant", net), shared


def _general_common(sheet: Sheet, given: BorderEastInput, plant: Line) -> Line:
    """The earlier text's gross plant x its fixed charge rate multiplies out to this as well."""
    base = plant + sheet.read(given, "general_common_deferred_taxes")
    cost = base * sheet["cost_of_capital_rate"] + sheet.read(given, "general_common_depreciation")
    label = "Related general and common plant revenue"
    return sheet.line("general_common_revenue", label, cost * sheet["factor.wages"])


def _working_capital(sheet: Sheet, given: BorderEastInput, cash_costs: Expr) -> Line:
    held = sheet.read(given, "materials_and_supplies") + sheet.read(given, "prepayments")
    held *= sheet["factor.plant"]
    held = sheet.line("related_materials", "Related materials and prepayments", held)
    cash = sheet.line("working_cash", "Cash working capital", cash_working_capital(cash_costs))
    revenue = (held + cash) * sheet["cost_of_capital_rate"]
    return sheet.line("working_capital_revenue", "Working capital revenue", revenue)
