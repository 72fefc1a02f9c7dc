"""What a meter table's head leaves in doubt, though its reads can be taken."""

import re
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from itertools import islice
from pathlib import PurePath

from service.base import pacific
from service.base.records import plain
from service.files.grid import words
from service.files.meters import clock, codes
from service.files.meters.figures import number_in
from service.files.meters.head import Head, cells_in
from service.files.meters.header import FIGURE
from service.files.meters.labels import Labels
from service.files.meters.notes import is_on_a_topic
from service.files.meters.reads import last_digit
from service.files.meters.times import Times
from service.files.meters.vocabulary import NO_ENERGY, Role

_A_YEAR_OF_READS = 366 * 96
_DAYS_ADDED_UP = 3
_TOTAL = re.compile(r"(daily |[km]?wh )?(total|sum)( usage| energy| consumption)?( [km]?wh)?")


def remarks(head: Head, values: list[int], times: Times) -> Iterator[str]:
    """Those that a warning is enough for."""
    header = head.header
    if not header.named:
        yield "has no header, so its columns go by content"
    says_pst = {"pst", "standard"} & set(words(header.cells[times.spelling.time]))
    if (says_pst or head.heading.get("standard_time")) and not head.options.tz:
        yield (
            "PST was read as Pacific clock time; if the meter keeps standard time all year, "
            "pass --tz Etc/GMT+8"
        )
    unknown = [n for n in header.all(Role.UNKNOWN) if n not in values]
    if unknown and not head.options.column:
        yield f"ignored the unknown column {header.names(unknown)}"


def notes(head: Head, values: list[int]) -> Iterator[str]:
    """A column that hardly varies is a label, unlike another series such as the weather."""
    for n in head.header.all(Role.UNKNOWN, Role.NOTE):
        cells = sorted(set(cells_in(head.sample, [n])) - {""})
        said = f"{head.header.cells[n]}: {', '.join(cells)}"
        is_label = n not in values and 0 < len(cells) <= min(2, len(head.sample) // 2)
        is_heeded = head.header.roles[n] is Role.NOTE and any(map(codes.quality_in, cells))
        is_money = NO_ENERGY.search(head.header.cells[n]) and all(map(FIGURE.fullmatch, cells))
        if is_label and not (is_heeded or is_money) and is_on_a_topic(said):
            yield said


def doubt(head: Head, times: Times, labels: Labels) -> str:
    """What follows "the file", if there is anything."""
    return _pst_in_summer(head, times) or _zone_in_name(head, times) or _other_total(head, labels)


def _pst_in_summer(head: Head, times: Times) -> str:
    """People write PST all year, and so do meters that keep it."""

    def says_pst(row: list[str]) -> bool:
        return any("pst" in row[n].lower() for n in times.columns)

    if times.zone.utcoffset(None) is None and any(map(says_pst, head.sample[:1])):
        for row in filter(says_pst, islice(head.distinct(times.columns), _A_YEAR_OF_READS)):
            with suppress(ValueError):
                first = times.intervals(row)[0]
                if isinstance(first, tuple) and pacific.local(clock.instant(first[0])).dst():
                    return "says PST in summer, which was read as UTC-8; delete it from clock times"
    return ""


def _zone_in_name(head: Head, times: Times) -> str:
    """It may be that of the time of the download, and UTC is also a part of San Diego."""
    name = PurePath(head.grid.name).name
    if times.zone_assumed and (found := re.search(r"(?i)(?<![a-z])(utc|gmt)(?![a-z])", name)):
        return f"has {found[0]} in its name, but was read as Pacific time; if it is not, pass --tz"
    return ""


def _other_total(head: Head, labels: Labels) -> str:
    """The first days' totals show reads that are in another unit, or not yet multiplied."""
    header, measure = head.header, labels.measure
    if not header.slots or not measure or measure.flags or head.options.multiplier:
        return ""
    totals = (n for n, name in enumerate(header.cells) if _TOTAL.fullmatch(codes.spaced(name)))
    for column in (n for n in totals if head.measure(n) in (None, measure)):
        for row in head.sample[:_DAYS_ADDED_UP]:
            with suppress(ValueError):
                total, *reads = (number_in(row[n], labels.mark) for n in (column, *header.slots))
                found = [read for read in reads if read is not None]
                added = sum(found, Decimal())
                # Each figure may have been rounded, and a total may count the reads that are lost.
                slack = 1 + len(found) * last_digit(added)
                if total and len(found) == len(reads) and abs(total - added) > slack:
                    return f"gives a day's total of {plain(total)}, but its reads add up to {added}"
    return ""
