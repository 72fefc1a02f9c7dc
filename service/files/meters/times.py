"""When the reads in a row of a meter table start, and how long they are."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta, tzinfo

from service.base import pacific
from service.files import dates
from service.files.dates import DAY_SECONDS, Stamp
from service.files.grid import quoted, width_of
from service.files.meters import clock
from service.files.meters.clock import SkippedTime
from service.files.meters.codes import parse_length
from service.files.meters.reads import ENDS, REPEATED
from service.files.options import READ_LENGTHS, DateOrder

Interval = tuple[int, int, int] | SkippedTime
"""The start, the stated minutes or 0, and flags."""
_ONLY_NUMBERED = (
    "the clocks change on this day, so the intervals' numbers are not clear; give their times, or "
    "a row for each day. Only if every day has as many, pass --tz Etc/GMT+8 for standard time"
)


def is_count(cell: str) -> bool:
    return len(cell) <= 4 and cell.isdecimal()


def seconds_in(cell: str) -> int | None:
    with suppress(ValueError):
        return dates.parse_time(cell)[0]
    return None


@dataclass(frozen=True)
class Spelling:
    """The columns that give a row's date and time, and how to rewrite them as `dates` reads."""

    date: tuple[int, ...]
    """None if the time includes it, or one, or the year, month and day."""
    time: int
    end: int | None
    """If `time` holds starts."""
    minute: int | None = None
    am_pm: int | None = None
    hour: int | None = None
    """If `time` counts intervals within each hour."""
    minutes: int = 0
    """The length of a read, if `time` counts hours or intervals."""
    first: int = 0
    """The count that stands for midnight."""
    packed_date: bool = False
    """081710 is 08/17/10."""
    packed_time: bool = False
    """130 is 01:30."""
    closes_at_midnight: bool = False
    """A day's last read is stamped 00:00 under that same day's date."""

    @property
    def dated(self) -> int:
        return self.date[-1] if self.date else self.time

    def date_in(self, cells: list[str]) -> str:
        if len(self.date) == 3:
            return "{:0>4}-{}-{}".format(*(cells[n] for n in self.date))
        cell = cells[self.dated]
        if self.packed_date and cell.isdecimal() and len(cell) in (5, 6):
            return f"{cell[:-4]}/{cell[-4:-2]}/{cell[-2:]}"
        return cell

    def _in_its_day(self, hour: str, interval: str) -> str:
        """The interval's count. If there is none, words that a refusal can quote."""
        each = 60 // self.minutes
        if is_count(hour) and is_count(interval) and 0 < int(interval) <= each:
            return str(int(hour) * each + int(interval))
        return f"hour {hour}, interval {interval}"

    def time_in(self, cells: list[str]) -> str:
        cell = cells[self.time]
        cell = cell[2:].strip() if cell.startswith("HE") else cell
        if self.hour is not None:
            cell = self._in_its_day(cells[self.hour], cell)
        if is_count(cell):
            if self.minute is not None:
                cell = f"{cell}:{cells[self.minute]:0>2}"
            elif self.minutes:
                cell = "{}:{:02}".format(*divmod((int(cell) - self.first) * self.minutes, 60))
            elif self.packed_time:
                cell = cell.zfill(4)
        if self.am_pm is not None:
            cell += f" {cells[self.am_pm]}"
        return "24:00" if self.closes_at_midnight and seconds_in(cell) == 0 else cell


