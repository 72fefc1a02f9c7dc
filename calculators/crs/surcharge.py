"""Appendix F's nine steps, and what a customer pays."""

from decimal import Decimal
from fractions import Fraction

from calculators.crs.dispatch import Outcome, dispatch
from calculators.crs.inputs import (
    CASES,
    HOURS_IN_LEAP_YEAR,
    HOURS_IN_YEAR,
    ByCase,
    CrsInput,
    Customer,
    Market,
    Utility,
)
from calculators.worksheet import (
    NOTHING,
    Expr,
    Line,
    Sheet,
    Unit,
    Worksheet,
    larger,
    ratio,
    rounded,
    smaller,
    total,
)
from calculators.worksheet.expressions import to_decimal

_SOURCE = "CPUC DA CRS, Appendix F"
_CENTS = Unit.CENTS_PER_KWH
_SERVED = [
    ("urg_mwh", "URG output", Unit.MWH, 3),
    ("urg_surplus_mwh", "Must-take URG beyond load", Unit.MWH, 3),
    ("urg_running_cost", "URG running cost, for information", Unit.USD, 3),
    ("dwr_mwh", "DWR power received", Unit.MWH, 3),
    ("spot_mwh", "Spot energy", Unit.MWH, 5),
    ("spot_cost", "Spot cost", Unit.USD, 5),
]
_DWR = [
    ("contract_mwh", "Contract energy", Unit.MWH, 3),
    ("contract_cost", "Contract cost", Unit.USD, 4),
    ("sales_mwh", "Surplus sold", Unit.MWH, 3),
    ("sales_revenue", "Revenue from surplus", Unit.USD, 4),
]


def calculate(given: CrsInput) -> Worksheet:
    sheet = Sheet(Unit.USD)
    if given.hourly:
        _dispatched(sheet, given.hourly, given.utilities)
    elif given.net_dwr_cost:
        _annual(sheet, given.net_dwr_cost, given.utilities)
    for utility in given.utilities:
        _indifference(sheet, utility)
    sheet.section("URG and DWR parts", f"{_SOURCE}, step 9")
    sheet.read(given, "market_proxy_per_mwh", Unit.PER_MWH)
    for utility in given.utilities:
        _parts(sheet, utility)
    sheet.section("Customers", f"{_SOURCE}, step 9")
    cap = None
    if given.cap_cents_per_kwh is not None:
        cap = sheet.read(given, "cap_cents_per_kwh", _CENTS, "with a cap, which it does not set")
    for customer in given.customers:
        _charge(sheet, customer, cap)
    if cap and not given.customers:
        sheet.warn("cap_cents_per_kwh limits only customers' charges, and no customers are given")
    results = ("utility.*.amount", "utility.*cents_per_kwh", "customer.*.charge")
    return sheet.finish("Direct Access Cost Responsibility Surcharge", *results)


def _of(sheet: Sheet, name: str) -> Sheet:
    return sheet.within(f"utility.{name}", name)


def _cents_per_kwh(dollars: Expr, mwh: Expr) -> Expr:
    return dollars / mwh / 10


def _annual(sheet: Sheet, net_dwr_cost: ByCase, utilities: list[Utility]) -> None:
    sheet.section("Production cost model's results", _SOURCE)
    for case, words in CASES.items():
        cost = getattr(net_dwr_cost, case)
        sheet.given(f"net_dwr_cost.{case}", f"Net DWR cost, {words}", cost, at="step 4")
    for utility in utilities:
        its = _of(sheet, utility.name)
        for name, step in [("urg_mwh", 1), ("bundled_mwh", 2), ("da_mwh", 2)]:
            its.read(utility, name, Unit.MWH, f"step {step}")
        for case, words in CASES.items():
            cost = getattr(utility.spot_cost, case)
            its.given(f"spot_cost.{case}", f"Spot cost, {words}", cost, at="step 5")


def _dispatched(sheet: Sheet, market: Market, utilities: list[Utility]) -> None:
    sheet.section("Dispatch", _SOURCE)
    # A year of 365.25 days passes. One of 8,761 hours most likely ends in a row of totals.
    if round(market.hours) not in {HOURS_IN_YEAR, HOURS_IN_YEAR + 6, HOURS_IN_LEAP_YEAR}:
        sheet.warn(
            f"the hours given stand for {market.hours:f}, not a year: "
            "set hourly.weight, unless urg_cost is for those hours alone"
        )
    hours = [utility.hourly for utility in utilities if utility.hourly]
    runs: dict[str, Outcome] = {
        case: dispatch(market, hours, with_da=case == "da_in") for case in CASES
    }
    other = sheet.within("hourly").read(market, "other_dwr_cost", at="footnote")
    dwr = sheet.within("dwr", "DWR")
    for case, words in CASES.items():
        for name, label, unit, step in _DWR:
            figure = getattr(runs[case], name)
            _result(dwr, f"{name}.{case}", f"{label}, {words}", figure, unit, step)
        net = dwr[f"contract_cost.{case}"] + other - dwr[f"sales_revenue.{case}"]
        sheet.line(f"net_dwr_cost.{case}", f"Net DWR cost, {words}", net, at="step 4")
    for index, utility in enumerate(utilities):
        its, load = _of(sheet, utility.name), runs["da_in"].utilities[index]
        _result(its, "bundled_mwh", "Bundled load", load.bundled_mwh, Unit.MWH, 2)
        _result(
            its, "da_mwh", "Direct access load from after July 1, 2001", load.da_mwh, Unit.MWH, 2
        )
        for case, words in CASES.items():
            for name, label, unit, step in _SERVED:
                figure = getattr(runs[case].utilities[index], name)
                _result(its, f"{name}.{case}", f"{label}, {words}", figure, unit, step)
        if utility.urg_mwh is None:
            its.line("urg_mwh", "URG output", its["urg_mwh.da_in"], Unit.MWH, "step 1")
        else:
            its.read(utility, "urg_mwh", Unit.MWH, "step 1")
        if its["urg_surplus_mwh.da_out"].exact:
            its.warn(f"{utility.name}: must-take URG exceeds load in some hours, and earns nothing")


