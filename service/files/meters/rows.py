"""The general path: read a meter table one row at a time."""

import re
from decimal import Decimal

from calculators.intervals import ESTIMATED
from service.base.errors import Problem, Refused
from service.files import dates
from service.files.fields import parse_id
from service.files.grid import TOO_WIDE, Grid, Typed, is_note, is_total, quoted, width_of, words
from service.files.meters import vocabulary
from service.files.meters.clock import SkippedTime
from service.files.meters.findings import Finding
from service.files.meters.header import Header, header_in
from service.files.meters.heading import Heading
from service.files.meters.intake import Intake
from service.files.meters.layout import Layout, agreed_measure, check_commodity, layout_of
from service.files.meters.reads import BLANK, EXACT, FAILED, MEASURES, RECEIVED, Measure
from service.files.meters.times import Interval, Times
from service.files.meters.vocabulary import Role
from service.files.numbers import parse_number

_MAX_LAYOUTS = 8
_NET_SLACK = Decimal("0.015")
"""Each of three figures may have been rounded to a hundredth."""


class RowReader:
    """Follows the file through further headings and headers, as utilities' downloads have."""

    def __init__(self, grid: Grid, header: Header, heading: Heading, intake: Intake) -> None:
        self.grid, self.intake, self.heading = grid, intake, heading
        self._layouts: dict[tuple[str, ...], Layout] = {}
        format = f"{header.utility} {grid.format}" if header.utility else grid.format
        format += ", a row for each day" if header.slots else ""
        self.part = intake.begin(grid.name, grid.row_word, format)
        self.part.plain = {"start", "kwh"} <= header.keys
        self._totals: dict[str, Decimal] = {}
        self._use(header)
        if not header.named:
            intake.warnings.append(f"{grid.name}: has no header, so its columns go by content")
        if "pst" in words(header.cells[self.layout.time]) and not intake.options.tz:
            intake.warnings.append(
                f"{grid.name}: PST was read as Pacific clock time; if the meter keeps standard "
                "time all year, pass --tz Etc/GMT+8"
            )
        unknown = [n for n in header.all(Role.UNKNOWN) if n not in self.layout.values]
        if unknown and not intake.options.column:
            names = ", ".join(quoted(header.cells[n]) for n in unknown[:12])
            intake.warnings.append(f"{grid.name}: ignored the unknown column {names}")

    def _use(self, header: Header) -> None:
        heading = self.heading
        key = (*header.cells, *map(heading.get, ("unit", "commodity", "title", "zone")))
        if key not in self._layouts:
            if len(self._layouts) == _MAX_LAYOUTS:
                raise Refused.at(self.grid.place(header.number), "has too many different headers")
            self._layouts[key] = layout_of(self.grid, header, heading, self.intake.options)
        self.layout = layout = self._layouts[key]
        self._times = Times(layout, heading.get("length"), heading.get("length_unit"))
        self.id_columns = header.all(Role.ACCOUNT)[:1] + header.all(Role.METER)[:1]
        self._accounts: dict[tuple[str, ...], int] = {}
        self._width = width_of(header.cells)
        self._needed = max(layout.time, *self.id_columns, layout.values[0], layout.received or 0)
        self._unit, self._estimated = header.one(Role.UNIT), header.one(Role.ESTIMATED)
        self._qualities, self._kinds = header.all(Role.QUALITY), header.all(Role.KIND)
        self._flags = RECEIVED if header.roles[layout.values[0]] is Role.RECEIVED else 0
        gross = header.all(Role.DELIVERED, Role.RECEIVED)
        self._gross = (
            gross if len(gross) == 2 and header.roles[layout.values[0]] is Role.NET else []
        )
        self._measures: dict[str, Measure] = {}
        self.part.zones.add(str(layout.zone))
        self.part.stamps.add(
            "end" if layout.ends else "assumed" if layout.assumes_starts else "start"
        )
        if layout.measure:
            self.part.units.add(layout.measure.label)
        self._state_total("heading", heading.facts.pop("total", ""))

    def read(self, number: int, cells: list[str]) -> None:
        try:
            self._read(number, cells)
        except ValueError as error:
            if not self._is_not_a_read(number, cells):
                self.intake.fault(Problem(self.grid.place(number), str(error)))

    def account(self, ids: tuple[str, ...], number: int) -> int:
        if (account := self._accounts.get(ids)) is None:
            if ids and not any(ids):
                raise ValueError("the account is empty")
            known = [parse_id(id) for id in ids if id]
            # The heading speaks for a row unless they name different meters.
            same_meter = not known or self.heading.get("meter") in ("", *known)
            if same_meter and not self.layout.header.all(Role.ACCOUNT):
                known += self.heading.ids()
            place = self.grid.place(number) if known else self.grid.name
            if self.grid.format == "xlsx" and any(isinstance(id, Typed) for id in ids):
                self.intake.findings.note(Finding.NUMERIC_IDS, place)
            # Our own column holds accounts, even one that is named like another's meter.
            ours = self.part.plain and "account" in self.layout.header.keys and ids[0]
            account = self.intake.account(known[:1] if ours else known, place, ours=bool(ours))
            self._accounts[ids] = account
        return account

    def another_header(self, number: int, cells: list[str]) -> Header | None:
        if any(cell[:1].isdigit() for cell in cells) and not self.layout.header.slots:
            return None
        header = header_in(number, cells, self.intake.options)
        fits = header and (header.all(*vocabulary.VALUES) or cells == self.layout.header.cells)
        return header if fits else None

    def _read(self, number: int, cells: list[str]) -> None:
        layout, width = self.layout, self._width
        if len(cells) < width:
            if len(cells) <= self._needed:
                raise ValueError(f"has {len(cells)} cells, but the header has {width}")
            cells = cells + [""] * (width - len(cells))
        if layout.header.slots:
            self._read_day(number, cells)
            return
        if len(cells) > width and any(cells[width:]):
            raise ValueError(TOO_WIDE)
        measure, flags = self._traits(number, cells)
        try:
            interval: Interval | SkippedTime = self._times.interval(cells)
        except SkippedTime as skipped:
            interval = skipped
        value = self._number(cells[layout.values[0]], measure)
        if layout.received is not None:
            value = self._net(number, value, cells[layout.received], measure)
        elif self._gross and value is not None:
            self._check_net(number, value, [cells[n] for n in self._gross], measure)
        self._add(number, cells, interval, value, measure, flags)

    def _read_day(self, number: int, cells: list[str]) -> None:
        columns = self.layout.values
        reads = [cells[n] for n in columns]
        if columns[-1] == self._width - 1:
            reads += cells[self._width :]  # the longest day may run past the header
        filled = width_of(reads)
        slots = self._times.day_slots(cells, filled)
        if not all(map(vocabulary.is_gap, reads[len(slots) :])):
            raise ValueError(f"has {filled} reads, but the day has {len(slots)} intervals")
        measure, flags = self._traits(number, cells)
        for interval, cell in zip(slots, reads, strict=False):
            self._add(number, cells, interval, self._number(cell, measure), measure, flags)

    def _traits(self, number: int, cells: list[str]) -> tuple[Measure, int]:
        measure = self.layout.measure or self._measure(number, cells[self._unit or 0])
        flags = self._flags | measure.flags
        if self._estimated is not None and vocabulary.is_estimated(cells[self._estimated]):
            flags |= ESTIMATED
        for n in self._qualities:
            flags |= ESTIMATED * vocabulary.says_estimated(cells[n])
            flags |= BLANK * vocabulary.says_missing(cells[n])
            flags |= (BLANK | FAILED) * vocabulary.says_failed(cells[n])
        for n in self._kinds:
            check_commodity(cells[n], self.grid.place(number))
            flags |= RECEIVED * vocabulary.is_received(cells[n])
        return measure, flags

    def _measure(self, number: int, cell: str) -> Measure:
        if cell not in self._measures:
            check_commodity(cell, self.grid.place(number))
            stated = vocabulary.measure_in(cell or self.layout.header.cells[self.layout.values[0]])
            if cell and not stated:
                raise ValueError(f"{quoted(cell)} is not a unit of real energy or power")
            self._measures[cell] = agreed_measure(stated, self.intake.options)
            self.part.units.add(self._measures[cell].label)
        return self._measures[cell]

    def _number(self, cell: str, measure: Measure) -> Decimal | None:
        try:
            return parse_number(cell, self.layout.mark, rf"(?<![a-z]){measure.label.lower()}$")
        except ValueError:
            if vocabulary.is_gap(cell):
                return None
            raise

    def _net(
        self, number: int, delivered: Decimal | None, cell: str, measure: Measure
    ) -> Decimal | None:
        # An empty cell is how a meter without generation is written; NaN is a lost read.
        received = self._number(cell, measure) if cell else Decimal()
        if delivered is None or received is None:
            return None
        if received < 0:
            self.intake.findings.note(Finding.NEGATIVE_RECEIVED, self.grid.place(number))
        return EXACT.subtract(delivered, received.copy_abs())

    def _check_net(self, number: int, net: Decimal, gross: list[str], measure: Measure) -> None:
        delivered, received = (self._number(cell, measure) or Decimal() for cell in gross)
        differs = abs(delivered - abs(received) - net) > _NET_SLACK
        if differs and any(gross):
            self.intake.findings.note(Finding.NET_DIFFERS, self.grid.place(number))

    def _add(
        self,
        number: int,
        cells: list[str],
        interval: Interval | SkippedTime,
        value: Decimal | None,
        measure: Measure,
        flags: int,
    ) -> None:
        intake = self.intake
        if isinstance(interval, SkippedTime):
            if value:
                raise ValueError(str(interval))
            intake.findings.note(Finding.SKIPPED_HOUR, self.grid.place(number), value is not None)
            return
        start, minutes, time_flags = interval
        blank = value is None or flags & BLANK
        nano, flags = (0, flags | BLANK) if blank else (measure.nano(value or Decimal()), flags)
        account = self.account(tuple([cells[n] for n in self.id_columns]), number)
        intake.add(account, intake.line(number), start, minutes, nano, flags | time_flags)

    def _is_not_a_read(self, number: int, cells: list[str]) -> bool:
        """Deal with a row that is another header, a heading, a total or a note."""
        layout = self.layout
        dated = layout.time if layout.date is None else layout.date
        # With two cells it may be a heading, such as "Reading Start,8/3/2010".
        if len(cells) > max(dated, 2) and dates.is_stamp(cells[dated]):
            return False
        if header := self.another_header(number, cells):
            self._use(header)
            return True
        if is_total(cells, layout.values[0]):
            energy = not (layout.measure and layout.measure.flags)
            single = energy and not layout.header.slots and layout.received is None
            if single and layout.values[0] < len(cells) and not re.match("(?i)sub", cells[0]):
                self._state_total("rows", cells[layout.values[0]])
            else:
                self.intake.findings.note(Finding.NOTES, self.grid.place(number))
            return True
        if layout.header.utility and self.heading.take(cells):
            self._accounts.clear()
            return True
        if is_note(cells) or (
            layout.header.utility and cells[0][:1].isalpha() and not any(cells[1:])
        ):
            self.intake.findings.note(Finding.NOTES, self.grid.place(number))
            return True
        return False

    def _state_total(self, where: str, cell: str) -> None:
        """Keep a stated total of energy. A heading's comes before a row's."""
        measure = self.layout.measure or MEASURES["kwh"]
        try:
            total = self._number(cell, measure)
        except ValueError:
            self.intake.warnings.append(f"{self.grid.name}: its total {quoted(cell)} is unclear")
            return
        if total is not None and not measure.flags and abs(total.adjusted()) < 20:
            total = total.scaleb(measure.exponent, EXACT)
            self._totals[where] = EXACT.add(self._totals.get(where, 0), total)
            self.part.stated_kwh = self._totals.get("heading", self._totals[where])
