"""Decide how to read a meter table, from its head and the options."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import chain, islice
from zoneinfo import ZoneInfo

from service.base import pacific
from service.base.errors import Refused
from service.files import dates
from service.files.grid import TOO_WIDE, Grid, Typed, quoted, width_of, words
from service.files.meters import codes, figures
from service.files.meters.blocks import Shape, Splitter
from service.files.meters.choice import Choice
from service.files.meters.day_clock import DayClock, day_clock
from service.files.meters.header import Header
from service.files.meters.heading import Heading
from service.files.meters.intake import NotElectricity
from service.files.meters.labels import KINDS, QUALITIES, Label, Labels, agreed_measure, usual_code
from service.files.meters.reads import RECEIVED, Measure
from service.files.meters.times import Times
from service.files.meters.vocabulary import TIMES, VALUES, Role
from service.files.numbers import decimal_mark
from service.files.options import DateOrder, ReadOptions

_SAMPLE_ROWS = 320
"""More than a day of 5-minute reads."""
_A_DAY_OF_READS = 24
_UNIT = "[km]?wh?$"
_SCALED = re.compile(r"(?<![a-z])[x\u00d7*] ?(\d[\d.,]*)|\b(1,?0+|0\.0*1) ?[km]?wh?\b", re.I)
"""A heading such as "kWh x 40" or "Usage (1000 kWh)"."""


@dataclass(frozen=True)
class Plan:
    header: Header
    times: Times
    labels: Labels
    ids: list[int]
    shape: Shape
    flows: list[int]
    """The flags of each column of reads. Any more in `shape.values` are only a check on them."""
    remarks: list[str]
    needed: int
    width: int
    """The fewest cells that a read's row may have, and the most."""

    def padded(self, cells: list[str]) -> list[str]:
        return cells + [""] * (max(self.width, len(self.header.cells)) - len(cells))

    def fitted(self, cells: list[str]) -> list[str]:
        if len(cells) < self.needed:
            raise ValueError(f"has {len(cells)} cells, but the header has {self.width}")
        if any(cells[self.width :]):
            raise ValueError(TOO_WIDE)
        return self.padded(cells)

    @property
    def _unit(self) -> str:
        return rf"(?<![a-z]){self.labels.measure.label.lower()}$" if self.labels.measure else ""

    def number(self, cell: str) -> Decimal | None:
        return figures.number_in(cell, self.shape.mark, self._unit)

    def figure(self, cell: str) -> int:
        return figures.figure_of(cell, self.shape.mark, self._unit)


def plan_of(grid: Grid, header: Header, heading: Heading, options: ReadOptions) -> Plan:
    for key in ("commodity", "unit", "title"):
        _check_commodity(heading.get(key), grid.name)
    try:
        return _Planner(grid, header, heading, options).plan()
    except ValueError as error:
        raise Refused.at(grid.place(header.number), str(error)) from None


def _check_commodity(text: str, place: str) -> None:
    if commodity := codes.other_commodity(text):
        raise NotElectricity.at(place, f"this is {commodity} data, not electricity")


def _cells(rows: Iterable[list[str]], columns: list[int]) -> Iterator[str]:
    return (row[n] for row in rows for n in columns if n < len(row))


