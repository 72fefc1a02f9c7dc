"""Advice on a month's nominations: each product's kW, and each account's adjustment."""

from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal

import numpy as np
from pydantic import Field

from calculators.limits import MAX_ACCOUNT_KW, MAX_PRODUCT_KW
from calculators.units import unscaled
from service.analysis.backtest.sources import enrolled_accounts
from service.analysis.cbp import history
from service.analysis.cbp.accounts import FEWEST_DAYS, FEWEST_EVENTS, Records, Rows, records
from service.analysis.cbp.forecast import Months, prospect_of
from service.analysis.cbp.history import PastEvent
from service.base import pacific
from service.base.errors import Refused
from service.base.records import Number, Part
from service.base.wording import counted, some
from service.files.spreadsheets import csv_bytes
from service.inputs.enrollment import operations as enrollment
from service.inputs.enrollment.records import Enrollment
from service.inputs.tariffs.parameters import month_name
from service.programs.cbp import eligibility
from service.programs.cbp.records import Offer
from service.programs.cbp.terms import Cbp
from service.settlement.runtime import Runtime
from service.store.change import Snapshot

_USUAL_HOURS = range(14, 18)
_STALE_DAYS = 400
_TOO_LITTLE = f"too little history (a kW needs {FEWEST_EVENTS} events and {FEWEST_DAYS} other days)"


class AccountAdvice(Part):
    account: str
    product: str | None = Field(description="That of its latest nomination.")
    kw: Number | None = Field(description="0: leave it out. Null: there is too little history.")
    day_of_adjustment: bool
    events: int
    mean_reduction_kw: Number | None
    days: int = Field(description="Ordinary days on which its baseline was tested.")
    error_kw: Number | None = Field(description="Its baseline's root mean square error.")
    adjusted_error_kw: Number | None


class ProductAdvice(Part):
    """Figures are estimates, for its accounts that have enough history."""

    product: str
    accounts: int = 0
    kw: Number | None = None
    mean_reduction_kw: Number | None = None
    assumed_event_hours: int | None = None
    expected_payment: Number | None = None
    low_payment: Number | None = Field(None, description="One month in ten would pay less.")
    penalty_chance: float | None = Field(None, description="That some hour earns a penalty.")
    note: str | None = Field(None, description="Why no kW is advised.")


class Advice(Part):
    participant: str
    month: str
    products: list[ProductAdvice]
    accounts: list[AccountAdvice]
    warnings: list[str]

    def as_csv(self) -> bytes:
        """The accounts that have a kW, as a file of nominations."""
        rows = [
            (each.account, each.product, each.kw, "yes" if each.day_of_adjustment else "no")
            for each in self.accounts
            if each.kw
        ]
        return csv_bytes([list(Offer.model_fields), *rows])


def _rounded(figure: float, places: int = 3) -> Decimal:
    return unscaled(round(figure * 10**places), places)


def _down_to_a_tenth(kw: history.Kw) -> history.Kw:
    """Rounded first, so that 99.9999999 is 100."""
    return np.floor(np.round(kw * 10, 6)) / 10


def advise(runtime: Runtime, snapshot: Snapshot, participant: str, month: str) -> Advice:
    """From what happened before the month, so a past month's advice can be judged by it."""
    tariffs, first = runtime.tariffs, pacific.first_day(month)
    if fault := eligibility.month_fault(tariffs, month):
        raise Refused.at("month", fault)
    held = _held(snapshot, participant, month)
    names, until = list(held), min(runtime.store.clock(), pacific.midnight(first))
    offers = history.latest_offers(snapshot, participant, names, month)
    past = history.past_events(snapshot, tariffs, participant, names, until)
    eve = pacific.day_of(until) - pacific.DAY
    errors_kw = history.baseline_errors(snapshot, tariffs, participant, names, _hours(past), eve)
    elected = [name in offers and offers[name].day_of_adjustment for name in names]
    known = records(past, errors_kw, np.array(elected, np.bool_))

    terms = Cbp.of(tariffs.for_month(month))
    share = terms.capacity_share[enrollment.participant(snapshot, participant).participant_type]
    product_of = [offers[name].product if name in offers else None for name in names]
    most_kw = np.array([_most_kw(held[name]) for name in names])
    kw, advised = np.full(len(names), np.nan), []
    for product in (name for name in terms.products if name in product_of):
        own = np.array([each == product for each in product_of]) & known.suffice
        usd_per_kw = float(terms.usd_per_kw_month[product][month_name(first)] * share)
        found, kw[own] = _product(terms, product, usd_per_kw, past, known, own, most_kw)
        advised.append(found)
    accounts = [_account(n, name, product_of[n], kw[n], known) for n, name in enumerate(names)]
    warnings = list(_warnings(month, accounts, past))
    return Advice(
        participant=participant, month=month, products=advised, accounts=accounts, warnings=warnings
    )


