"""Decide what a meter table's columns of times mean."""

import re
from dataclasses import replace
from datetime import timedelta, tzinfo
from itertools import chain
from statistics import median_low
from zoneinfo import ZoneInfo

from service.base import pacific
from service.files import dates
from service.files.grid import Typed, quoted, width_of, words
from service.files.meters.head import Head, cells_in
from service.files.meters.header import Header
from service.files.meters.slots import SLOT_MINUTES
from service.files.meters.times import Spelling, Times, is_count, seconds_in
from service.files.meters.vocabulary import TIMES, Role
from service.files.options import DateOrder

_A_DAY_OF_READS = 24
_LAST_HOUR = 23 * 3600
_HOUR = re.compile(r"hour|\bh[ber]\b")
_AT_START = re.compile(r"(?i)start|begin|open|prev|prior")
_STATED = {Role.START: "start", Role.END: "end"}
_OPTIONAL = (Role.NOTE, Role.ESTIMATED, Role.LENGTH)
_IN_PARTS = "each hold part of the time; give it in one column, like 13:15"


def times_of(head: Head, values: list[int]) -> Times:
    header, heading, options = head.header, head.heading, head.options
    spelling, rows = _spelling(head, values)
    texts = [spelling.time_in(row) for row in rows]
    if not spelling.date and not options.minutes:
        _check_timed(texts)
    names = [header.cells[n] for n in (*spelling.date, spelling.time)]
    zone, unclear = dates.zone_in(" ".join(names)), ""
    is_by_row = bool(header.all(Role.ZONE)) or any(map(dates.has_offset, texts[:5]))
    try:
        zone = zone or (ZoneInfo(options.tz) if options.tz else heading.zone(names))
    except ValueError as error:
        if not is_by_row:
            raise
        unclear = str(error)
    is_by_starts = header.slots or spelling.hour is not None
    return Times(
        spelling,
        stamps="start" if is_by_starts else _stamps(head, spelling.time, texts),
        zone=zone or pacific.PACIFIC,
        zone_given=bool(options.tz),
        zone_assumed=not (zone or is_by_row),
        zone_unclear=unclear,
        zone_column=_zone_column(head, names),
        order=options.date_order or _order(head, spelling),
        length=heading.get("length"),
        length_unit=heading.get("length_unit"),
        length_column=next(iter(header.beside(Role.LENGTH, values[0])), None),
        slots=tuple((n, header.slots.get(n)) for n in values) if header.slots else (),
        slot_minutes=header.slot_minutes,
        usual_cells=_usual_cells(head),
    )


def _zone_column(head: Head, names: list[str]) -> int | None:
    """Beside times that are said to be UTC, it gives the site's zone and not theirs."""
    column = head.header.one(Role.ZONE)
    if column is None or _is_utc(dates.zone_in(" ".join(names))):
        return None
    if _is_utc(dates.zone_in(head.heading.get("zone"))):
        if head.options.tz == "UTC":
            return None
        for cell in cells_in(head.sample, [column]):
            if cell and not _is_utc(dates.zone_named(cell)):
                raise ValueError(
                    f"a title says UTC, but a row says {quoted(cell)}; if the times are UTC, pass "
                    "--tz UTC, and else delete that title"
                )
    return column


def _is_utc(zone: tzinfo | None) -> bool:
    return zone is not None and zone.utcoffset(None) == timedelta()


def _usual_cells(head: Head) -> int:
    """Only text shows a missing cell. Writers leave off those that are empty or optional."""
    if not head.grid.separator or not head.sample:
        return 0
    roles = head.header.roles
    needed = [n + 1 for n, role in enumerate(roles) if role not in _OPTIONAL]
    return min(median_low(map(width_of, head.sample)), max(needed))


def _time_columns(header: Header, *, by_ends: bool) -> tuple[int | None, int, int | None]:
    """The columns of dates (if times may lack them), of times, and of ends beside starts."""
    date, end_date = header.one(Role.DATE), header.one(Role.END_DATE)
    start = header.one(Role.START) if header.all(Role.START) else header.one(Role.STAMP)
    end = header.one(Role.END)
    if header.slots:
        day = header.all(Role.DATE, *TIMES)[0]
        return day, day, None
    if start is not None and not (by_ends and end is not None):
        return end_date if date is None else date, start, end
    if end is not None:
        return date if end_date is None else end_date, end, None
    return None, header.all(Role.DATE, Role.END_DATE)[0], None if date is None else end_date


