"""The limits on events (Schedule CBP, Special Conditions 1, 4 and 14)."""

from collections.abc import Iterator, Sequence
from datetime import date

from pydantic import BaseModel

from service.base import pacific
from service.base.wording import counted
from service.inputs.events import operations
from service.inputs.events.records import Event
from service.inputs.tariffs.book import Tariff, TariffBook
from service.programs.cbp import testing
from service.programs.cbp.terms import Cbp
from service.store.change import Snapshot


def faults(
    snapshot: Snapshot, tariffs: TariffBook, event: Event, others: Sequence[Event]
) -> Iterator[str]:
    if not tariffs.covers(event.month):
        yield f"no tariff is in force before {tariffs.first_month}"
        return
    tariff = tariffs.for_month(event.month)
    yield from _own_faults(tariff, event)
    yield from _total_faults(tariff, event, [e for e in others if e.product == event.product])
    cbp = Cbp.of(tariff)
    if event.test and testing.left(cbp, others, event.product, event.day.year) <= 0:
        whose = event.product if cbp.tests_counted_for == "product" else "the program"
        yield f"{whose} has had its {counted(cbp.event_limits.tests_a_season, 'test')} this season"


def _operating_days(cbp: Cbp) -> str:
    days = [name for name in cbp.operating_days if name != "Holidays"]
    named = "weekdays" if days == ["Mon", "Tue", "Wed", "Thu", "Fri"] else ", ".join(days)
    return f"{named} and holidays" if "Holidays" in cbp.operating_days else f"non-holiday {named}"


def _own_faults(tariff: Tariff, event: Event) -> Iterator[str]:
    cbp, holidays, day = Cbp.of(tariff), tariff.general.holidays, event.day
    if not cbp.in_season(day):
        yield f"{day} is outside the season ({', '.join(cbp.season)})"
    if not cbp.operates_on(day, holidays):
        yield f"{day} is {holidays.describe(day)}; events fall on {_operating_days(cbp)}"
    if not event.falls_on(pacific.HOUR):
        yield "a CBP event starts and ends on the hour"
    window = cbp.hours.on(day)
    opens, closes = pacific.at_hour(day, window.start), pacific.at_hour(day, window.end)
    if event.start < opens or event.end > closes:
        yield f"a CBP event lies within {window.start}:00-{window.end}:00 Pacific time"
    hours = (event.end - event.start) / pacific.HOUR
    if not (product := cbp.products.get(event.product or "")):
        yield f"there is no product {event.product}; use one of {', '.join(cbp.products)}"
    elif not product.min_hours <= hours <= product.max_hours:
        yield (
            f"a {event.product} event lasts {product.min_hours} to {product.max_hours} hours, "
            f"not {hours:g}"
        )


def _total_faults(tariff: Tariff, event: Event, siblings: list[Event]) -> Iterator[str]:
    limits, product = Cbp.of(tariff).event_limits, event.product
    same_day = [other for other in siblings if other.day == event.day]
    if len(same_day) >= limits.events_a_day:
        most = counted(limits.events_a_day, "event")
        yield f"{product} may have {most} a day, and {event.day} already has that"
    elif any(event.overlaps(other) for other in same_day):
        yield f"it overlaps another {product} event"
    hours = sum(len(e.hours) for e in (event, *siblings) if e.month == event.month)
    if hours > limits.hours_a_month:
        yield (
            f"it brings {product} to {hours} event hours in {event.month}; the limit is "
            f"{limits.hours_a_month} hours a month"
        )


def late_notice(tariff: Tariff, event: Event) -> Iterator[str]:
    """A warning if a CBP event's notice came after it was due (Special Condition 4.a)."""
    product, times = Cbp.of(tariff).products.get(event.product or ""), Cbp.of(tariff).notice
    if not product or not event.notified_at:
        return
    if product.notice == "day_ahead":
        eve = tariff.general.holidays.workday_before(event.day)
        due = pacific.at_hour(eve, times.day_ahead_by_hour)
    else:
        latest = event.start - times.day_of_hours_before * pacific.HOUR
        due = min(pacific.at_hour(event.day, times.day_of_by_hour), latest)
    if event.notified_at > due:
        yield f"late notice: given {pacific.show(event.notified_at)}, due {pacific.show(due)}"


def warnings(
    snapshot: Snapshot, tariff: Tariff, event: Event, others: Sequence[Event]
) -> Iterator[str]:
    cbp = Cbp.of(tariff)
    yield from late_notice(tariff, event)
    yield from testing.warnings(cbp, sorted(testing.over_tested(snapshot, cbp, event, others)))


class HoursLeft(BaseModel):
    product: str
    hours_called: int
    hours_left: int
    tests_left: int


def hours_left(snapshot: Snapshot, tariffs: TariffBook, month: str) -> list[HoursLeft]:
    """What each product may still be called for."""
    cbp, first = Cbp.of(tariffs.for_month(month)), pacific.first_day(month)
    season = operations.between(snapshot, date(first.year, 1, 1), date(first.year, 12, 31))
    found = []
    for product in cbp.products if cbp.in_season(first) else ():
        own = [event for event in season if event.product == product]
        hours = sum(len(event.hours) for event in own if event.month == month)
        found.append(
            HoursLeft(
                product=product,
                hours_called=hours,
                hours_left=cbp.event_limits.hours_a_month - hours,
                tests_left=testing.left(cbp, season, product, first.year),
            )
        )
    return found
