"""Holidays, written as people say them: "July 4", "last Monday of May" or one date."""

import re
from datetime import date
from functools import lru_cache
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator

from service.base import pacific
from service.base.records import Record

_MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July"),
    *("August", "September", "October", "November", "December"),
)
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_ORDINALS = {"first": 0, "second": 1, "third": 2, "fourth": 3, "last": -1}
_SATURDAY, _SUNDAY = 5, 6


@lru_cache(maxsize=1024)
def _falls_on(rule: str, year: int) -> date:
    match rule.split():
        case [month, day] if month in _MONTHS and day.isdigit():
            return date(year, _MONTHS.index(month) + 1, int(day))
        case [nth, weekday, "of", month] if (
            nth in _ORDINALS and weekday in WEEKDAYS and month in _MONTHS
        ):
            first = date(year, _MONTHS.index(month) + 1, 1)
            days = pacific.days(first, pacific.last_day(pacific.month_of(first)))
            return [day for day in days if WEEKDAYS[day.weekday()] == weekday][_ORDINALS[nth]]
        case [iso] if re.fullmatch(r"\d{4}-\d\d-\d\d", iso):
            return date.fromisoformat(iso)
    raise ValueError(f"write {rule!r} like 'July 4', 'last Monday of May' or 2027-06-18")


def _check(rule: str) -> str:
    _falls_on(rule, 2010)
    return rule


class Holidays(Record):
    days: dict[str, Annotated[str, BeforeValidator(str), AfterValidator(_check)]]
    sunday_takes_monday: bool
    saturday_takes_friday: bool

    def _named(self, day: date) -> str | None:
        rules = self.days.items()
        return next((name for name, rule in rules if _falls_on(rule, day.year) == day), None)

    def name_of(self, day: date) -> str | None:
        """The holiday that falls, or is observed, on the day."""
        if name := self._named(day):
            return name
        for moves, weekday, actual in (
            (self.sunday_takes_monday, _SUNDAY, day - pacific.DAY),
            (self.saturday_takes_friday, _SATURDAY, day + pacific.DAY),
        ):
            if moves and actual.weekday() == weekday and (name := self._named(actual)):
                return f"{name} (observed)"
        return None

    def is_workday(self, day: date) -> bool:
        return day.weekday() < _SATURDAY and not self.name_of(day)

    def describe(self, day: date) -> str:
        """The holiday's name, or else the weekday's."""
        return self.name_of(day) or WEEKDAYS[day.weekday()]

    def workday_before(self, day: date) -> date:
        day -= pacific.DAY
        return day if self.is_workday(day) else self.workday_before(day)