def _result(sheet: Sheet, key: str, label: str, figure: Decimal, unit: Unit, step: int) -> None:
    value = to_decimal(Fraction(figure), 2 if unit is Unit.USD else 3)
    sheet.given(key, label, value, unit, f"step {step}", origin="sum of the hourly dispatch")


def _indifference(sheet: Sheet, utility: Utility) -> None:
    """What leaves bundled customers paying the average they would with DA load still there."""
    sheet.section(f"{utility.name}: surcharge", _SOURCE)
    its = _of(sheet, utility.name)
    share = its.read(utility, "dwr_share", Unit.RATIO, "step 6")
    urg, bundled = its.read(utility, "urg_cost", at="step 1"), its["bundled_mwh"]
    everyone = its.line("total_mwh", "DA-in load", bundled + its["da_mwh"], Unit.MWH, "step 2")
    for case, load, at in [("da_in", everyone, "step 6"), ("da_out", bundled, "step 7")]:
        words = CASES[case]
        dwr = sheet[f"net_dwr_cost.{case}"] * share
        dwr = its.line(f"dwr_cost.{case}", f"DWR cost, {words}", dwr, at=at)
        cost = dwr + its[f"spot_cost.{case}"] + urg
        cost = its.line(f"portfolio_cost.{case}", f"Portfolio cost, {words}", cost, at=at)
        label = f"Average portfolio cost, {words}"
        its.line(f"average_cost.{case}", label, cost / load, Unit.PER_MWH, "step 8")
    amount = (its["average_cost.da_out"] - its["average_cost.da_in"]) * bundled
    amount = its.line("amount", "DA cost responsibility", amount, at="step 8")
    rate = _cents_per_kwh(amount, its["da_mwh"])
    its.line("cents_per_kwh", "Surcharge", rate, _CENTS, "step 8")


def _parts(sheet: Sheet, utility: Utility) -> None:
    its = _of(sheet, utility.name)
    cost, mwh = its["urg_cost"], its["urg_mwh"]
    average = cost / mwh if cost.exact else ratio(cost, mwh)
    average = its.line("urg_average_cost", "Average URG cost", average, Unit.PER_MWH)
    above = larger(average - sheet["market_proxy_per_mwh"], 0)
    above = its.line("urg_above_market", "Above-market URG cost", above, Unit.PER_MWH)
    if utility.ctc_mwh is None:
        load = its.line("ctc_mwh", "Load subject to the ongoing CTC", its["total_mwh"], Unit.MWH)
    else:
        load = its.read(utility, "ctc_mwh", Unit.MWH)
    urg = its.line("urg_cents_per_kwh", "URG part", _cents_per_kwh(above * mwh, load), _CENTS)
    dwr = its.line("dwr_cents_per_kwh", "DWR part", its["cents_per_kwh"] - urg, _CENTS)
    if dwr.exact < 0:
        sheet.warn(f"{utility.name}: the DWR part is negative, so it is a credit")


def _charge(sheet: Sheet, customer: Customer, cap: Line | None) -> None:
    """Under a cap the URG part is collected first, since step 9 makes DWR's the remainder."""
    its = sheet.within(f"customer.{customer.name}", customer.name)
    kwh, utility = its.read(customer, "kwh", Unit.KWH), _of(sheet, customer.utility)
    due = {}
    for part in ("urg", "dwr"):
        label, rate = f"{part.upper()} part", utility[f"{part}_cents_per_kwh"]
        if part in customer.exempt_from:
            due[part] = its.line(f"{part}_cents_per_kwh", f"{label} (exempt)", NOTHING, _CENTS)
        else:
            due[part] = its.line(f"{part}_cents_per_kwh", label, rate, _CENTS)
    paid = dict(due)
    if cap:
        # A DWR credit makes room for the URG part.
        urg = smaller(due["urg"], cap + larger(0 - due["dwr"], 0))
        paid["urg"] = its.line("urg_capped", "URG part within the cap", urg, _CENTS)
        dwr = smaller(due["dwr"], cap - paid["urg"])
        paid["dwr"] = its.line("dwr_capped", "DWR part within the cap", dwr, _CENTS)
    charges = [
        its.line(f"{part}_charge", f"{part.upper()} charge", rounded(kwh * rate / 100, 2))
        for part, rate in paid.items()
    ]
    its.line("charge", "Charge", rounded(total(charges), 2))
    if cap:
        left = total(due.values()) - total(paid.values())
        its.line("above_cap", "Left uncollected by the cap", rounded(kwh * left / 100, 2))
