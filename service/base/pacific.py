"""The tariff's clock and calendar. Instants are held in UTC; days and months are Pacific."""

from collections.abc import Callable, Iterator
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

PACIFIC = ZoneInfo("America/Los_Angeles")
QUARTER = timedelta(minutes=15)
HOUR = timedelta(hours=1)
DAY = timedelta(days=1)

FIRST_DAY = date(1990, 1, 1)
LAST_DAY = date(2099, 12, 31)
"""Dates outside these are taken for typing errors."""

Clock = Callable[[], datetime]


def system_clock() -> datetime:
    return datetime.now(UTC)


def local(instant: datetime) -> datetime:
    return instant.astimezone(PACIFIC)


def day_of(instant: datetime) -> date:
    return local(instant).date()


def at_hour(day: date, hour: int) -> datetime:
    """The instant of a clock hour of the day; 24 is the next midnight."""
    return (datetime.combine(day, time(), PACIFIC) + hour * HOUR).astimezone(UTC)


@lru_cache(maxsize=4096)
def midnight(day: date) -> datetime:
    return at_hour(day, 0)


def quarters_in(day: date) -> int:
    """96, or 92 and 100 on the days the clocks change."""
    return (midnight(day + DAY) - midnight(day)) // QUARTER


def instants_of(clock_time: datetime) -> list[datetime]:
    """The instants a naive clock time can mean: none in spring's gap, two in autumn's repeat."""
    first, second = (clock_time.replace(tzinfo=PACIFIC, fold=f).astimezone(UTC) for f in (0, 1))
    if first > second:
        return []
    return [first] if first == second else [first, second]


def days(first: date, last: date) -> Iterator[date]:
    """Each day from first to last, both included."""
    return (first + n * DAY for n in range((last - first).days + 1))


def month_of(day: date) -> str:
    return f"{day.year:04}-{day.month:02}"


@lru_cache(maxsize=2048)
def first_day(month: str) -> date:
    return date(int(month[:4]), int(month[5:]), 1)


@lru_cache(maxsize=2048)
def last_day(month: str) -> date:
    return first_day(add_months(month, 1)) - DAY


def add_months(month: str, count: int) -> str:
    year, index = divmod(int(month[:4]) * 12 + int(month[5:]) - 1 + count, 12)
    return f"{year:04}-{index + 1:02}"


def months_later(day: date, count: int) -> date:
    """The same day of a later month, or that month's last."""
    last = last_day(add_months(month_of(day), count))
    return last.replace(day=min(day.day, last.day))


def months(first: date, last: date) -> list[str]:
    """Each month that holds a day from first to last."""
    count = (last.year - first.year) * 12 + last.month - first.month + 1
    return [add_months(month_of(first), n) for n in range(count)]


def clock_time(instant: datetime) -> str:
    return f"{local(instant):%H:%M}"


def show(instant: datetime) -> str:
    """An instant as people read it in a message."""
    return f"{local(instant):%Y-%m-%d %H:%M}"
