"""Correcting an earlier year's true-up, by the three steps of Appendix X's introduction."""

from calculators.transmission.border_east_charges import start_section
from calculators.transmission.border_east_inputs import BorderEastInput, Correction
from calculators.transmission.interest import Account, Month, lines_of
from calculators.transmission.true_up import reconcile
from calculators.worksheet import Line, Sheet, Unworkable, total


def _correct(sheet: Sheet, correction: Correction, implemented: Month) -> Line:
    filed, corrected = sheet.within("filed", "as filed"), sheet.within("corrected", "corrected")
    reconcile(filed, correction.filed)
    reconcile(corrected, correction.corrected)
    months = correction.corrected.months
    for month in months:
        own, was, now = (lines_of(each, month) for each in (sheet, filed, corrected))
        for key, label in (
            ("difference", "Change in the under- (over-) collection"),
            ("balance", "Change in the balance, with interest"),
        ):
            own.line(key, label, now[key] - was[key])
    sheet.line("principal", "Change before interest", corrected["principal"] - filed["principal"])
    account = Account(sheet, correction.corrected.annual_interest_rate)
    account.balance = sheet.line(
        "true_up", "Change in true-up", corrected["total"] - filed["total"]
    )
    waiting = (months[-1] + 1).onward(implemented - months[-1] - 1)
    later = total([account.post(month) for month in waiting])
    later = sheet.line("later_interest", "Interest until the new rate starts", later)
    return sheet.line("total", "Correction", sheet["true_up"] + later)


def corrections(sheet: Sheet, given: BorderEastInput) -> list[Line]:
    """The one-time component, if there is anything to correct."""
    if not given.corrections:
        return []
    start_section(sheet, given, "Corrections of earlier years", "Introduction")
    amounts = []
    for each in given.corrections:
        its = sheet.within(f"correction.{each.name}", each.name)
        try:
            amounts.append(_correct(its, each, given.first_month))
        except Unworkable as error:
            raise Unworkable(f"corrections, {each.name}", str(error)) from None
    return [sheet.line("component.corrections", "One-time true-up component", total(amounts))]
