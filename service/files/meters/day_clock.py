"""A column of times beside a column of dates, which only its other rows can explain."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace

from service.files import dates
from service.files.grid import quoted, words
from service.files.meters.header import Header
from service.files.meters.slots import SLOT_MINUTES
from service.files.meters.vocabulary import Role
from service.files.options import ReadOptions

_LAST_HOUR = 23 * 3600


@dataclass(frozen=True)
class DayClock:
    """Rewrites hours, interval numbers, 130 for 01:30 and a closing 00:00 as clock times."""

    time: int
    minute_column: int | None = None
    am_pm_column: int | None = None
    minutes: int = 0
    """The length of a read, if the column counts hours or intervals."""
    first: int = 0
    """The number that stands for midnight."""
    packed: bool = False
    closes_at_midnight: bool = False
    """A day's last read is stamped 00:00 under that same day's date."""

    @property
    def columns(self) -> tuple[int | None, ...]:
        return self.time, self.minute_column, self.am_pm_column

    def text(self, cells: list[str]) -> str:
        cell = cells[self.time] if self.time < len(cells) else ""
        cell = cell[2:].strip() if cell.startswith("HE") else cell
        if _is_count(cell):
            if self.minute_column is not None and self.minute_column < len(cells):
                cell = f"{cell}:{cells[self.minute_column]:0>2}"
            elif self.minutes:
                cell = "{}:{:02}".format(*divmod((int(cell) - self.first) * self.minutes, 60))
            elif self.packed:
                cell = cell.zfill(4)
        if self.am_pm_column is not None and self.am_pm_column < len(cells):
            cell += f" {cells[self.am_pm_column]}"
        return "24:00" if self.closes_at_midnight and _seconds(cell) == 0 else cell


def _is_count(cell: str) -> bool:
    return len(cell) <= 4 and cell.isdecimal()


def _seconds(cell: str) -> int | None:
    with suppress(ValueError):
        return dates.parse_time(cell)[0]
    return None


def day_clock(
    header: Header, date: int, time: int, sample: list[list[str]], options: ReadOptions
) -> DayClock:
    rows = [row for row in sample if dates.is_stamp(row[date])]
    clock = _counting(header, time, [row[time].removeprefix("HE").strip() for row in rows], options)
    clock = replace(clock, am_pm_column=header.one(Role.AM_PM))
    seconds = [_seconds(clock.text(row)) for row in rows]
    may_be_ends = header.roles[time] is not Role.START and options.stamps != "start"
    if may_be_ends and 0 in seconds and (at := seconds.index(0)):
        closes = rows[at][date] == rows[at - 1][date] and (seconds[at - 1] or 0) >= _LAST_HOUR
        return replace(clock, closes_at_midnight=closes)
    return clock


def _counting(header: Header, time: int, cells: list[str], options: ReadOptions) -> DayClock:
    counts = [int(cell) for cell in cells if _is_count(cell)]
    if not counts or len(counts) < len(cells):
        return DayClock(time)
    if (minute_column := header.one(Role.MINUTE)) is not None:
        return DayClock(time, minute_column)
    if len(both := header.all(header.roles[time])) > 1:
        names = " and ".join(quoted(header.cells[n]) for n in both[:2])
        raise ValueError(f"{names} each hold part of the time; give it in one column, like 13:15")
    name, last = " ".join(words(header.cells[time])), max(counts)
    if all(count % 5 == 0 for count in counts) and max(map(len, cells)) > 2:
        return DayClock(time, packed=True)
    if re.search(r"hour|time|\bh[be]\b", name) or (last <= 24 and header.roles[time] != Role.STAMP):
        return DayClock(time, minutes=60)
    first = min(1, *counts)
    if not (minutes := options.minutes or SLOT_MINUTES.get(last + 1 - first)):
        raise ValueError(
            f"the column {quoted(header.cells[time])} numbers the intervals, but not of a whole "
            "day, so their length is not clear; pass --minutes"
        )
    ends = header.roles[time] is Role.END or options.stamps == "end"
    return DayClock(time, minutes=minutes, first=first - ends)
