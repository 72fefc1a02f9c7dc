"""Decide what a meter table's columns of times mean."""

from itertools import chain
from zoneinfo import ZoneInfo

from service.base import pacific
from service.files import dates
from service.files.grid import Typed, quoted
from service.files.meters.day_clock import DayClock, day_clock
from service.files.meters.head import Head, cells_in
from service.files.meters.header import Header
from service.files.meters.times import Times
from service.files.meters.vocabulary import TIMES, Role
from service.files.options import DateOrder

_A_DAY_OF_READS = 24


def times_of(head: Head, values: list[int]) -> Times:
    header, heading, options = head.header, head.heading, head.options
    date, time, end = _time_columns(header)
    first_date = next(cells_in(head.sample, [time if date is None else date]), "")
    if {"year", "month", "day"} <= header.keys and not dates.is_stamp(first_date):
        raise ValueError("the date is in three columns; give it in one, like 2010-08-17")
    dated, sample = [time] if date is None else [date, time], head.sample
    is_counted = date is not None and not all(":" in row[time] for row in sample)
    if not header.slots and (is_counted or header.roles[time] is not Role.START):
        sample = head.a_day([*dated, *header.all(Role.MINUTE, Role.AM_PM)])
    clock = DayClock(time) if date is None else day_clock(header, date, time, sample, options)
    texts = [clock.text(cells) for cells in sample]
    if date is None and not header.slots and not options.minutes:
        _check_timed(texts)
    names = [header.cells[n] for n in dated]
    zone = dates.zone_in(" ".join(names)) or (
        ZoneInfo(options.tz) if options.tz else heading.zone(names)
    )
    return Times(
        date=date,
        clock=clock,
        end=end,
        stamps=_stamps(head, time, texts),
        zone=zone or pacific.PACIFIC,
        zone_given=bool(options.tz),
        zone_column=header.one(Role.ZONE),
        order=options.date_order or _order(head, dated),
        length=heading.get("length"),
        length_unit=heading.get("length_unit"),
        length_column=next(iter(header.beside(Role.LENGTH, values[0])), None),
        slots=tuple((n, header.slots.get(n)) for n in values) if header.slots else (),
        slot_minutes=header.slot_minutes,
    )


def _order(head: Head, dated: list[int]) -> DateOrder | None:
    order = None
    if any(map(dates.has_either_order, set(cells_in(head.sample, dated)))):
        rows = chain(head.sample, head.distinct(dated[:1]))
        many = len(head.sample) > _A_DAY_OF_READS or bool(head.header.slots)
        order = dates.date_order(cells_in(rows, dated), head.grid.separator, intervals=many)
    return order or ("mdy" if head.header.utility else None)


def _stamps(head: Head, time: int, texts: list[str]) -> str:
    """ "start" or "end", or "assumed" for starts that nothing vouches for."""
    header, asked = head.header, head.options.stamps
    if header.slots:
        return "start"
    stated = {Role.START: "start", Role.END: "end"}.get(header.roles[time])
    if not stated and header.all(Role.END_DATE) and not header.all(Role.DATE, Role.END):
        stated = "end"
    if stated and asked and stated != asked:
        name = quoted(header.cells[time])
        raise ValueError(f"the column {name} holds {stated}s, but --stamps says {asked}")
    if stamps := stated or asked:
        return stamps
    if header.all(Role.END) or any(dates.split_range(cell)[1] for cell in texts[:5]):
        return "start"
    return "end" if head.heading.says_ends() or any(map(dates.is_day_end, texts)) else "assumed"


def _check_timed(cells: list[str]) -> None:
    """Refuse dates alone, whose values would pass for the reads of each midnight."""
    days = set()
    for cell in filter(dates.is_stamp, cells):
        if dates.has_time(cell):
            return
        days.add(cell)
    # A spreadsheet holds midnight as it does a date.
    if len(days) > 1 or not all(isinstance(day, Typed) or day.isdigit() for day in days):
        raise ValueError(
            "its dates have no time of day, so these are daily or monthly totals; a read is 5, 15, "
            "30 or 60 minutes long"
        )


def _time_columns(header: Header) -> tuple[int | None, int, int | None]:
    """The columns of dates (if times may lack them), of times, and of ends beside starts."""
    date, end_date = header.one(Role.DATE), header.one(Role.END_DATE)
    start = header.one(Role.START) if header.all(Role.START) else header.one(Role.STAMP)
    end = header.one(Role.END)
    if header.slots:
        return None, header.all(Role.DATE, *TIMES)[0], None
    if start is not None:
        return end_date if date is None else date, start, end
    if end is not None:
        return date if end_date is None else end_date, end, None
    return None, header.all(Role.DATE, Role.END_DATE)[0], None if date is None else end_date
