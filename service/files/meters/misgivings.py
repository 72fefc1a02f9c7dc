"""What a meter table's head leaves in doubt, though its reads can be taken."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from service.base import pacific
from service.files.grid import words
from service.files.meters import clock, codes, day_totals
from service.files.meters.head import Head, cells_in
from service.files.meters.header import FIGURE
from service.files.meters.labels import Labels
from service.files.meters.notes import is_on_a_topic
from service.files.meters.times import Times
from service.files.meters.vocabulary import NO_ENERGY, Role

_A_YEAR_OF_READS = 366 * 96
_ZONE = re.compile(r"(?i:(?<![a-z])(utc|gmt)(?![a-z]))|(?<=[a-z])(Utc|UTC|GMT)(?![a-z])")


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
    used = {*values, *day_totals.columns(head)}
    unknown = [n for n in header.all(Role.UNKNOWN) if n not in used]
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
    of_times = _pst_in_summer(head, times) or _zone_in_name(head, times)
    return of_times or day_totals.mismatch(head, times.spelling, labels)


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
    if times.zone_assumed and (found := _ZONE.search(head.grid.name)):
        return (
            f"has {found[0]} in its name, but was read as Pacific time; if it is not, add (UTC) to "
            "the heading of its times, or send it alone with --tz"
        )
    return ""
