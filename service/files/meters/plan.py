"""Decide how to read a meter table, from its head and the options."""

import re
from dataclasses import dataclass
from decimal import Decimal
from itertools import chain, islice

from service.base.errors import Refused
from service.files.grid import TOO_WIDE, Grid, quoted, width_of, words
from service.files.meters import codes, figures
from service.files.meters.blocks import Shape
from service.files.meters.choice import Choice
from service.files.meters.head import Head, cells_in
from service.files.meters.header import Header
from service.files.meters.heading import Heading
from service.files.meters.intake import NotElectricity
from service.files.meters.labels import KINDS, QUALITIES, Label, Labels, agreed_measure, usual_code
from service.files.meters.reads import RECEIVED, Measure
from service.files.meters.time_plan import times_of
from service.files.meters.times import Times
from service.files.meters.vocabulary import VALUES, Role
from service.files.numbers import decimal_mark
from service.files.options import DecimalMark, ReadOptions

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
        return _Planner(Head(grid, header, heading, options)).plan()
    except ValueError as error:
        raise Refused.at(grid.place(header.number), str(error)) from None


def _check_commodity(text: str, place: str) -> None:
    if commodity := codes.other_commodity(text):
        raise NotElectricity.at(place, f"this is {commodity} data, not electricity")


class _Planner:
    def __init__(self, head: Head) -> None:
        self.head, self.header, self.heading = head, head.header, head.heading
        self.grid, self.options, self.sample = head.grid, head.options, head.sample
        self.choice = Choice(head.header, head.sample, head.options)
        self.values = list(head.header.slots) or self.choice.columns()

    def plan(self) -> Plan:
        header, values, width = self.header, self.values, width_of(self.header.cells)
        for n in values:
            _check_commodity(header.cells[n], self.grid.place(header.number))
        labels = self._labels()
        if header.slots and values[-1] == width - 1:  # the longest day may run past the header
            values = [*values, *range(width, width := width + 60 // header.slot_minutes)]
        times = times_of(self.head, values)
        ids = header.all(Role.ACCOUNT)[:1] + header.all(Role.METER)[:1]
        flows = [RECEIVED * self._is_received(n) for n in values]
        needed = max(times.time, *ids, *(values[:1] if header.slots else values)) + 1
        gross = header.all(Role.DELIVERED) + header.all(Role.RECEIVED)
        if header.roles[values[0]] is Role.NET and len(header.all(Role.RECEIVED)) == 1:
            comparable = {self.choice.measure(n) for n in (*values, *gross)}
            values = [*values, *gross] if len(gross) == 2 and len(comparable) == 1 else values
        shape = Shape(times.columns, sorted({*ids, *labels.columns}), values, labels.mark)
        width = max(width, needed)
        return Plan(header, times, labels, ids, shape, flows, self._remarks(times), needed, width)

    def _is_received(self, column: int) -> bool:
        name = self.header.cells[column] if column < len(self.header.cells) else ""
        return len(name) > 2 and codes.direction_in(name) == RECEIVED

    def _remarks(self, times: Times) -> list[str]:
        header, remarks = self.header, []
        if not header.named:
            remarks.append("has no header, so its columns go by content")
        if {"pst", "standard"} & set(words(header.cells[times.time])) and not self.options.tz:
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
        if codes.OTHER_QUANTITY.search(codes.spaced(name)) and not codes.measure_in(name):
            raise ValueError(f"{quoted(name)} is not real energy or power")
        if header.roles[value] is Role.REGISTER and not options.values:
            raise ValueError(
                f"{quoted(name)} is a register's running total; pass --values register to take "
                "the differences between its readings"
            )
        labels = [
            Label(
                role, n, usual_code(cells_in(self.head.body(), [n])) if role is Role.QUALITY else ""
            )
            for role in (*KINDS, *QUALITIES, Role.MULTIPLIER)
            for n in header.beside(role, value)
        ]
        scaled = _SCALED.search(name)
        lines = [
            (Role.MULTIPLIER, heading.get("multiplier") or (scaled and (scaled[1] or scaled[2]))),
            (
                Role.DIRECTION,
                heading.direction() if header.roles[value] is not Role.DELIVERED else "",
            ),
            (Role.KIND, heading.get("channel")),
        ]
        labels += (
            Label(role, None, text) for role, text in lines if text and role not in header.roles
        )
        mark = options.decimal or self._mark()
        found = Labels(labels, self._measure(), mark, options)
        if not found.columns:
            found.traits([])  # so that what is wrong with every row is said once
        return found

    def _mark(self) -> DecimalMark | None:
        separator, cells = self.grid.separator, list(cells_in(self.sample, self.values))
        mark = decimal_mark(cells, separator, _UNIT)
        if not separator or (mark and any(re.search("[.,]", cell) for cell in cells)):
            return mark
        # It may show only after days. Between commas, a decimal comma is too rare to look far for.
        further = islice(
            cells_in(self.head.body(), self.values), 2000 if separator == "," else None
        )
        return decimal_mark(further, separator, _UNIT)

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
        by_kind = cells_in(self.sample[:1], header.all(*KINDS, Role.QUALITY))
        by_kind = chain(by_kind, [heading.get("channel")])
        return (
            None if any(map(codes.measure_in, by_kind)) else agreed_measure(measure, self.options)
        )
