"""Which hour a published market price is for: by its start, its end, or its number in the day."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from itertools import pairwise
from typing import NamedTuple
from zoneinfo import ZoneInfo

from service.base import pacific
from service.base.errors import Refused
from service.files import dates
from service.files.grid import Grid, quoted, squash, words
from service.files.options import DateOrder, ReadOptions

_HOURS_WEST = {"pst": 8, "pdt": 7, "mst": 7, "mdt": 6, "cst": 6, "cdt": 5, "est": 5, "edt": 4}
_PACIFIC = {"", "pt", "ppt", "pacific", "pacifictime", "local", "pstpdt"}
_NUMBER = re.compile(r"(?:he ?)?(\d\d?)(?::00(?::00)?|\.0)?[*x]?", re.I)


class Written(NamedTuple):
    """A row's cells."""

    number: int
    hour: str
    day: str
    start: str
    end: str
    zone: str

    @property
    def stamp(self) -> str:
        text = self.start or self.end
        return text if not (text and self.day) or dates.is_stamp(text) else f"{self.day} {text}"


def _zone(cell: str) -> tzinfo | None:
    """None is Pacific clock time."""
    if squash(cell) in _HOURS_WEST:
        return timezone(timedelta(hours=-_HOURS_WEST[squash(cell)]))
    try:
        zone = None if squash(cell) in _PACIFIC else dates.zone_in(cell) or ZoneInfo(cell)
    except (KeyError, ValueError, OSError):
        raise ValueError(f"{quoted(cell)} is not a time zone like UTC or PDT") from None
    return None if zone == pacific.PACIFIC else zone


def _zone_named(headings: Sequence[str], titles: Sequence[str]) -> tzinfo | None:
    """A title that holds a date, as "Downloaded ... PST" does, says nothing of the prices."""
    for text in (*headings, *(title for title in titles if not re.search(r"\d[:/]\d", title))):
        named = set(words(text)) & set(_HOURS_WEST)
        if zone := dates.zone_in(text) or (_zone(named.pop()) if len(named) == 1 else None):
            return zone
    return None


def _first_hour(grid: Grid, numbers: set[int], headings: str, options: ReadOptions) -> int:
    """1 if the hours are numbered by their ends, and 0 if by their starts."""
    if options.stamps:
        return int(options.stamps == "end")
    if 0 in numbers and max(numbers) < 24:
        return 0
    if 0 not in numbers and (numbers & {24, 25} or re.search(r"end|oprhr|^he|he\d", headings)):
        return 1
    cause = "its hours may be numbered by their starts or their ends; say which with --stamps"
    raise Refused.at(grid.name, cause)


def _numbered(day: date, hours: list[int], first: int, *, is_caiso: bool) -> list[datetime | None]:
    """The starts of a Pacific day's numbered hours, or None for one that the day lacks.

    When the clocks change, some count the hours as they pass. CAISO keeps to the clock: it
    leaves out hour 3 in spring, and in autumn calls the second 1 AM hour 25.
    """
    length, seen = pacific.quarters_in(day) // 4, Counter[int]()
    follows_two = (2, 25) in pairwise(hours)
    is_counted = 24 + first in hours if length == 25 else 2 + first in hours
    starts: list[datetime | None] = []
    for hour in hours:
        index, turn = hour - first, seen[hour]
        seen[hour] += 1
        if length != 24 and is_counted and not (is_caiso or follows_two):
            starts.append(pacific.midnight(day) + index * pacific.HOUR if index < length else None)
            continue
        index, turn = (1, 1) if (index, length) == (24, 25) else (index, turn)
        found = pacific.instants_of(datetime.combine(day, time(index))) if 0 <= index < 24 else []
        starts.append(found[turn % len(found)] if found else None)
    return starts


def _from_stamp(row: Written, zone: tzinfo | None, order: DateOrder | None) -> str:
    if row.start and not zone:
        return row.stamp  # the table's reader tells the two 1 AMs apart
    stamp = dates.parse_stamp(row.stamp, order)
    clock = stamp.clock() if row.start else stamp.clock() - pacific.HOUR
    if stamp.seconds is None and not row.stamp.isdigit():
        raise ValueError(f"{quoted(row.stamp)} has no time of day")
    return (clock if clock.tzinfo else clock.replace(tzinfo=zone)).isoformat()


def starts(
    grid: Grid,
    rows: Sequence[Written],
    priced: Sequence[bool],
    headings: Sequence[str],
    titles: Sequence[str],
    options: ReadOptions,
) -> list[str]:
    """Each row's start as text. A row with neither a time nor a price keeps its first cell."""
    order = options.date_order or dates.date_order((r.stamp or r.day for r in rows), grid.separator)
    usual, found = _zone_named(headings, titles), [row.stamp or row.day for row in rows]
    days: dict[tuple[date, tzinfo | None], dict[int, int]] = defaultdict(dict)
    for n, row in enumerate(rows):
        if not (priced[n] and dates.is_stamp(found[n])):
            continue
        try:
            zone = _zone(row.zone) if row.zone else usual
            if row.stamp:
                found[n] = _from_stamp(row, zone, order)
            elif number := _NUMBER.fullmatch(row.hour):
                days[dates.parse_stamp(row.day, order).day, zone][n] = int(number[1])
            else:
                raise ValueError(f"{quoted(row.hour)} is not the number of an hour")
        except ValueError as error:
            raise Refused.at(grid.place(row.number), str(error)) from None
    named = "".join(map(squash, headings))
    numbers = {hour for hours in days.values() for hour in hours.values()}
    first = _first_hour(grid, numbers, named, options) if days else 0
    for (day, zone), hours in days.items():
        midnight = datetime.combine(day, time(), zone or UTC)
        instants: list[datetime | None]
        if zone:
            instants = [midnight + (hour - first) * pacific.HOUR for hour in hours.values()]
        else:
            instants = _numbered(day, list(hours.values()), first, is_caiso="oprhr" in named)
        for (n, hour), instant in zip(hours.items(), instants, strict=True):
            if instant is None:
                raise Refused.at(grid.place(rows[n].number), f"{day} has no hour {hour}")
            found[n] = instant.isoformat()
    return found
