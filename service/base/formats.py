"""How figures, days and times are set for people to read."""

from collections.abc import Callable
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from service.base import pacific, wording
from service.base.records import plain, trimmed

_MINUS = "\N{MINUS SIGN}"
_MISSING = "\N{EM DASH}"
_OPENERS = {
    *("a", "an", "account", "choose", "enter", "it", "its", "no"),
    *("accepted", "finding", "rejected", "nothing", "reads", "the", "there", "this"),
}


def usd(amount: Decimal | int | None) -> str:
    if amount is None:
        return _MISSING
    return wording.usd(trimmed(Decimal(amount), 2)).replace("-", _MINUS)


def moved(amount: Decimal) -> str:
    """A difference in dollars, with its sign either way."""
    return f"+{usd(amount)}" if amount > 0 else usd(amount)


def figure(number: Decimal | int | None) -> str:
    """With every place that it has, so that sums can be checked from the page."""
    return _MISSING if number is None else f"{Decimal(number):,f}".replace("-", _MINUS)


def short(number: Decimal | int | None) -> str:
    return _MISSING if number is None else figure(Decimal(plain(Decimal(number))))


def percent(ratio: Decimal, places: int = 1) -> str:
    """Cut off, never rounded up: 89.99% must not read as the 90% that it missed."""
    return f"{figure(Decimal(int(ratio.scaleb(2 + places))).scaleb(-places))}%"


def share(ratio: Decimal) -> str:
    return f"{short(ratio * 100)}%"


def month(text: str) -> str:
    return f"{pacific.first_day(text):%B %Y}"


def _date(when: date | datetime) -> date:
    return pacific.day_of(when) if isinstance(when, datetime) else when


def brief_day(when: date | datetime) -> str:
    return f"{_date(when):%b} {_date(when).day}"


def weekday(when: date | datetime) -> str:
    return f"{_date(when):%a} {brief_day(when)}"


def day(when: date | datetime) -> str:
    return f"{brief_day(when)}, {_date(when).year}"


def moment(instant: datetime) -> str:
    return f"{day(instant)}, {pacific.clock_time(instant)}"


def hours(period: Any) -> str:
    """Anything with a start and an end."""
    return f"{pacific.clock_time(period.start)}\N{EN DASH}{pacific.clock_time(period.end)}"


def sentence(text: str) -> str:
    """A message with a full stop. It gets a capital unless it may begin with someone's id."""
    text = text[0].upper() + text[1:] if text.partition(" ")[0] in _OPENERS else text
    return text if text.endswith(".") else f"{text}."


def words(name: str) -> str:
    return name.replace("_", " ").capitalize()


FILTERS: dict[str, Callable[..., str]] = {
    each.__name__: each
    for each in (
        *(usd, moved, figure, short, percent, share, month, brief_day, weekday, day),
        *(pacific.clock_time, moment, hours, sentence, words),
    )
}
