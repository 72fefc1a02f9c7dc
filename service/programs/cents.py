"""A statement's lines spread over its events and hours, in cents that add up to the lines.

A line is rounded once, so its hours rounded one by one could miss it by a cent or two.
"""

from collections.abc import Sequence
from dataclasses import astuple, dataclass
from decimal import Decimal
from fractions import Fraction

from calculators.worksheet.expressions import to_decimal
from service.settlement.statement import (
    CircuitWorking,
    EventHour,
    LineKind,
    ProductEvent,
    ProductWorking,
    Statement,
)

_CENT, _ZERO = Decimal("0.01"), Decimal("0.00")
_Exact = Sequence[Fraction]
"""The fields of Money, before rounding."""


def spread(total: Decimal, parts: Sequence[Fraction | Decimal]) -> list[Decimal]:
    """The parts in cents that sum to `total`. Those nearest a cent move, and a zero stays zero."""
    cents = [to_decimal(Fraction(part), 2) for part in parts]
    movable = [n for n, part in enumerate(parts) if part] or range(len(parts))
    while parts and (gap := total - sum(cents)):
        way = 1 if gap > 0 else -1
        nearest = max((way * (Fraction(parts[n]) - Fraction(cents[n])), n) for n in movable)[1]
        cents[nearest] += way * _CENT
    return cents


@dataclass(frozen=True)
class Money:
    capacity: Decimal = _ZERO
    unearned: Decimal = _ZERO
    energy: Decimal = _ZERO
    shortfall: Decimal = _ZERO

    @property
    def available(self) -> Decimal:
        """The capacity payment for delivering the whole nomination."""
        return self.capacity + self.unearned

    @property
    def total(self) -> Decimal:
        return self.capacity + self.energy + self.shortfall

    def over(self, parts: Sequence[_Exact]) -> list["Money"]:
        columns = enumerate(astuple(self))
        return list(map(Money, *(spread(total, [p[n] for p in parts]) for n, total in columns)))


@dataclass(frozen=True)
class EventMoney:
    event: ProductEvent
    hours: list[tuple[EventHour, Money]]
    money: Money
    ratio: Decimal
    """Of the nomination, over all its hours."""


@dataclass(frozen=True)
class ProductMoney:
    product: ProductWorking
    events: list[EventMoney]
    money: Money


def _line(statement: Statement, kind: LineKind, subject: str) -> Decimal:
    amounts = {(line.kind, line.subject): line.amount for line in statement.lines}
    return amounts.get((kind, subject), _ZERO)


def of_product(statement: Statement, product: ProductWorking) -> ProductMoney:
    name, full = product.product, Fraction(product.full_amount)
    capacity = _line(statement, "capacity", name)
    money = Money(
        capacity,
        to_decimal(full, 2) - capacity,
        _line(statement, "energy", name),
        _line(statement, "energy_shortfall", name),
    )

    def exact(hour: EventHour) -> _Exact:
        available = full / product.event_hours
        earned = available * Fraction(hour.earned_kw) / Fraction(product.nominated_kw)
        return earned, available - earned, Fraction(hour.energy_usd), Fraction(hour.shortfall_usd)

    by_hour = [[exact(hour) for hour in event.hours] for event in product.events]
    by_event = [
        [sum(column, Fraction()) for column in zip(*hours, strict=True)] for hours in by_hour
    ]
    events = []
    for event, hours, own in zip(product.events, by_hour, money.over(by_event), strict=True):
        reduced = sum(hour.reduction_kwh for hour in event.hours)
        ratio = reduced / (product.nominated_kw * len(hours))
        events.append(
            EventMoney(event, list(zip(event.hours, own.over(hours), strict=True)), own, ratio)
        )
    return ProductMoney(product, events, money)


def penalties(statement: Statement, circuit: CircuitWorking) -> dict[str, list[Decimal]]:
    """Each period's penalty, by event."""
    exact = [period.penalty_usd for event in circuit.events for period in event.periods]
    cents = iter(spread(_line(statement, "obmc_penalty", circuit.circuit), exact))
    return {event.event: [next(cents) for _ in event.periods] for event in circuit.events}


@dataclass(frozen=True)
class MonthMoney:
    products: list[ProductMoney]
    money: Money
    """All products together."""
    penalties: dict[str, dict[str, list[Decimal]]]
    """By circuit."""
    penalty: Decimal


def of_month(statement: Statement) -> MonthMoney:
    products = [of_product(statement, product) for product in statement.products]
    columns = zip(*(astuple(product.money) for product in products), strict=True)
    return MonthMoney(
        products,
        Money(*(sum(column, _ZERO) for column in columns)),
        {circuit.circuit: penalties(statement, circuit) for circuit in statement.circuits},
        sum((line.amount for line in statement.lines if line.kind == "obmc_penalty"), _ZERO),
    )