def _spelling(head: Head, values: list[int]) -> tuple[Spelling, list[list[str]]]:
    """How the rows write their times, and the rows that showed it."""
    header, rows = head.header, head.sample
    # A register is read as its interval ends, unless something says otherwise.
    is_at_start = head.options.stamps == "start" or _AT_START.search(header.names(values))
    date, time, end = _time_columns(
        header, by_ends=head.options.values == "register" and not is_at_start
    )
    dated = [] if date is None else [date]
    year_and_month = header.all(Role.YEAR)[:1] + header.all(Role.MONTH)[:1]
    if dated and len(year_and_month) == 2 and not any(dates.is_stamp(r[dated[0]]) for r in rows):
        dated = year_and_month + dated
    spelling = Spelling(tuple(dated), time, end, packed_date=header.layout.packed_date)
    if header.slots:
        return spelling, rows
    if dated and (within := _within_hours(head, spelling)):
        return within, rows
    is_counted = dated and not all(":" in row[time] for row in rows)
    if is_counted or header.roles[time] is not Role.START:
        rows = head.a_day([*dated, time, *header.all(Role.MINUTE, Role.AM_PM)])
    if not dated:
        return spelling, rows
    reads = [row for row in rows if dates.is_stamp(spelling.date_in(row))]
    spelling = _counting(head, spelling, [spelling.time_in(row) for row in reads])
    spelling = replace(spelling, am_pm=header.one(Role.AM_PM))
    seconds = [seconds_in(spelling.time_in(row)) for row in reads]
    may_be_ends = header.roles[time] is not Role.START and head.options.stamps != "start"
    if may_be_ends and 0 in seconds and (at := seconds.index(0)):
        same_day = spelling.date_in(reads[at]) == spelling.date_in(reads[at - 1])
        closes = same_day and (seconds[at - 1] or 0) >= _LAST_HOUR
        spelling = replace(spelling, closes_at_midnight=closes)
    return spelling, rows


def _hour_columns(header: Header) -> list[int]:
    return [n for n in header.all(*TIMES) if _HOUR.search(" ".join(words(header.cells[n])))]


