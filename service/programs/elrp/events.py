"""The limits on events."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date

from pydantic import BaseModel, Field

from service.base import pacific
from service.baselines.lookback import adjustment_starts
from service.inputs.events.records import Event
from service.inputs.events.tables import events
from service.inputs.tariffs.book import Tariff, TariffBook
from service.inputs.tariffs.parameters import month_name
from service.programs.elrp.terms import NAME, Elrp
from service.store.change import Snapshot


def terms_on(tariffs: TariffBook, day: date) -> Elrp:
    """The day's terms, or for an earlier day the first."""
    return Elrp.of(tariffs.nearest(day, Elrp))


def term_fault(tariffs: TariffBook, day: date) -> str | None:
    begins, last_day = tariffs.begins(Elrp), terms_on(tariffs, day).last_day
    if pacific.first_day(begins) <= day <= last_day:
        return None
    return f"ELRP runs from {begins}-01 through {last_day}, so not on {day}"


def between(snapshot: Snapshot, first: date, last: date) -> list[Event]:
    return events.select(snapshot, events.c.program == NAME, events.c.day.between(first, last))


def _hours(called: Iterable[Event], year: int) -> int:
    return sum(len(event.hours) for event in called if event.day.year == year)


def faults(
    snapshot: Snapshot, tariffs: TariffBook, event: Event, others: Sequence[Event]
) -> Iterator[str]:
    day = event.day
    if fault := term_fault(tariffs, day):
        yield fault
        return
    elrp = terms_on(tariffs, day)
    if month_name(day) not in elrp.season:
        yield f"{day} is outside the season ({', '.join(elrp.season)})"
    if not event.falls_on(pacific.HOUR):
        yield "an ELRP event starts and ends on the hour"
    opens, closes = pacific.at_hour(day, elrp.hours.start), pacific.at_hour(day, elrp.hours.end)
    if event.start < opens or event.end > closes:
        yield f"an ELRP event lies within {elrp.hours.start}:00-{elrp.hours.end}:00 Pacific time"
    limits, hours = elrp.event_limits, (event.end - event.start) / pacific.HOUR
    if not limits.min_hours <= hours <= limits.max_hours:
        yield f"an ELRP event lasts {limits.min_hours} to {limits.max_hours} hours, not {hours:g}"
    for other in filter(event.overlaps, others):
        yield f"it overlaps the ELRP event of {pacific.show(other.start)}"
    if (total := _hours([event, *others], day.year)) > limits.hours_a_year:
        yield (
            f"it brings ELRP to {total} event hours in {day.year}; the limit is "
            f"{limits.hours_a_year} hours a year"
        )


def warnings(
    snapshot: Snapshot, tariff: Tariff, event: Event, others: Sequence[Event]
) -> Iterator[str]:
    """Load that was cut in one event's adjustment hours lowers its baseline."""
    same_day = (other for other in others if other.day == event.day)
    for other in sorted(same_day, key=lambda each: each.start):
        earlier, later = sorted((event, other), key=lambda each: each.start)
        adjusting = adjustment_starts(Elrp.of(tariff).adjustment, later.start)
        if set(adjusting).intersection(earlier.hours):
            yield (
                f"the event of {pacific.show(earlier.start)} lies in the adjustment hours of the "
                f"one at {pacific.clock_time(later.start)}, and will lower its baselines"
            )


class ElrpHours(BaseModel):
    year: int
    hours_called: int
    hours_left: int = Field(description="0 in a year when the program does not run.")


def hours_left(snapshot: Snapshot, tariffs: TariffBook, year: int) -> ElrpHours:
    first, last = date(year, 1, 1), date(year, 12, 31)
    called, elrp = _hours(between(snapshot, first, last), year), terms_on(tariffs, last)
    runs = tariffs.begins(Elrp) <= pacific.month_of(last) and first <= elrp.last_day
    left = max(elrp.event_limits.hours_a_year - called, 0) if runs else 0
    return ElrpHours(year=year, hours_called=called, hours_left=left)
