"""The tariff's limits on events.

Schedule CBP, Special Conditions 1, 4 and 14; Schedule OBMC, Special Conditions 11.b.v and 15.
"""

from collections.abc import Collection, Iterator
from datetime import datetime, timedelta

from service.base import pacific
from service.base.records import plain
from service.base.wording import counted
from service.inputs.events.records import Event
from service.inputs.tariffs.book import Tariff, TariffBook

LONGEST = timedelta(hours=24)
"""Our own limit, on any event. A longer one is entered a day at a time."""


def _is_multiple(instant: datetime, step: timedelta) -> bool:
    return not (instant - pacific.midnight(pacific.day_of(instant))) % step


def settled_hours(event: Event) -> int:
    """A CBP event's completed hours."""
    return (event.actual_end - event.start) // pacific.HOUR


def faults(
    tariffs: TariffBook, event: Event, others: Collection[Event], circuits: Collection[str]
) -> Iterator[str]:
    """Why the event cannot stand beside the others. `circuits` have a plan on its day."""
    if event.end - event.start > LONGEST:
        yield "an event lasts at most 24 hours; enter a longer one a day at a time"
    elif event.program == "CBP" and not tariffs.covers(event.month):
        yield f"no tariff is in force before {tariffs.first_month}"
    elif event.program == "CBP":
        tariff = tariffs.for_month(event.month)
        yield from _cbp_faults(tariff, event)
        yield from _cbp_totals(tariff, event, [e for e in others if e.product == event.product])
    elif event.program == "OBMC":
        siblings = [other for other in others if other.program == "OBMC"]
        yield from _obmc_faults(tariffs.nearest(event.day), event, siblings, circuits)


def _cbp_faults(tariff: Tariff, event: Event) -> Iterator[str]:
    cbp, holidays, day = tariff.cbp, tariff.general.holidays, event.day
    if not cbp.in_season(day):
        yield f"{day} is outside the season ({', '.join(cbp.season)})"
    if not holidays.is_workday(day):
        yield f"{day} is {holidays.describe(day)}; events fall on non-holiday weekdays"
    if not (_is_multiple(event.start, pacific.HOUR) and _is_multiple(event.end, pacific.HOUR)):
        yield "a CBP event starts and ends on the hour"
    opens, closes = pacific.at_hour(day, cbp.hours.start), pacific.at_hour(day, cbp.hours.end)
    if event.start < opens or event.end > closes:
        yield f"a CBP event lies within {cbp.hours.start}:00-{cbp.hours.end}:00 Pacific time"
    hours = (event.end - event.start) / pacific.HOUR
    if not (product := cbp.products.get(event.product or "")):
        yield f"there is no product {event.product}; use one of {', '.join(cbp.products)}"
    elif not product.min_hours <= hours <= product.max_hours:
        yield (
            f"a {event.product} event lasts {product.min_hours} to {product.max_hours} hours, "
            f"not {hours:g}"
        )


def _overlap(one: Event, other: Event) -> bool:
    return one.start < other.actual_end and other.start < one.actual_end


def _cbp_totals(tariff: Tariff, event: Event, siblings: list[Event]) -> Iterator[str]:
    limits, product = tariff.cbp.event_limits, event.product
    same_day = [other for other in siblings if other.day == event.day]
    if len(same_day) >= limits.events_a_day:
        most = counted(limits.events_a_day, "event")
        yield f"{product} may have {most} a day, and {event.day} already has that"
    elif any(_overlap(event, other) for other in same_day):
        yield f"it overlaps another {product} event"
    hours = sum(settled_hours(e) for e in (event, *siblings) if e.month == event.month)
    if hours > limits.hours_a_month:
        yield (
            f"it brings {product} to {hours} event hours in {event.month}; the limit is "
            f"{limits.hours_a_month} hours a month"
        )
    tests = sum(other.test and other.day.year == event.day.year for other in siblings)
    if event.test and tests >= limits.tests_a_season:
        yield f"{product} has had its {counted(limits.tests_a_season, 'test')} this season"


def _obmc_faults(
    tariff: Tariff, event: Event, siblings: list[Event], circuits: Collection[str]
) -> Iterator[str]:
    obmc = tariff.obmc
    if event.level is not None and event.level not in obmc.levels:
        levels = ", ".join(map(plain, obmc.levels))
        yield f"an OBMC level is one of {levels} percent, not {plain(event.level)}"
    if not all(_is_multiple(t, pacific.QUARTER) for t in (event.start, event.end)):
        yield "an OBMC event starts and ends on a quarter hour"
    for circuit in event.circuits:
        if circuit not in circuits:
            yield f"circuit {circuit} has no OBMC plan in force on {event.day}"

    # "" stands for a circuit that no event names.
    reached = event.circuits or ("", *(name for other in siblings for name in other.circuits))
    for other in siblings:
        if _overlap(event, other) and any(map(other.reaches, reached)):
            yield f"it overlaps the OBMC event of {pacific.show(other.start)}; end that one first"
    if event.test:
        if event.end - event.start > obmc.tests.max_hours * pacific.HOUR:
            yield f"an OBMC test lasts at most {obmc.tests.max_hours} hours"
        tests = [other for other in siblings if other.test and other.day.year == event.day.year]
        if max(sum(test.reaches(name) for test in tests) for name in reached) >= obmc.tests.a_year:
            yield f"a circuit has at most {counted(obmc.tests.a_year, 'OBMC test')} a year"


def late_notice(tariff: Tariff, event: Event) -> str | None:
    """A warning if a CBP event's notice came after it was due (Special Condition 4.a)."""
    product, times = tariff.cbp.products.get(event.product or ""), tariff.cbp.notice
    if not product or not event.notified_at:
        return None
    if product.notice == "day_ahead":
        eve = tariff.general.holidays.workday_before(event.day)
        due = pacific.at_hour(eve, times.day_ahead_by_hour)
    else:
        latest = event.start - times.day_of_hours_before * pacific.HOUR
        due = min(pacific.at_hour(event.day, times.day_of_by_hour), latest)
    if event.notified_at <= due:
        return None
    return f"late notice: given {pacific.show(event.notified_at)}, due {pacific.show(due)}"