def _within_hours(head: Head, spelling: Spelling) -> Spelling | None:
    """For numbered hours whose intervals are numbered from 1, as grid operators write them."""
    header, asked = head.header, head.options.stamps
    columns = header.all(Role.START, Role.STAMP, Role.END)
    hours = [n for n in _hour_columns(header) if n in columns]
    if len(columns) != 2 or len(hours) != 1 or header.all(Role.MINUTE):
        return None
    hour, time = sorted(columns, key=lambda n: n not in hours)
    if not any(is_count(row[hour]) and is_count(row[time]) for row in head.sample[:2]):
        return None
    rows = [row for row in head.a_day([hour, time]) if dates.is_stamp(spelling.date_in(row))]
    numbers, counts = ({*map(int, filter(is_count, cells_in(rows, [n])))} for n in (hour, time))
    # One hour's intervals may be only the first of its own.
    each = 60 // head.options.minutes if head.options.minutes else len(counts) * (len(numbers) > 1)
    if each not in (2, 4, 12) or not counts <= {*range(1, each + 1)}:
        return None
    shown = {(True, False): "start", (False, True): "end"}.get((0 in numbers, 24 in numbers))
    titled = "end" if "hour" in head.heading.get("ends").lower() else None
    if not (stamps := _STATED.get(header.roles[hour]) or titled or shown or asked):
        name = quoted(header.cells[hour])
        raise ValueError(f"{name} may number hours by their starts or their ends; pass --stamps")
    first = 1 + each * (stamps == "end")
    return replace(spelling, time=time, end=None, hour=hour, minutes=60 // each, first=first)


def _counting(head: Head, spelling: Spelling, cells: list[str]) -> Spelling:
    """What a column of bare numbers counts: hours, intervals, or 130 for 01:30."""
    if not cells or not all(map(is_count, cells)):
        return spelling
    header, counts = head.header, list(map(int, cells))
    name, role = header.cells[spelling.time], header.roles[spelling.time]
    hours = _hour_columns(header)
    if minute := header.all(Role.MINUTE):
        if role is Role.END and spelling.time in hours and 0 not in counts:  # 7 and 15 is 06:15
            raise ValueError(f"{header.names([spelling.time, *minute])} {_IN_PARTS}")
        return replace(spelling, minute=header.one(Role.MINUTE))
    if len(both := header.all(role)) > 1:
        raise ValueError(f"{header.names(both[:2])} {_IN_PARTS}")
    if all(count % 5 == 0 for count in counts) and max(map(len, cells)) > 2:
        return replace(spelling, packed_time=True)
    says_hours = spelling.time in hours or "time" in name.lower()
    if says_hours or (max(counts) <= 24 and role is not Role.STAMP):
        return replace(spelling, minutes=60)
    if hours and max(counts) <= 12:  # intervals that are numbered within each hour
        names = header.names([hours[0], spelling.time])
        raise ValueError(f"{names} {_IN_PARTS}, or if each hour counts from 1, pass --minutes")
    first = min(1, *counts)
    if not (minutes := head.options.minutes or SLOT_MINUTES.get(max(counts) + 1 - first)):
        raise ValueError(
            f"the column {quoted(name)} numbers the intervals, but not of a whole day, so their "
            "length is not clear; pass --minutes"
        )
    ends = role is Role.END or head.options.stamps == "end"
    end = None if spelling.end in hours else spelling.end
    return replace(spelling, end=end, minutes=minutes, first=first - ends)


def _order(head: Head, spelling: Spelling) -> DateOrder | None:
    ends = [] if spelling.end is None else [spelling.end]  # one day's last is on the next

    def cells(row: list[str]) -> list[str]:
        return [spelling.date_in(row), *(row[n] for n in (spelling.time, *ends))]

    if head.grid.format == "xlsx":
        dates.check_unswapped(cells_in(head.body(), [spelling.dated]))
    order = None
    if any(map(dates.has_either_order, chain.from_iterable(map(cells, head.sample)))):
        rows = chain(head.sample, head.distinct([spelling.dated, *(() if spelling.date else ends)]))
        many = len(head.sample) > _A_DAY_OF_READS or bool(head.header.slots)
        written = chain.from_iterable(map(cells, rows))
        order = dates.date_order(written, head.grid.separator, intervals=many)
    return order or ("mdy" if head.header.layout.name else None)


def _stamps(head: Head, time: int, texts: list[str]) -> str:
    """Which end a time marks, or "assumed" for starts that nothing vouches for."""
    header, asked = head.header, head.options.stamps
    stated = _STATED.get(header.roles[time])
    if not stated and header.all(Role.END_DATE) and not header.all(Role.DATE, Role.END):
        stated = "end"
    if stated and asked and stated != asked:
        name = quoted(header.cells[time])
        raise ValueError(f"the column {name} holds {stated}s, but --stamps says {asked}")
    if stated == "start" and head.heading.get("ends") and not (asked or header.all(Role.END)):
        name, title = quoted(header.cells[time]), quoted(head.heading.get("ends"))
        raise ValueError(
            f"the column {name} holds starts, but a title says {title}; pass --stamps start if the "
            "column is right, and else head it 'end'"
        )
    if stamps := stated or asked:
        return stamps
    if header.all(Role.END) or any(dates.split_range(cell)[1] for cell in texts[:5]):
        return "start"
    ends = header.layout.ends or head.heading.get("ends") or any(map(dates.is_day_end, texts))
    return "end" if ends else "assumed"


def _check_timed(cells: list[str]) -> None:
    """Refuse dates alone, whose values would pass for the reads of each midnight."""
    if any(map(dates.has_time, cells)):
        return
    days = set(filter(dates.is_stamp, cells))
    # A spreadsheet holds midnight as it does a date.
    if len(days) > 1 or not all(isinstance(day, Typed) or day.isdigit() for day in days):
        raise ValueError(
            "its dates have no time of day, so these are daily or monthly totals; a read is 5, 15, "
            "30 or 60 minutes long"
        )
