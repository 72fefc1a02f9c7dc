"""Decide how to read a meter table, from its head and the options."""

import re
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice

from service.base.errors import Refused
from service.files.grid import TOO_WIDE, Grid, quoted, width_of
from service.files.meters import codes, figures, misgivings
from service.files.meters.blocks import Shape
from service.files.meters.choice import Choice
from service.files.meters.head import Head, cells_in
from service.files.meters.header import Header
from service.files.meters.heading import Heading, multipliers_in
from service.files.meters.labels import (
    AFTER_COST,
    KINDS,
    QUALITIES,
    Label,
    Labels,
    usual_code,
)
from service.files.meters.reads import RECEIVED
from service.files.meters.time_plan import times_of
from service.files.meters.times import Times
from service.files.meters.units import check_commodity, measure_of
from service.files.meters.vocabulary import Role, multiplier_kind
from service.files.numbers import decimal_mark
from service.files.options import DecimalMark, ReadOptions

_MANY = 20
_SOUND = frozenset(("", "A", "G", "V"))
"""Actual, good or valid."""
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
    notes: list[str]
    """Unknown columns that may say what the reads are."""
    doubt: str
    needed: int
    width: int
    """The fewest cells that a read's row may have, and the most."""
    has_decimals: bool
    """The first values all have as many, so 5.534 after 4,250 is not simply thousands."""

    def padded(self, cells: list[str]) -> list[str]:
        return cells + [""] * (max(self.width, len(self.header.cells)) - len(cells))

    def fitted(self, cells: list[str]) -> list[str]:
        if len(cells) < self.needed:
            raise ValueError(f"has {len(cells)} cells, but the header has {self.width}")
        if any(cells[self.width :]):
            raise ValueError(TOO_WIDE)
        return self.padded(cells)

    def is_changed_by(self, note: list[str]) -> bool:
        """Whether a footnote says something that the reads above it were not taken by."""
        said = Heading()
        said.take(note)
        said.take_titles(note)
        is_settled = self.labels.options.stamps or self.header.all(Role.END) or self.header.slots
        if said.get("ends") and self.times.stamps != "end" and not is_settled:
            return True
        has_zone = any(map(said.get, ("zone", "vague_zone", "no_dst", "offset")))
        if has_zone and self.times.zone_assumed:
            return True
        unit = codes.measure_in(said.get("unit"))
        is_titled = unit in map(codes.measure_in, self.header.cells)
        if unit and not is_titled and self.labels.measure not in (None, unit):
            return True
        is_directed = any(self.flows) or Role.DIRECTION in self.header.roles
        if codes.direction_in(said.get("direction")) == RECEIVED and not is_directed:
            return True
        applied = any(label.role is Role.MULTIPLIER for label in self.labels.labels)
        factors = [*said.multipliers().values(), said.get("to_multiply") or "1"]
        scales = any(text.removesuffix(".0") != "1" for text in factors)
        return scales and not applied and self.labels.options.multiplier != "ignore"

    @property
    def _unit(self) -> str:
        return rf"(?<![a-z]){self.labels.measure.label.lower()}$" if self.labels.measure else ""

    def _is_mixed(self, cell: str) -> bool:
        other = "[.]" if self.shape.mark == "comma" else ","
        return self.has_decimals and bool(re.fullmatch(rf"-?\d{{1,3}}{other}\d{{3}}", cell))

    def number(self, cell: str) -> Decimal | None:
        if self._is_mixed(cell):
            raise ValueError(
                f"{quoted(cell)} may have a decimal mark or a thousands mark; write it like the "
                f"first values, which have a decimal {self.shape.mark}"
            )
        return figures.number_in(cell, self.shape.mark, self._unit)

    def figure(self, cell: str) -> int:
        if self._is_mixed(cell):
            return figures.NOT_A_NUMBER
        return figures.figure_of(cell, self.shape.mark, self._unit)


def plan_of(grid: Grid, header: Header, heading: Heading, options: ReadOptions) -> Plan:
    for key in ("commodity", "unit", "title"):
        check_commodity(heading.get(key), grid.name)
    try:
        return _plan(Head(grid, header, heading, options))
    except ValueError as error:
        raise Refused.at(grid.place(header.number), str(error)) from None


