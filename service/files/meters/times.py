"""When the read in a row of a meter table starts, and how long it is."""

from datetime import timedelta
from operator import itemgetter

from service.files import dates
from service.files.dates import DAY_SECONDS, Stamp
from service.files.grid import quoted
from service.files.meters import clock
from service.files.meters.layout import Layout
from service.files.meters.reads import ENDS, REPEATED
from service.files.meters.vocabulary import Role, parse_length
from service.files.options import READ_LENGTHS

Interval = tuple[int, int, int]
"""The start, the stated minutes or 0, and flags."""

_REMEMBERED = 200_000


class Times:
    def __init__(self, layout: Layout, length: str, length_unit: str) -> None:
        """`length` and `length_unit` are what the file's heading says, if anything."""
        self._layout, self._length, self._length_unit = layout, length, length_unit
        self._length_column = layout.header.one(Role.LENGTH)
        self._zone_column = layout.header.one(Role.ZONE)
        columns = layout.date, *layout.clock.columns, layout.end
        columns += self._length_column, self._zone_column
        self._key = itemgetter(*(n for n in columns if n is not None))
        self._known: dict[object, Interval] = {}

    def interval(self, cells: list[str]) -> Interval:
        key = self._key(cells)
        if (interval := self._known.get(key)) is None:
            if len(self._known) == _REMEMBERED:
                self._known.clear()
            interval = self._known[key] = self._interval(cells)
        return interval

    def day_slots(self, cells: list[str], filled: int) -> list[Interval | clock.SkippedTime]:
        """The intervals of a row for a whole day, in which the last value is number `filled`."""
        layout, minutes = self._layout, self._layout.header.slot_minutes
        day = dates.parse_stamp(cells[layout.time], layout.order).day
        index = day.toordinal() - clock.FIRST_ORDINAL
        first, end = map(int, clock.midnights(layout.zone)[index : index + 2])
        starts = list(layout.header.slots.values())
        if end - first == clock.DAY_MINUTES:
            return [(first + start, minutes, 0) for start in starts if start < end - first]
        # On a day when the clocks change, a value for each interval means they run straight on.
        if filled * minutes == end - first and starts == sorted(set(starts)) and not starts[0]:
            return [(start, minutes, 0) for start in range(first, end, minutes)]
        slots: list[Interval | clock.SkippedTime] = []
        for start in (start for start in starts if start < clock.DAY_MINUTES):
            try:
                minute, flags = clock.locate(Stamp(day, start * 60), layout.zone)
                slots.append((minute, minutes, flags))
            except clock.SkippedTime as skipped:
                slots.append(skipped)
        return slots

    def _stamp(self, text: str, day: Stamp | None, cells: list[str]) -> Stamp:
        if not text:
            raise ValueError("the time is empty")
        if day and not dates.is_stamp(text):
            stamp = Stamp(day.day, *dates.parse_time(text))
        else:
            stamp = dates.parse_stamp(text, self._layout.order)
        if stamp.offset is None and self._zone_column is not None and cells[self._zone_column]:
            return stamp._replace(offset=self._offset(cells[self._zone_column]))
        return stamp

    def _offset(self, cell: str) -> int | None:
        if cell.lower() in ("pt", "pacific", "us/pacific", str(self._layout.zone).lower()):
            return None
        try:
            return dates.parse_time(f"00:00 {cell}")[1]
        except ValueError:
            if self._layout.zone_given:
                return None
            raise ValueError(f"the time zone {quoted(cell)} is not clear; pass --tz") from None

    def _interval(self, cells: list[str]) -> Interval:
        layout = self._layout
        day = None if layout.date is None else dates.parse_stamp(cells[layout.date], layout.order)
        text, end_text = dates.split_range(layout.clock.text(cells))
        stamp = self._stamp(text, day, cells)
        if layout.assumes_starts and stamp.seconds == DAY_SECONDS:
            raise ValueError("24:00 suggests that times mark ends; pass --stamps end or start")
        start, flags = clock.locate(stamp, layout.zone, ends=layout.ends)
        stated = self._stated_length(cells) or layout.clock.minutes
        if layout.end is not None:
            end_text = cells[layout.end]
            end_text = end_text.zfill(4) if layout.clock.packed and end_text else end_text
        if end_text:
            spanned = self._span(stamp, start, flags, self._stamp(end_text, stamp, cells))
            if stated not in (0, spanned):
                raise ValueError(
                    f"the length is {stated} minutes, but the times are {spanned} apart"
                )
            stated = spanned
        return start, stated, flags | ENDS * layout.ends

    def _stated_length(self, cells: list[str]) -> int:
        cell = self._length if self._length_column is None else cells[self._length_column]
        return parse_length(cell, self._length_unit) if cell else 0

    def _span(self, first: Stamp, start: int, flags: int, last: Stamp) -> int:
        if last.day == first.day and not last.seconds and first.seconds:
            last = last._replace(day=last.day + timedelta(days=1))
        end, end_flags = clock.locate(last, self._layout.zone, ends=True)
        starts = (start, start + 60) if flags & REPEATED else (start,)
        ends = (end, end + 60) if end_flags & REPEATED else (end,)
        spans = [end - start for start in starts for end in ends]
        if fitting := [span for span in spans if span in READ_LENGTHS]:
            return min(fitting)
        raise ValueError(f"a read is 5, 15, 30 or 60 minutes long, but this one is {spans[0]}")