def _held(snapshot: Snapshot, participant: str, month: str) -> dict[str, list[Enrollment]]:
    """The accounts that it holds all month, in order, with their enrollments in it."""
    names = enrolled_accounts(snapshot, participant)
    span = pacific.first_day(month), pacific.last_day(month)
    histories = enrollment.held_by(snapshot, participant, names)
    return {
        name: enrollment.during(histories[name], *span)
        for name in names
        if enrollment.holder(histories[name], *span)
    }


def _most_kw(enrollments: Sequence[Enrollment]) -> float:
    return float(min(row.peak_kw or MAX_ACCOUNT_KW for row in enrollments))


def _hours(past: Sequence[PastEvent]) -> range:
    """Those that were called most often."""
    called = (each.priced.event.hours for each in past)
    spans = Counter((pacific.local(hours[0]).hour, len(hours)) for hours in called)
    if not spans:
        return _USUAL_HOURS
    [((first, count), _)] = spans.most_common(1)
    return range(first, first + count)


def _product(
    terms: Cbp,
    product: str,
    usd_per_kw: float,
    past: Sequence[PastEvent],
    known: Records,
    own: Rows,
    most_kw: history.Kw,
) -> tuple[ProductAdvice, history.Kw]:
    """With the kW of each of its `own` accounts, by their mean reductions."""
    nothing, cutting = np.zeros(own.sum()), own & (known.mean_kw > 0)
    if not own.any():
        return ProductAdvice(product=product, note=_TOO_LITTLE), nothing
    # Judged on them all: of accounts that never cut, half would seem to by chance.
    mean_kw, chance_kw = float(known.mean_kw[own].sum()), known.chance_kw(own)
    none = ProductAdvice(product=product, kw=Decimal(0), mean_reduction_kw=_rounded(mean_kw))
    if mean_kw <= chance_kw:
        note = (
            "its accounts' past reductions cannot be told from chance: they average "
            f"{mean_kw:,.1f} kW, and baseline error alone could show {chance_kw:,.1f}. A smaller "
            "cut may be real, but the reads cannot show it"
        )
        return none.model_copy(update={"note": note}), nothing
    prospect = prospect_of(terms, usd_per_kw, past, known, cutting, known.deliverable(own))
    months = Months(terms, prospect)
    weights = known.mean_kw * cutting
    each_kw = weights * min(months.best().kw, MAX_PRODUCT_KW) / weights.sum()
    each_kw = _down_to_a_tenth(np.minimum(each_kw, most_kw)[own])
    outlook = months.at(float(each_kw.sum()))
    if outlook.expected_usd <= 0 or not outlook.kw:
        return none.model_copy(update={"note": "no kW is expected to pay"}), nothing
    advice = ProductAdvice(
        product=product,
        accounts=np.count_nonzero(each_kw),
        kw=_rounded(outlook.kw, 1),
        mean_reduction_kw=_rounded(prospect.total.mean_kw),
        assumed_event_hours=prospect.events * prospect.errors_kw.shape[1],
        expected_payment=_rounded(outlook.expected_usd, 2),
        low_payment=_rounded(outlook.low_usd, 2),
        penalty_chance=round(outlook.penalty_chance, 3),
    )
    return advice, each_kw


def _account(row: int, name: str, product: str | None, kw: float, known: Records) -> AccountAdvice:
    events, days = int(known.events[row]), int(known.days[row])
    error_kw, adjusted_kw = (_rounded(each) if days else None for each in known.error_kw[:, row])
    return AccountAdvice(
        account=name,
        product=product,
        kw=None if np.isnan(kw) else _rounded(kw, 1),
        day_of_adjustment=bool(known.adjusted[row]),
        events=events,
        mean_reduction_kw=_rounded(known.mean_kw[row]) if events else None,
        days=days,
        error_kw=error_kw,
        adjusted_error_kw=adjusted_kw,
    )


def _warnings(
    month: str, accounts: Sequence[AccountAdvice], past: Sequence[PastEvent]
) -> Iterator[str]:
    if not accounts:
        yield f"no account is enrolled for all of {month}"
    if unknown := [each.account for each in accounts if each.kw is None]:
        yield f"there is {_TOO_LITTLE}, so the figures leave out {some(unknown)}"
    if past and (age := pacific.first_day(month) - past[-1].priced.event.day).days > _STALE_DAYS:
        yield f"the latest event was {counted(age.days, 'day')} before {month}; sites change"
    if past and all(each.priced.usd_per_mmbtu is None for each in past):
        yield "no past event has a gas price, so the payments leave out energy"
