"""What any nomination must meet, whether it is submitted or imported as history.

Schedule CBP, Applicability and Special Conditions 1 and 11.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from decimal import Decimal

import sqlalchemy as sa

from calculators.limits import MAX_PRODUCT_KW
from service.base import pacific
from service.base.records import Placed, plain
from service.inputs.enrollment import operations as enrollment
from service.inputs.enrollment.records import Enrollment
from service.inputs.tariffs.book import TariffBook
from service.programs.cbp.records import HeldNomination, Nomination
from service.programs.cbp.tables import nominations
from service.programs.cbp.terms import Cbp
from service.store.change import Change


def month_fault(tariffs: TariffBook, month: str) -> str | None:
    if not tariffs.covers(month):
        return f"no tariff is in force before {tariffs.first_month}"
    cbp = Cbp.of(tariffs.for_month(month))
    if not cbp.in_season(pacific.first_day(month)):
        return f"{month} is outside the season ({', '.join(cbp.season)})"
    return None


def faults(
    tariffs: TariffBook, nomination: Nomination, history: Sequence[Enrollment]
) -> Iterator[str]:
    """Why the tariff does not allow it, on the facts that the account's enrollments state."""
    account, month = nomination.account, nomination.month
    first, last = pacific.first_day(month), pacific.last_day(month)
    if not history:
        yield enrollment.not_enrolled(account)
    elif not enrollment.holder(history, first, last):
        yield f"account {account} is not enrolled with one participant for all of {month}"
    if fault := month_fault(tariffs, month):
        yield fault
        return

    cbp = Cbp.of(tariffs.for_month(month))
    product, eligible = cbp.products.get(nomination.product), cbp.eligibility
    rows = enrollment.during(history, first, last)
    if not product:
        yield f"there is no product {nomination.product}; use one of {', '.join(cbp.products)}"
    elif product.notice not in eligible.cpp_d_notice and any(row.cpp_d for row in rows):
        allowed = " or ".join(eligible.cpp_d_notice).replace("_", "-") or "no"
        yield f"account {account} is on CPP-D, so it may take {allowed} products only"
    for kind in {row.customer_class for row in rows} - {None, *eligible.classes}:
        yield f"account {account} is {kind}; it must be {' or '.join(eligible.classes)}"
    for peak in {row.peak_kw for row in rows}:
        if peak is not None and peak <= eligible.above_kw:
            yield f"account {account} peaks at {plain(peak)} kW, not above {eligible.above_kw} kW"


def stated_peak(history: Sequence[Enrollment], month: str) -> Decimal | None:
    rows = enrollment.during(history, pacific.first_day(month), pacific.last_day(month))
    return max((row.peak_kw for row in rows if row.peak_kw is not None), default=None)


def store_allowed(
    change: Change,
    tariffs: TariffBook,
    rows: Iterable[Placed[Nomination]],
    histories: dict[str, list[Enrollment]],
) -> list[Placed[HeldNomination]]:
    """Store the nominations that the tariff allows, and refuse the rest."""
    held = []
    for row in rows:
        history, month = histories.get(row.record.account, []), row.record.month
        if found := list(faults(tariffs, row.record, history)):
            for fault in found:
                change.refuse(row.place, fault)
        else:
            owner = enrollment.during(history, pacific.first_day(month), pacific.last_day(month))
            held.append(
                Placed(
                    row.place,
                    HeldNomination.model_construct(
                        **dict(row.record), participant=owner[0].participant
                    ),
                )
            )
    held = nominations.resolve(change, held)
    changed = nominations.put(change, [row.record for row in held])
    _check_product_sizes(change, changed)
    # Only what is new, so that a folder that was stored before is not refused now.
    places = {nominations.key(row.record): row.place for row in held}
    for each in changed:
        peak = stated_peak(histories[each.account], each.month)
        if peak is not None and each.kw > peak:
            change.refuse(
                places[nominations.key(each)],
                f"{plain(each.kw)} kW is above account {each.account}'s peak of {plain(peak)} kW",
            )
    return held


def _check_product_sizes(change: Change, changed: Collection[HeldNomination]) -> None:
    c = nominations.c
    totals = (
        sa.select(c.month, c.participant, c.product, sa.func.sum(c.kw))
        .where(nominations.in_force(change), c.month.in_({row.month for row in changed}))
        .where(nominations.among(change, "participant", {row.participant for row in changed}))
        .group_by(c.month, c.participant, c.product)
    )
    for month, participant, product, kw in change.connection.execute(totals):
        if kw > MAX_PRODUCT_KW:
            change.refuse(
                f"{participant}, {product}, {month}",
                f"the nominations sum to {plain(kw)} kW; a product may have {MAX_PRODUCT_KW}",
            )


def import_history(change: Change, tariffs: TariffBook, rows: Sequence[Placed[Nomination]]) -> None:
    """The operator's import: no deadline, and no check for a valid baseline."""
    histories = enrollment.by_account(change, {row.record.account for row in rows})
    store_allowed(change, tariffs, rows, histories)


def check_still_allowed(change: Change, tariffs: TariffBook, accounts: Collection[str]) -> None:
    """Refuse a change of enrollment that would undercut one of these accounts' nominations."""
    standing = nominations.select(
        change,
        nominations.among(change, "account", accounts),
        nominations.c.added_in < change.revision,
    )
    histories = enrollment.by_account(change, {row.account for row in standing})
    for row in standing:
        history = histories.get(row.account, [])
        found = list(faults(tariffs, row, history))
        holder = enrollment.holder(
            history, pacific.first_day(row.month), pacific.last_day(row.month)
        )
        if holder not in {None, row.participant}:
            found.append(f"account {row.account} would be with {holder}")
        for fault in found:
            change.refuse(
                f"{row.participant}'s nomination of {row.account} for {row.month}",
                f"{fault}; withdraw the nomination, or date the change after that month",
            )
