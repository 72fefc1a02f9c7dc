"""What a past month would have paid under other nominations.

The nominations are changed in a dry run, so they meet every rule, and every program sees them
as it would have. The reads stay as they were.
"""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import accumulate, pairwise
from typing import Annotated

from pydantic import Field

from calculators.limits import MAX_PRODUCT_KW
from calculators.units import scaled, unscaled
from service.analysis.cbp.curve import Curve, curves
from service.base import pacific
from service.base.errors import Conflict, NotFound, Refused
from service.base.records import AS_TEXT, Id, Number, Part, Placed, Record, plain, validated
from service.base.wording import some
from service.inputs.enrollment import operations as enrollment
from service.inputs.tariffs.book import TariffBook
from service.programs.cbp import eligibility
from service.programs.cbp.records import Nomination
from service.programs.cbp.tables import nominations
from service.settlement.compute import Failure, compute
from service.settlement.operations import cutoff
from service.settlement.portfolio import Gathered, Portfolio
from service.settlement.runtime import Runtime
from service.settlement.statement import Statement
from service.store.change import Change, Snapshot

_ZERO = Decimal("0.00")


class Edit(Record):
    """A change to one account's nomination, to one product's, or to all of the month's."""

    product: Id | None = Field(None, description="Only the accounts nominated to this.")
    account: Id | None = Field(None, description="Only this account.")
    kw: Annotated[Decimal, Field(ge=0, le=MAX_PRODUCT_KW, decimal_places=3), AS_TEXT] | None = (
        Field(None, description="Their new total, shared as before. 0 withdraws them.")
    )
    to_product: Id | None = None
    day_of_adjustment: bool | None = None


class LineIf(Part):
    kind: str
    subject: str
    title: str
    actual: Number
    amount: Number
    difference: Number


class WhatIf(Part):
    participant: str
    month: str
    actual: Number = Field(description="The month as nominated, from today's inputs.")
    total: Number
    difference: Number
    lines: list[LineIf]
    products: list[Curve] = Field(description="As edited.")
    warnings: list[str]


def what_if(runtime: Runtime, participant: str, month: str, edits: Sequence[Edit]) -> WhatIf:
    tariff, until = runtime.tariffs.for_month(month), cutoff(month, runtime.store.clock())
    if until is None:
        raise Refused.at("month", f"{month} has not begun; ask for advice on it instead")

    def portfolio(snapshot: Snapshot) -> Portfolio:
        return Gathered(snapshot, tariff, month, [participant], until).portfolio(participant)

    if edits:
        with runtime.store.write("what-if", "what-if", dry_run=True) as change:
            revision, portfolios = change.revision - 1, [portfolio(change)]
            for edit in edits:
                _apply(change, runtime.tariffs, participant, month, edit)
            portfolios.append(portfolio(change))
    else:
        with runtime.store.read() as snapshot:
            revision, portfolios = snapshot.revision, [portfolio(snapshot)]
    # One at a time, because a settlement tells portfolios apart by their participants.
    settled = [_settled(runtime, revision, each) for each in portfolios]
    actual, edited = settled[0], settled[-1]
    if not actual.products and not edited.products:
        raise NotFound(f"{participant} nominated nothing for {month}")
    return WhatIf(
        participant=participant,
        month=month,
        actual=actual.total,
        total=edited.total,
        difference=edited.total - actual.total,
        lines=list(_lines(actual, edited)),
        products=curves(portfolios[-1], edited),
        warnings=[*_uncalled(portfolios[0], portfolios[-1]), *edited.warnings],
    )


def _settled(runtime: Runtime, revision: int, portfolio: Portfolio) -> Statement:
    [result] = compute(runtime, portfolio.tariff, revision, [portfolio])
    if isinstance(result, Failure):
        raise Conflict(f"{portfolio.month} cannot be settled like this: {result.message}")
    return result


def _apply(change: Change, tariffs: TariffBook, participant: str, month: str, edit: Edit) -> None:
    c = nominations.c
    where = [c.month == month, c.participant == participant]
    where += [c.product == edit.product] if edit.product else []
    where += [c.account == edit.account] if edit.account else []
    held = nominations.select(change, *where)
    offers = [each.model_dump(exclude={"participant"}) for each in held] or [_new(month, edit)]
    if edit.kw is not None:
        if len({offer["product"] for offer in offers}) > 1 and not edit.to_product:
            raise Refused.at("kw", "several products are nominated; say which product or account")
        for offer, kw in zip(offers, pro_rata(edit.kw, [o["kw"] for o in offers]), strict=True):
            offer["kw"] = kw
    rows: list[Placed[Nomination]] = []
    for offer in offers:
        offer["product"] = edit.to_product or offer["product"]
        if edit.day_of_adjustment is not None:
            offer["day_of_adjustment"] = edit.day_of_adjustment
        if offer["kw"]:
            place = f"{offer['account']} at {plain(offer['kw'])} kW"
            rows.append(validated(Nomination, place, **offer))
    nominations.remove(change, *where)
    histories = enrollment.held_by(change, participant, [row.record.account for row in rows])
    eligibility.store_allowed(change, tariffs, rows, histories)


def _new(month: str, edit: Edit) -> dict[str, object]:
    """The offer of an account that was not nominated."""
    if not (edit.account and edit.to_product and edit.kw) or edit.product:
        which = " in ".join(filter(None, (edit.account, edit.product))) or "any account"
        cause = f"there is no nomination of {which} for {month}"
        raise Refused.at("", f"{cause}; to add one, give only its account, kW and new product")
    offer = {"account": edit.account, "product": edit.to_product, "kw": edit.kw}
    return offer | {"month": month, "day_of_adjustment": False}


def pro_rata(total_kw: Decimal, weights: Sequence[Decimal]) -> list[Decimal]:
    """To the watt, and adding up to the total."""
    total_w, whole = scaled(total_kw, 3), scaled(sum(weights, Decimal(0)), 3)
    ends = [total_w * scaled(so_far, 3) // whole for so_far in accumulate(weights, initial=_ZERO)]
    return [unscaled(end - start, 3) for start, end in pairwise(ends)]


def _lines(actual: Statement, edited: Statement) -> Iterator[LineIf]:
    before, after = ({(n.kind, n.subject): n for n in each.lines} for each in (actual, edited))
    for (kind, subject), line in (before | after).items():
        was, now = (
            own[kind, subject].amount if (kind, subject) in own else _ZERO
            for own in (before, after)
        )
        yield LineIf(
            kind=kind,
            subject=subject,
            title=line.title,
            actual=was,
            amount=now,
            difference=now - was,
        )


def _uncalled(actual: Portfolio, edited: Portfolio) -> Iterator[str]:
    """The reads cannot show how an account would have answered a call that it never had."""

    def called(portfolio: Portfolio) -> dict[str, set[str]]:
        return {call.event.id: set(call.accounts) for call in portfolio.calls if call.nominated_w}

    before = called(actual)
    for call in edited.calls:
        if call.nominated_w and (new := set(call.accounts) - before.get(call.event.id, set())):
            yield (
                f"{call.subject} on {pacific.show(call.event.start)}: not called to this event, so "
                f"measured on whatever load there was then: {some(new)}"
            )