def _plan(head: Head) -> Plan:
    header, width = head.header, width_of(head.header.cells)
    values = list(header.slots) or Choice(head).columns()
    for n in values:
        check_commodity(header.cells[n], head.grid.place(header.number))
    mark = head.options.decimal or _mark(head, values)
    labels = Labels(_labels(head, values[0]), measure_of(head, values, mark), mark, head.options)
    if not labels.columns:
        labels.traits([])  # so that what is wrong with every row is said once
    flows = [RECEIVED * _is_received(header.cells[n]) for n in values]
    if header.slots and values[-1] == width - 1:  # the longest day may run past the header
        extra = range(width, width + 60 // header.slot_minutes)
        values, flows, width = [*values, *extra], flows + [0] * len(extra), extra.stop
    times = times_of(head, values)
    remarks = list(misgivings.remarks(head, values, times))
    ids = header.all(Role.ACCOUNT)[:1] + header.all(Role.METER)[:1]
    first_reads = values[:1] if header.slots else values
    needed = max(times.spelling.time, times.spelling.hour or 0, *ids, *first_reads) + 1
    gross = header.all(Role.DELIVERED, Role.RECEIVED)
    if header.roles[values[0]] is Role.NET and len(header.all(Role.RECEIVED)) == 1:
        comparable = len(set(map(head.measure, values + gross))) == 1
        values = values + gross if len(gross) == 2 and comparable else values
    shape = Shape(times.columns, sorted({*ids, *labels.columns}), values, mark)
    return Plan(
        header,
        times,
        labels,
        ids,
        shape,
        flows,
        remarks,
        notes=list(misgivings.notes(head, values)),
        doubt=misgivings.doubt(head, times, labels),
        needed=needed,
        width=max(width, needed),
        has_decimals=_has_decimals(head, shape),
    )


def _has_decimals(head: Head, shape: Shape) -> bool:
    point = "," if shape.mark == "comma" else "."
    cells = [cell for cell in cells_in(head.sample, [shape.values[0]]) if cell]
    places = {len(cell.partition(point)[2]) for cell in cells}
    is_fixed = len(cells) > _MANY and len(places) == 1 and 0 not in places
    return is_fixed and bool(head.grid.separator) and not head.options.decimal


def _is_received(name: str) -> bool:
    return len(name) > 2 and codes.direction_in(name) == RECEIVED


def _labels(head: Head, value: int) -> list[Label]:
    header, heading = head.header, head.heading
    name = "" if header.slots else header.cells[value]
    if codes.OTHER_QUANTITY.search(codes.spaced(name)) and not codes.measure_in(name):
        raise ValueError(f"{quoted(name)} is not real energy or power")
    if header.roles[value] is Role.REGISTER and not head.options.values:
        raise ValueError(
            f"{quoted(name)} is a register's running total; pass --values register to take "
            "the differences between its readings"
        )
    labels = []
    for role in (*KINDS, *QUALITIES, Role.MULTIPLIER):
        for n in header.beside(role, value):
            usual = usual_code(cells_in(head.body(), [n])) if role is Role.QUALITY else ""
            if role is Role.NOTE and n and re.search(r"(?i)cost|\$", header.cells[n - 1]):
                usual = AFTER_COST
            kind = ""
            if role is Role.MULTIPLIER:
                usual = next(filter(None, cells_in(head.sample, [n])), "")
                kind = multiplier_kind(header.cells[n])
            labels.append(Label(role, n, usual, kind))
    # A column that is empty or plainly sound at the top may be there to mark the rare bad read.
    marks = (n for n in header.all(Role.UNKNOWN) if _SOUND.issuperset(cells_in(head.sample, [n])))
    labels += (Label(Role.NOTE, n) for n in marks if n != value)
    factors = [*heading.multipliers().items(), *multipliers_in(name).items()]
    if scaled := _SCALED.search(name):
        factors.append(("meter_multiplier", scaled[1] or scaled[2]))
    labels += (Label(Role.MULTIPLIER, None, text, kind) for kind, text in factors)
    is_given = any(label.kind for label in labels) or head.options.multiplier == "ignore"
    if heading.get("to_multiply") and not is_given:
        raise ValueError(
            f"it says {quoted(heading.get('to_multiply'))}; pass --multiplier ignore if the values "
            "are right as they stand, or add a column or a line like 'Multiplier: 40'"
        )
    lines = {
        Role.DIRECTION: header.roles[value] is not Role.DELIVERED and heading.get("direction"),
        Role.KIND: heading.get("channel"),
    }
    for role, text in lines.items():
        if text and role not in header.roles:
            labels.append(Label(role, None, text))
    return labels


def _mark(head: Head, values: list[int]) -> DecimalMark | None:
    separator, cells = head.grid.separator, list(cells_in(head.sample, values))
    mark = decimal_mark(cells, separator, _UNIT)
    if separator == "," and all(map(str.isdecimal, cells)):
        _check_unsplit(head, values[-1] + 1)
    if not separator or (mark and any(re.search("[.,]", cell) for cell in cells)):
        return mark
    # It may show only after days. Between commas, a decimal comma is too rare to look far for.
    further = islice(cells_in(head.body(), values), 2000 if separator == "," else None)
    return decimal_mark(further, separator, _UNIT)


def _check_unsplit(head: Head, after: int) -> None:
    """Unquoted decimal commas put the decimals under the next heading, if that is spare."""
    if after in head.header.all(Role.IGNORED, Role.UNKNOWN, Role.NOTE):
        digits = list(filter(str.isdecimal, cells_in(head.sample, [after])))
        leading = {cell[0] for cell in digits if len(cell) in (2, 3)}
        is_varied = len(set(map(len, digits))) == 1 and "0" in leading and len(leading) > 5
        is_for_words = head.header.roles[after] is Role.NOTE or not head.header.cells[after]
        is_usual = 2 * len(digits) > len(head.sample) and "".join(digits).strip("0")
        if is_usual and (is_varied or is_for_words):
            name = head.header.names([after]) if head.header.cells[after] else f"column {after + 1}"
            raise ValueError(
                f"{name} seems to hold the reads' decimals; write them with a point, or put quotes "
                "around each value. If the reads are whole, pass --decimal point"
            )