class _Planner:
    def __init__(self, grid: Grid, header: Header, heading: Heading, options: ReadOptions) -> None:
        self.grid, self.header, self.heading, self.options = grid, header, heading, options
        top = islice(self._body(), _SAMPLE_ROWS // (16 if header.slots else 1))
        self.sample = [cells + [""] * (len(header.cells) - len(cells)) for cells in top]
        self.choice = Choice(header, self.sample, options)
        self.values = list(header.slots) or self.choice.columns()

    def _body(self) -> Iterator[list[str]]:
        return (cells for number, cells in self.grid.rows() if number > self.header.number)

    def plan(self) -> Plan:
        header, values, width = self.header, self.values, width_of(self.header.cells)
        for n in values:
            _check_commodity(header.cells[n], self.grid.place(header.number))
        labels = self._labels()
        if header.slots and values[-1] == width - 1:  # the longest day may run past the header
            values = [*values, *range(width, width := width + 60 // header.slot_minutes)]
        times = self._times(values)
        ids = header.all(Role.ACCOUNT)[:1] + header.all(Role.METER)[:1]
        flows = [RECEIVED * self._is_received(n) for n in values]
        needed = max(times.time, *ids, *(values[:1] if header.slots else values)) + 1
        gross = header.all(Role.DELIVERED) + header.all(Role.RECEIVED)
        if header.roles[values[0]] is Role.NET and len(header.all(Role.RECEIVED)) == 1:
            comparable = {self.choice.measure(n) for n in (*values, *gross)}
            values = [*values, *gross] if len(gross) == 2 and len(comparable) == 1 else values
        shape = Shape(times.columns, [*ids, *labels.columns], values, labels.mark)
        width = max(width, needed)
        return Plan(header, times, labels, ids, shape, flows, self._remarks(times), needed, width)

    def _is_received(self, column: int) -> bool:
        name = self.header.cells[column] if column < len(self.header.cells) else ""
        return len(name) > 2 and codes.direction_in(name) == RECEIVED

    def _remarks(self, times: Times) -> list[str]:
        header, remarks = self.header, []
        if not header.named:
            remarks.append("has no header, so its columns go by content")
        if "pst" in words(header.cells[times.time]) and not self.options.tz:
            remarks.append(
                "PST was read as Pacific clock time; if the meter keeps standard time all year, "
                "pass --tz Etc/GMT+8"
            )
        unknown = [header.cells[n] for n in header.all(Role.UNKNOWN) if n not in self.values]
        if unknown and not self.options.column:
            remarks.append(f"ignored the unknown column {', '.join(map(quoted, unknown[:12]))}")
        return remarks

    def _labels(self) -> Labels:
        header, heading, options, value = self.header, self.heading, self.options, self.values[0]
        name = "" if header.slots else header.cells[value]
        if codes.OTHER_QUANTITY.search(codes.spaced(name)) and options.column:
            raise ValueError(f"{quoted(name)} is not real energy or power")
        if header.roles[value] is Role.REGISTER and not options.values:
            raise ValueError(
                f"{quoted(name)} is a register's running total; pass --values register to take "
                "the differences between its readings"
            )
        labels = [
            Label(role, n, usual_code([row[n] for row in self.sample]))
            for role in (*KINDS, *QUALITIES, Role.MULTIPLIER)
            for n in header.beside(role, value)
        ]
        scaled = _SCALED.search(name)
        lines = [
            (Role.MULTIPLIER, heading.get("multiplier") or (scaled and (scaled[1] or scaled[2]))),
            (Role.DIRECTION, heading.get("direction")),
            (Role.KIND, heading.get("channel")),
        ]
        labels += (
            Label(role, None, text) for role, text in lines if text and role not in header.roles
        )
        mark = options.decimal or decimal_mark(
            _cells(self.sample, self.values), self.grid.separator, _UNIT
        )
        # A file that is not comma-separated may show its mark only after days.
        shown = any(re.search("[.,]", cell) for cell in _cells(self.sample, self.values))
        if not (mark and shown) and not options.decimal and self.grid.separator not in (",", None):
            mark = decimal_mark(_cells(self._body(), self.values), self.grid.separator, _UNIT)
        found = Labels(labels, self._measure(), mark, options)
        if not found.columns:
            found.traits([])  # so that what is wrong with every row is said once
        return found

    def _measure(self) -> Measure | None:
        header, heading = self.header, self.heading
        by_row = header.beside(Role.UNIT, self.values[0])
        names = [header.cells[n] for n in self.values]
        stated = set(map(codes.measure_in, names)) - {None}
        if not stated and not by_row:
            stated = set(map(self.choice.measure, self.values)) - {None}
        if len(stated) > 1:
            raise ValueError(f"{quoted(names[0])} and {quoted(names[-1])} are in different units")
        if header.slots and not stated:  # such as "Total kWh" at the end of each day
            stated = {codes.measure_in(header.cells[n]) for n in header.all(*VALUES)} - {None}
        measure = stated.pop() if len(stated) == 1 else codes.measure_in(heading.get("unit"))
        if measure or by_row:
            return measure
        title = heading.get("unit") or heading.titled_unit()
        _check_commodity(title, self.grid.place(header.number))
        if codes.OTHER_QUANTITY.search(codes.spaced(title)):
            raise ValueError(f"{quoted(title)} is not a unit of real energy or power")
        usual = header.utility in ("SDG&E", "SCE") and not self.options.unit
        measure = codes.measure_in(title or "kwh" * usual)
        by_kind = _cells(self.sample[:1], header.all(*KINDS, Role.QUALITY))
        by_kind = chain(by_kind, [heading.get("channel")])
        return (
            None if any(map(codes.measure_in, by_kind)) else agreed_measure(measure, self.options)
        )

    def _times(self, values: list[int]) -> Times:
        header, heading, options = self.header, self.heading, self.options
        date, time, end = _time_columns(header)
        clock = DayClock(time)
        if date is not None:
            clock = day_clock(header, date, time, self.sample, options)
        texts = [clock.text(cells) for cells in self.sample]
        if date is None and not header.slots and not options.minutes:
            _check_timed(texts)
        dated = [time] if date is None else [date, time]
        names = [header.cells[n] for n in dated]
        zone = dates.zone_in(" ".join(names)) or (
            ZoneInfo(options.tz) if options.tz else heading.zone(names)
        )
        return Times(
            date=date,
            clock=clock,
            end=end,
            stamps=self._stamps(time, texts),
            zone=zone or pacific.PACIFIC,
            zone_given=bool(options.tz),
            zone_column=header.one(Role.ZONE),
            order=options.date_order or self._order(dated),
            length=heading.get("length"),
            length_unit=heading.get("length_unit"),
            length_column=next(iter(header.beside(Role.LENGTH, values[0])), None),
            slots=tuple((n, header.slots.get(n)) for n in values) if header.slots else (),
            slot_minutes=header.slot_minutes,
        )

    def _order(self, dated: list[int]) -> DateOrder | None:
        def further() -> Iterator[list[str]]:
            for block in Splitter(self.grid, self.header.number + 1).blocks(Shape(dated[:1])):
                yield from map(block.cells, block.when.first_rows)

        order = None
        if any(map(dates.has_either_order, set(_cells(self.sample, dated)))):
            rows = self.sample if self.header.utility else chain(self.sample, further())
            many = len(self.sample) > _A_DAY_OF_READS or bool(self.header.slots)
            order = dates.date_order(_cells(rows, dated), self.grid.separator, intervals=many)
        return order or ("mdy" if self.header.utility else None)

    def _stamps(self, time: int, texts: list[str]) -> str:
        """ "start" or "end", or "assumed" for starts that nothing vouches for."""
        header, asked = self.header, self.options.stamps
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
        return "end" if self.heading.says_ends() or any(map(dates.is_day_end, texts)) else "assumed"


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
