"""A product's lines spread over its events and hours, in cents that add up to the lines."""

from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass
from decimal import Decimal
from fractions import Fraction

from calculators.worksheet.expressions import to_decimal
from service.programs.cbp.results import EventHour, ProductEvent, ProductWorking
from service.programs.cents import spread
from service.programs.report import View

_ZERO = Decimal("0.00")
_Exact = Sequence[Fraction]
"""The fields of Amounts, before rounding."""


@dataclass(frozen=True)
class Amounts:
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

    @classmethod
    def sum(cls, parts: Iterable["Amounts"]) -> "Amounts":
        return cls(*(sum(column, _ZERO) for column in zip(*map(astuple, parts), strict=True)))

    def over(self, parts: Sequence[_Exact]) -> list["Amounts"]:
        columns = enumerate(astuple(self))
        return list(map(Amounts, *(spread(total, [p[n] for p in parts]) for n, total in columns)))


@dataclass(frozen=True)
class EventMoney:
    event: ProductEvent
    hours: list[tuple[EventHour, Amounts]]
    amounts: Amounts
    ratio: Decimal
    """Of the nomination, over all its hours."""


@dataclass(frozen=True)
class ProductMoney:
    product: ProductWorking
    events: list[EventMoney]
    amounts: Amounts


def of_product(view: View, product: ProductWorking) -> ProductMoney:
    name, full = product.product, Fraction(product.full_amount)
    capacity = view.amount("capacity", name)
    amounts = Amounts(
        capacity,
        to_decimal(full, 2) - capacity,
        view.amount("energy", name),
        view.amount("energy_shortfall", name),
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
    for event, hours, own in zip(product.events, by_hour, amounts.over(by_event), strict=True):
        reduced = sum(hour.reduction_kwh for hour in event.hours)
        ratio = reduced / (product.nominated_kw * len(hours))
        events.append(
            EventMoney(event, list(zip(event.hours, own.over(hours), strict=True)), own, ratio)
        )
    return ProductMoney(product, events, amounts)
