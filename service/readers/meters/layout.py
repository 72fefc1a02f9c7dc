"""Decide how to read a meter table, from its header, its heading and the options."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import tzinfo
from itertools import islice
from zoneinfo import ZoneInfo

from service import pacific
from service.errors import Refused
from service.readers import dates
from service.readers.grid import Grid, quoted, squash
from service.readers.meters.header import Header
from service.readers.meters.heading import Heading
from service.readers.meters.intake import NotElectricity
from service.readers.meters.reads import MEASURES, Measure
from service.readers.meters.vocabulary import TIMES, VALUES, Role, measure_in, other_commodity
from service.readers.numbers import decimal_mark
from service.readers.options import DateOrder, DecimalMark, ReadOptions

_SAMPLE_ROWS = 2000


@dataclass(frozen=True)
class Layout:
    header: Header
    date: int | None
    """The column of dates, if `time` may hold only times of day."""
    time: int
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
        measure = _measure(header, heading, values, received, options)
        date, time, end = _time_columns(header)
        ends = _stamps_are_ends(header, time, _cells(sample, [time]), options)
        stated_zone = dates.zone_in(header.cells[time])
        zone = stated_zone or (ZoneInfo(options.tz) if options.tz else heading.zone())
    except ValueError as error:
        raise Refused.at(place, str(error)) from None
    dated = [time] if date is None else [date, time]
    order = options.date_order or dates.date_order(_cells(sample, dated))
    if not order and header.utility:
        order = "mdy"
    if not order and any(map(dates.has_either_order, _cells(sample, dated))):
        order = dates.date_order(cell for row in body() for cell in _cells([row], dated))
    figures = _cells(sample, values if received is None else [*values, received])
    return Layout(
        header=header,
        date=date,
        time=time,
        end=end,
        ends=bool(ends),
        assumes_starts=ends is None,
        zone=zone or pacific.PACIFIC,
        zone_given=bool(options.tz),
        order=order,
        iso_times=any(re.match(r"\d{4}-\d\d-\d\d.\d\d:", c) for c in _cells(sample, [time])),
        values=values,
        received=received,
        measure=measure,
        mark=options.decimal or decimal_mark(figures, grid.separator, "[km]?wh?$"),
    )


def _cells(rows: list[list[str]], columns: list[int]) -> list[str]:
    return [row[n] for row in rows for n in columns if n < len(row)]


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
    header: Header, heading: Heading, values: list[int], received: int | None, options: ReadOptions
) -> Measure | None:
    columns = values if received is None else [*values, received]
    stated = {measure_in(header.cells[n]) for n in columns} - {None}
    if len(stated) > 1:
        raise ValueError("the columns of reads are in different units; choose one with --column")
    if header.all(Role.UNIT):
        return None
    if header.slots and not stated:  # such as "Total kWh" at the end of each day
        stated = {measure_in(header.cells[n]) for n in header.all(*VALUES)} - {None}
    measure = stated.pop() if len(stated) == 1 else measure_in(heading.get("unit"))
    if not measure and not options.unit and header.utility in ("SDG&E", "SCE"):
        return MEASURES["kwh"]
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
