"""Decide how to read a meter table, from its header, its heading and the options."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import tzinfo
from itertools import islice
from zoneinfo import ZoneInfo

from service.base import pacific
from service.base.errors import Refused
from service.files import dates
from service.files.grid import Grid, Typed, quoted, squash
from service.files.meters.day_clock import DayClock, day_clock
from service.files.meters.header import Header
from service.files.meters.heading import Heading
from service.files.meters.intake import NotElectricity
from service.files.meters.reads import MEASURES, Measure
from service.files.meters.vocabulary import TIMES, VALUES, Role, measure_in, other_commodity
from service.files.numbers import decimal_mark
from service.files.options import DateOrder, DecimalMark, ReadOptions

_SAMPLE_ROWS = 2000
_A_DAY_OF_READS = 24
_UNIT = "[km]?wh?$"


@dataclass(frozen=True)
class Layout:
    header: Header
    date: int | None
    """The column of dates, if `time` may hold only times of day."""
    time: int
    clock: DayClock
    end: int | None
    """The column of ends, if `time` holds starts."""
    ends: bool
    """Whether `time` holds the ends of intervals."""
    assumes_starts: bool
    zone: tzinfo
    zone_given: bool
    order: DateOrder | None
    iso_times: bool
    values: list[int]
    received: int | None
    """A column to take from the one in `values`."""
    measure: Measure | None
    """None if each row states its own."""
    mark: DecimalMark | None


def check_commodity(text: str, place: str) -> None:
    if commodity := other_commodity(text):
        raise NotElectricity.at(place, f"this is {commodity} data, not electricity")


def layout_of(grid: Grid, header: Header, heading: Heading, options: ReadOptions) -> Layout:
    place = grid.place(header.number)

    def body() -> Iterator[list[str]]:
        return (cells for number, cells in grid.rows() if number > header.number)

    sample = list(islice(body(), _SAMPLE_ROWS))
    for key in ("commodity", "unit", "title"):
        check_commodity(heading.get(key), grid.name)
    try:
        values, received = (list(header.slots), None) if header.slots else _values(header, options)
        for n in values:
            check_commodity(header.cells[n], place)
        figures = values if received is None else [*values, received]
        measure = _measure(header, heading, figures, options, place)
        date, time, end = _time_columns(header)
        clock = DayClock(time) if date is None else day_clock(header, date, time, sample, options)
        times = [clock.text(cells) for cells in sample]
        if date is None and not header.slots and not options.minutes:
            _check_timed(times)
        ends = _stamps_are_ends(header, time, times, options)
        dated = [time] if date is None else [date, time]
        names = [header.cells[n] for n in dated]
        zone = dates.zone_in(" ".join(names)) or (
            ZoneInfo(options.tz) if options.tz else heading.zone(names)
        )
    except ValueError as error:
        raise Refused.at(place, str(error)) from None
    order = options.date_order
    if not order and any(map(dates.has_either_order, _cells(sample, dated))):
        many = len(sample) > _A_DAY_OF_READS
        rows = sample if header.utility else body()
        order = dates.date_order(_cells(rows, dated), grid.separator, intervals=many)
    # A comma-separated file keeps the fast path. Another may show its mark only after days.
    mark = options.decimal or decimal_mark(_cells(sample, figures), grid.separator, _UNIT)
    unsure = not mark or not any(re.search("[.,]", cell) for cell in _cells(sample, figures))
    if unsure and not options.decimal and grid.separator not in (",", None):
        mark = decimal_mark(_cells(body(), figures), grid.separator, _UNIT)
    return Layout(
        header=header,
        date=date,
        time=time,
        clock=clock,
        end=end,
        ends=bool(ends),
        assumes_starts=ends is None,
        zone=zone or pacific.PACIFIC,
        zone_given=bool(options.tz),
        order=order or ("mdy" if header.utility else None),
        iso_times=any(re.match(r"\d{4}-\d\d-\d\d.\d\d:", cell) for cell in times),
        values=values,
        received=received,
        measure=measure,
        mark=mark,
    )


def _cells(rows: Iterable[list[str]], columns: list[int]) -> Iterator[str]:
    return (row[n] for row in rows for n in columns if n < len(row))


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


def _values(header: Header, options: ReadOptions) -> tuple[list[int], int | None]:
    names = header.cells
    if options.column:
        wanted = squash(options.column)
        chosen = [n for n, name in enumerate(names) if squash(name) == wanted]
        chosen = chosen or [n for n in range(len(names)) if str(n + 1) == wanted]
        if not chosen:
            has = ", ".join(map(quoted, names[:12]))
            raise ValueError(f"--column {options.column} is not one of its columns: {has}")
        return chosen[:1], None
    for roles in (Role.NET,), (Role.DELIVERED, Role.VALUE), (Role.RECEIVED,), (Role.UNKNOWN,):
        if columns := header.all(*roles):
            value = _only(header, columns, options)
            taken = header.all(Role.RECEIVED) if Role.VALUE in roles else []
            return [value], _only(header, taken, options) if taken else None
    raise AssertionError("a header has a column that can hold reads")


def _only(header: Header, columns: list[int], options: ReadOptions) -> int:
    """Of several, the one in the unit asked for, or else the one that is energy."""
    measures = {n: measure_in(header.cells[n]) for n in columns}
    for fitting in (
        columns,
        [
            n
            for n, measure in measures.items()
            if options.unit and measure == MEASURES[options.unit]
        ],
        [n for n, measure in measures.items() if measure and not measure.flags],
    ):
        if len(fitting) == 1:
            return fitting[0]
    names = ", ".join(quoted(header.cells[n]) for n in columns[:8])
    raise ValueError(f"several columns could hold the reads ({names}); choose one with --column")


def agreed_measure(stated: Measure | None, options: ReadOptions) -> Measure:
    """An option fills in for a silent file. It never overrules one, as it may serve several."""
    asked = MEASURES[options.unit] if options.unit else None
    if stated and asked and stated != asked:
        raise ValueError(f"the file says {stated.label}, but --unit says {asked.label}")
    if measure := stated or asked:
        return measure
    raise ValueError("the unit of the reads is not stated; pass --unit kwh, --unit kw or --unit wh")


def _measure(
    header: Header, heading: Heading, columns: list[int], options: ReadOptions, place: str
) -> Measure | None:
    stated = {measure_in(header.cells[n]) for n in columns} - {None}
    if len(stated) > 1:
        raise ValueError("the columns of reads are in different units; choose one with --column")
    if header.all(Role.UNIT):
        return None
    if header.slots and not stated:  # such as "Total kWh" at the end of each day
        stated = {measure_in(header.cells[n]) for n in header.all(*VALUES)} - {None}
    measure = stated.pop() if len(stated) == 1 else measure_in(heading.get("unit"))
    if not measure:
        check_commodity(heading.titled_unit(), place)
    if not measure and not options.unit:
        usual = "kwh" if header.utility in ("SDG&E", "SCE") else ""
        measure = measure_in(heading.titled_unit() or usual)
    return agreed_measure(measure, options)


def _time_columns(header: Header) -> tuple[int | None, int, int | None]:
    """The `date`, `time` and `end` of a Layout."""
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


def _stamps_are_ends(
    header: Header, time: int, sample: list[str], options: ReadOptions
) -> bool | None:
    """None if nothing says."""
    if header.slots:
        return False
    stated = {Role.START: "start", Role.END: "end"}.get(header.roles[time])
    if not stated and header.all(Role.END_DATE) and not header.all(Role.DATE, Role.END):
        stated = "end"
    if stated and options.stamps and stated != options.stamps:
        name = quoted(header.cells[time])
        raise ValueError(f"the column {name} holds {stated}s, but --stamps says {options.stamps}")
    if stamps := stated or options.stamps:
        return stamps == "end"
    if header.all(Role.END) or any(dates.split_range(cell)[1] for cell in sample[:5]):
        return False
    return True if any(map(dates.is_day_end, sample)) else None
