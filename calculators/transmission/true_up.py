"""The true-up of cost of service against recorded revenue, after SDG&E's TO4 Cycle 3 report.

An under-collection is positive.
"""

from collections import defaultdict
from fractions import Fraction
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from calculators.transmission.interest import Account, AnnualRates, Month, MonthText, lines_of
from calculators.worksheet import Line, Sheet, Unit, Worksheet, total
from calculators.worksheet.inputs import DISTINCT, Input, Name, Named, Signed, one_or_each

_FILING = "SDG&E TO4 Cycle 3, True-Up Adjustment Report"
MAX_MONTHS = 120
_ROUNDING_SLACK = Fraction(1, 1000)

Monthly = Annotated[list[Signed], Field(min_length=1, max_length=MAX_MONTHS)]


class Period(Input):
    """The months that are trued up."""

    first_month: MonthText
    recorded_revenue: Monthly
    cost_of_service: Annotated[
        Signed | Monthly,
        one_or_each(Signed, Monthly),
        Field(description="Each month's, or the period's, to spread in proportion to revenue."),
    ]
    annual_interest_rate: AnnualRates

    @property
    def months(self) -> list[Month]:
        return Month.parse(self.first_month).onward(len(self.recorded_revenue))

    @model_validator(mode="after")
    def _months_agree(self) -> Self:
        costs, count = self.cost_of_service, len(self.recorded_revenue)
        if isinstance(costs, list) and len(costs) != count:
            raise ValueError(
                f"cost_of_service has {len(costs)} months, but recorded_revenue has {count}"
            )
        return self


class Amortization(Input):
    """When the balance is collected or returned, in equal monthly amounts."""

    first_month: MonthText
    months: int = Field(default=12, ge=1, le=MAX_MONTHS, strict=True)


class Component(Named):
    """A row of Exhibit No. 1."""

    group: Name | None = Field(default=None, description="Rows of one group get a subtotal.")
    prior_revenue_requirement: Signed = Field(title="In the rates that were billed")
    cost_of_service: Signed = Field(title="Cost of service")


class TrueUpInput(Period):
    unit: Literal["$000", "$"] = "$000"
    amortization: Amortization | None = None
    components: Annotated[list[Component], DISTINCT] = Field(default=[], max_length=100)

    @model_validator(mode="after")
    def _amortizes_afterwards(self) -> Self:
        last = self.months[-1]
        plan = self.amortization
        if plan and not 0 < Month.parse(plan.first_month) - last <= MAX_MONTHS:
            raise ValueError(
                f"amortization.first_month must be in the {MAX_MONTHS} months after {last}"
            )
        return self


def calculate(given: TrueUpInput) -> Worksheet:
    sheet, months = Sheet(Unit(given.unit)), given.months
    sheet.section("True-up", _FILING)
    account = reconcile(sheet, given)
    if given.components:
        _breakdown(sheet, given.components)
    if given.amortization:
        _amortize(sheet, account, months[-1], given.amortization)
    results = ("principal", "interest", "total", "amortization.interest", "amortization.payment")
    return sheet.finish(f"True-up, {months[0]} to {months[-1]}", *results)


def reconcile(sheet: Sheet, period: Period) -> Account:
    """Add the period's months, then its `principal`, `interest` and `total`."""
    views = [lines_of(sheet, month) for month in period.months]
    revenues = [
        its.given("recorded_revenue", "Recorded revenue", figure)
        for its, figure in zip(views, period.recorded_revenue, strict=True)
    ]
    revenue = sheet.line("recorded_revenue", "Recorded revenue", total(revenues))
    key, label = "cost_of_service", "Cost of service"
    if isinstance(period.cost_of_service, list):
        pairs = zip(views, period.cost_of_service, strict=True)
        costs = [its.given(key, label, figure) for its, figure in pairs]
        cost = sheet.line(key, label, total(costs))
    else:
        cost = sheet.given(key, label, period.cost_of_service)
        costs = [its.line(key, label, cost * its["recorded_revenue"] / revenue) for its in views]
    account, interest = Account(sheet, period.annual_interest_rate), []
    for month, its, spent, earned in zip(period.months, views, costs, revenues, strict=True):
        short = its.line("difference", "Under- (over-) collection", spent - earned)
        interest.append(account.post(month, short))
    principal = sheet.line("principal", "Under- (over-) collection", cost - revenue)
    accrued = sheet.line("interest", "Interest", total(interest))
    sheet.line("total", "True-up adjustment", principal + accrued)
    return account


def _breakdown(sheet: Sheet, components: list[Component]) -> None:
    """Revenue is taken to have recovered each cost in the proportion it had in the rates."""
    sheet.section("Breakdown by cost component", f"{_FILING}, Exhibit No. 1")
    rows = [(each, sheet.within(f"component.{each.name}", each.name)) for each in components]
    prior = total(
        [its.read(each, "prior_revenue_requirement", at="column A") for each, its in rows]
    )
    label = "Revenue requirement in the rates billed"
    prior = sheet.line("prior_revenue_requirement", label, prior, at="column A")
    share = sheet["recorded_revenue"] / prior
    share = sheet.line("recovery_ratio", "Share of it recorded", share, Unit.RATIO, "WP-1")
    groups: dict[str | None, list[Line]] = defaultdict(list)
    for each, its in rows:
        recorded = its["prior_revenue_requirement"] * share
        recorded = its.line("recorded_revenue", "Recorded revenue", recorded, at="column B")
        short = its.read(each, "cost_of_service", at="column C") - recorded
        groups[each.group].append(its.line("true_up", "True-up", short, at="column D"))
    for group, lines in groups.items():
        if group:
            sheet.line(f"group.{group}.true_up", f"Subtotal, {group}", total(lines), at="column D")
    left = sheet["principal"] - total(its["true_up"] for _, its in rows)
    left = sheet.line("unexplained", "Principal that no component explains", left, at="column D")
    if abs(left.exact) > abs(sheet["cost_of_service"].exact) * _ROUNDING_SLACK:
        sheet.warn(f"the components' cost_of_service misses the period's by {left.value:f}")


def _amortize(sheet: Sheet, account: Account, last: Month, plan: Amortization) -> None:
    sheet.section("Amortization", "Our reading of SDG&E TO4 Cycle 3, Section 4.1")
    its, first = sheet.within("amortization", "Amortization"), Month.parse(plan.first_month)
    waiting = total([account.post(month) for month in (last + 1).onward(first - last - 1)])
    waiting = its.line("interest_before", "Interest until it starts", waiting)
    its.line("opening_balance", "Opening balance", account.balance)
    months = first.onward(plan.months)
    payment = its.line("payment", "Collected (returned) each month", account.level_payment(months))
    interest = [
        account.post(month, lines_of(sheet, month).line("amortized", "Amortized", 0 - payment))
        for month in months
    ]
    during = its.line("interest_during", "Interest while it runs", total(interest))
    its.line("interest", "Interest true-up adjustment", waiting + during)
    its.line("total", "Collected (returned) in all", payment * plan.months)
    its.line("closing_balance", "Closing balance", account.balance)
