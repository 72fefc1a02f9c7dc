"""The Citizens Border East Line rate: Appendix X of SDG&E's Transmission Owner Tariff.

The text is a redline that holds two versions, and lacks its spreadsheet. Our readings are
listed in docs/calculators/border-east.md.
"""

from datetime import date, timedelta

from calculators.transmission.border_east_charges import (
    allocation_factors,
    carrying_charges,
    read_all,
    start_section,
)
from calculators.transmission.border_east_corrections import corrections
from calculators.transmission.border_east_inputs import BorderEastInput
from calculators.transmission.interest import Month
from calculators.transmission.revenue_requirement import cash_working_capital, note_doubtful
from calculators.transmission.true_up import reconcile
from calculators.worksheet import NOTHING, Expr, Line, Sheet, Unit, Worksheet, rounded, total

_INVOICE_DAY = 30
_TO_PAY = timedelta(days=30)


def calculate(given: BorderEastInput) -> Worksheet:
    sheet = Sheet(Unit.USD)
    start_section(sheet, given, "Terms", "II.C")
    sheet.read(given, "leased_amount")
    sheet.read(given, "cost_of_capital_rate", Unit.RATIO)
    sheet.read(given, "franchise_rate", Unit.RATIO)
    allocation_factors(sheet, given)
    carrying = carrying_charges(sheet, given)
    components = [
        _direct(sheet, given),
        _non_direct(sheet, given, carrying),
        _other_specific(sheet, given),
        *_true_ups(sheet, given),
        *corrections(sheet, given),
    ]
    start_section(sheet, given, "Rate", "II.C")
    others = [
        sheet.within(f"adjustment.{each.name}", each.name).read(each, "amount")
        for each in given.other_adjustments
    ]
    components.append(sheet.line("component.other_adjustments", "Other adjustments", total(others)))
    rate = sheet.line("total", "Border East Line rate for the year", rounded(total(components), 2))
    _bills(sheet, given, rate)
    _note_unused(sheet, given)
    note_doubtful(sheet, reductions=["general_common_deferred_taxes"], fees=["franchise_rate"])
    first = given.first_month
    title = f"Citizens Border East Line rate, {first} to {first + 11}"
    return sheet.finish(title, "component.*", "total", "monthly_bill")


def _with_franchise_tax(sheet: Sheet, amount: Expr) -> Expr:
    # The text says "multiplied by" the tax percentage, which would bill only the tax.
    return amount * (1 + sheet["franchise_rate"])


def _direct(sheet: Sheet, given: BorderEastInput) -> Line:
    start_section(sheet, given, "Direct maintenance", "III.A")
    part = sheet.read(given, "direct_maintenance") * sheet.read(given, "transfer_share", Unit.RATIO)
    part = sheet.line("direct.maintenance", "Citizens' share of maintenance", part)
    cash = cash_working_capital(part) * sheet["cost_of_capital_rate"]
    cash = sheet.line("direct.working_capital", "Return on its cash working capital", cash)
    whole = _with_franchise_tax(sheet, part + cash)
    return sheet.line("component.direct_maintenance", "Direct maintenance component", whole)


def _non_direct(sheet: Sheet, given: BorderEastInput, carrying: Line) -> Line:
    start_section(sheet, given, "Non-direct expenses", "III.B")
    whole = _with_franchise_tax(sheet, carrying * sheet["leased_amount"])
    return sheet.line("component.non_direct", "Non-direct expenses component", whole)


def _other_specific(sheet: Sheet, given: BorderEastInput) -> Line:
    start_section(sheet, given, "Other specific expenses", "III.C")
    its = sheet.within("specific")
    balances = read_all(sheet, "deferred_taxes", "Incremental deferred tax", given.deferred_taxes)
    earned = _with_franchise_tax(sheet, total(balances) / 2 * sheet["cost_of_capital_rate"])
    parts = [its.line("deferred_taxes", "Return on deferred taxes", earned, at="item 1")]
    if not given.revised:
        taxes = sheet["expenses.property_taxes"] * sheet["factor.property_tax"]
        taxes = _with_franchise_tax(sheet, taxes)
        parts.append(its.line("property_taxes", "Property taxes", taxes, at="item 2"))
    rate = sheet.read(given, "income_tax_rate", Unit.RATIO)
    tax = sheet.read(given, "equity_afudc_depreciation") * rate / (1 - rate)
    parts.append(its.line("equity_afudc", "Tax on equity AFUDC, grossed up", tax, at="item 3"))
    costs = []
    for account in given.removal:
        view = sheet.within(f"removal.{account.name}", account.name)
        costs.append(view.read(account, "leased_amount") * view.read(account, "rate", Unit.RATIO))
    removal = _with_franchise_tax(sheet, total(costs))
    parts.append(its.line("removal", "Cost of removal", removal, at="item 4"))
    return sheet.line("component.other_specific", "Other specific expenses component", total(parts))


def _true_ups(sheet: Sheet, given: BorderEastInput) -> list[Line]:
    """The balance at December 31, and the interest on it until the new rate starts."""
    start_section(sheet, given, "True-up", "III.D and III.E")
    balance = interest = NOTHING
    if given.true_up:
        its, last = sheet.within("true_up"), given.true_up.months[-1]
        account = reconcile(its, given.true_up)
        waiting = (last + 1).onward(given.first_month - last - 1)
        balance, interest = its["total"], total([account.post(month) for month in waiting])
    return [
        sheet.line("component.true_up", "True-up component", balance),
        sheet.line("component.interest_true_up", "Interest true-up component", interest),
    ]


def _bills(sheet: Sheet, given: BorderEastInput, rate: Line) -> None:
    start_section(sheet, given, "Monthly bills", "Introduction")
    bill = sheet.line("monthly_bill", "Monthly bill", rounded(rate / 12, 2))
    amounts = [*[bill] * 11, rounded(rate - bill * 11, 2)]
    for month, amount in zip(given.first_month.onward(12), amounts, strict=True):
        issued = _invoice_day(month + 1)
        due = issued + _TO_PAY
        label = f"Bill for {month}, issued by {issued} and then due by {due}"
        sheet.line(f"bill.{month}", label, amount, dates={"issue_by": issued, "due_by": due})


def _invoice_day(month: Month) -> date:
    return date(month.year, month.month, min(_INVOICE_DAY, month.days))


def _note_unused(sheet: Sheet, given: BorderEastInput) -> None:
    revised_only = {
        "depreciation_reserve": given.depreciation_reserve,
        "gross_plant.incentive": given.gross_plant.incentive,
        "intervenor_funding": given.intervenor_funding,
    }
    for name, value in revised_only.items():
        if value and not given.revised:
            sheet.warn(f"{name} is not used by the earlier version")