@dataclass(frozen=True)
class Times:
    spelling: Spelling
    stamps: str
    zone: tzinfo
    zone_given: bool
    zone_assumed: bool
    zone_unclear: str
    """Why a row must give its own, if it must."""
    zone_column: int | None
    order: DateOrder | None
    length: str
    length_unit: str
    length_column: int | None
    slots: tuple[tuple[int, int | None], ...]
    """If a row is a day: each column of reads, and the clock minute that its heading gives."""
    slot_minutes: int
    usual_cells: int
    """A row with fewer is in doubt, unless it is a day that is as much shorter."""

    @property
    def columns(self) -> list[int]:
        """All that `intervals` goes by, with how many of the values are filled."""
        own = self.spelling
        parts = *own.date, own.time, own.end, own.hour, own.minute, own.am_pm
        return sorted({n for n in (*parts, self.length_column, self.zone_column) if n is not None})

    def intervals(self, cells: list[str]) -> list[Interval]:
        try:
            return self._day(cells) if self.slots else [self._interval(cells)]
        except SkippedTime as skipped:
            return [SkippedTime(_ONLY_NUMBERED) if self.spelling.minutes else skipped]

    def is_short(self, cells: int, intervals: list[Interval]) -> bool:
        lacking = self.usual_cells - cells
        if lacking <= 0 or not self.slots:
            return lacking > 0
        skipped = sum(isinstance(each, SkippedTime) for each in intervals)
        return lacking > skipped - sum(start is None for _, start in self.slots)

    def _day(self, cells: list[str]) -> list[Interval]:
        minutes, zone = self.slot_minutes, self._zone(cells)
        day = dates.parse_stamp(self.spelling.date_in(cells), self.order).day
        filled = width_of([cells[n] for n, _ in self.slots])
        index = day.toordinal() - clock.FIRST_ORDINAL
        first, end = map(int, clock.midnights(zone)[index : index + 2])
        starts = [start for _, start in self.slots if start is not None]
        in_turn = starts == sorted(set(starts)) and not starts[0]
        starts = [start for start in starts if start < clock.DAY_MINUTES]
        found: list[Interval] = []
        if end - first == clock.DAY_MINUTES:
            found += ((first + start, minutes, 0) for start in starts)
        # On a day when the clocks change, a value for each interval means they run straight on.
        elif filled * minutes == end - first and in_turn:
            found += ((start, minutes, 0) for start in range(first, end, minutes))
        else:
            for start in starts:
                try:
                    minute, flags = clock.locate(Stamp(day, start * 60), zone)
                    found.append((minute, minutes, flags))
                except SkippedTime as skipped:
                    found.append(skipped)
        beyond = SkippedTime(f"has {filled} reads, but the day has {len(found)} intervals")
        return found + [beyond] * (len(self.slots) - len(found))

    def _stamp(self, text: str, day: Stamp | None) -> Stamp:
        if not text:
            raise ValueError("the time is empty")
        if day and not dates.is_stamp(text):
            return Stamp(day.day, *dates.parse_time(text))
        return dates.parse_stamp(text, self.order)

    def _zone(self, cells: list[str]) -> tzinfo:
        cell = "" if self.zone_column is None else cells[self.zone_column]
        if not cell and self.zone_unclear:
            raise ValueError(self.zone_unclear)
        zone = dates.zone_named(cell) if cell else self.zone
        if not zone and not self.zone_given:
            raise ValueError(f"the time zone {quoted(cell)} is not clear; pass --tz")
        return zone or self.zone

    def _interval(self, cells: list[str]) -> Interval:
        spelling = self.spelling
        day = dates.parse_stamp(spelling.date_in(cells), self.order) if spelling.date else None
        time = spelling.time_in(cells)
        has_extra_numbers = spelling.minutes and day and pacific.quarters_in(day.day) > 96
        if has_extra_numbers and seconds_in(time) is None:
            raise ValueError(_ONLY_NUMBERED)
        text, end_text = dates.split_range(time)
        stamp, ends = self._stamp(text, day), self.stamps == "end"
        if self.stamps == "assumed" and stamp.seconds == DAY_SECONDS:
            raise ValueError("24:00 suggests that times mark ends; pass --stamps end or start")
        zone = self._zone(cells) if stamp.offset is None else self.zone
        start, flags = clock.locate(stamp, zone, ends=ends)
        length = self.length if self.length_column is None else cells[self.length_column]
        stated = parse_length(length, self.length_unit) or spelling.minutes
        if spelling.end is not None:
            end_text = cells[spelling.end]
            end_text = end_text.zfill(4) if spelling.packed_time and end_text else end_text
        if end_text:
            spanned = _span(stamp, start, flags, self._stamp(end_text, stamp), zone)
            if stated not in (0, spanned):
                raise ValueError(
                    f"the length is {stated} minutes, but the times are {spanned} apart"
                )
            stated = spanned
        return start, stated, flags | ENDS * ends


def _span(first: Stamp, start: int, flags: int, last: Stamp, zone: tzinfo) -> int:
    if last.day == first.day and not last.seconds and first.seconds:
        last = last._replace(day=last.day + timedelta(days=1))
    end, end_flags = clock.locate(last, zone, ends=True)
    starts = (start, start + 60) if flags & REPEATED else (start,)
    ends = (end, end + 60) if end_flags & REPEATED else (end,)
    spans = [end - start for start in starts for end in ends]
    if fitting := [span for span in spans if span in READ_LENGTHS]:
        return min(fitting)
    raise ValueError(f"a read is 5, 15, 30 or 60 minutes long, but this one is {spans[0]}")
