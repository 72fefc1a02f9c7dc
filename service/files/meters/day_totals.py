"""What the totals and peaks show that stand beside the reads in a row for a day."""

import re
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from itertools import islice

from service.base.records import plain
from service.files.meters import codes
from service.files.meters.figures import number_in
from service.files.meters.head import Head
from service.files.meters.labels import Labels
from service.files.meters.reads import Measure, last_digit
from service.files.meters.times import Spelling
from service.files.meters.vocabulary import VALUES
from service.files.options import DecimalMark

_DAYS, _MOST_ROWS = 4, 2000
_TOTAL = re.compile(r"(\b(daily|day total|grand|total|sum|usage|energy|consumption|[km]?wh) ?)+")
_MEAN = re.compile(r"\b(avg|average|mean)\b")
_CLOSE = Decimal("0.02")


def columns(head: Head) -> list[int]:
    names = head.header.cells if head.header.slots else []
    return [n for n, name in enumerate(names) if _TOTAL.fullmatch(codes.spaced(name))]


def _days(
    head: Head, column: int, mark: DecimalMark | None
) -> Iterator[tuple[list[str], Decimal, list[Decimal]]]:
    """The first few rows that have reads and a figure in the column, with those."""
    found = 0
    for row in islice(head.body(), _MOST_ROWS):
        with suppress(ValueError):
            if figure := number_in(row[column], mark):
                reads = [number_in(row[n], mark) for n in head.header.slots]
                if any(reads):
                    found += 1
                    yield row, figure, [read for read in reads if read is not None]
        if found == _DAYS:
            return


def shown_unit(head: Head, mark: DecimalMark | None) -> set[Measure | None]:
    """That of each column which is the reads' sum, peak or mean. "Peak kW" may stand beside kWh."""
    found: set[Measure | None] = set()
    for column in head.header.all(*VALUES):
        name = head.header.cells[column]
        if measure := head.measure(column):
            for _, figure, reads in _days(head, column, mark):
                total = sum(reads, Decimal())
                fitting = [max(reads)] if measure.flags else [max(reads), total]
                fitting = [total / len(reads)] if _MEAN.search(codes.spaced(name)) else fitting
                if any(abs(figure - each) <= _CLOSE * abs(figure) for each in fitting):
                    found.add(measure)
    return found


def likely_unit(head: Head) -> Measure | None:
    """That of a total, for want of any other. `mismatch` then puts it to the test."""
    return next(filter(None, (codes.measure_in(head.header.cells[n]) for n in columns(head))), None)


def mismatch(head: Head, spelling: Spelling, labels: Labels) -> str:
    """What follows "the file", if its reads are in another unit or have yet to be multiplied."""
    header = head.header
    for column in columns(head):
        unit = codes.measure_in(header.cells[column])
        for row, total, reads in _days(head, column, labels.mark):
            with suppress(ValueError):  # it is named when the row is read
                traits, added = labels.traits(row), sum(reads, Decimal())
                # Each figure may have been rounded, and a total may count the reads that are lost.
                lost = len(header.slots) - len(reads)
                slack = len(reads) * last_digit(added) + lost * max(map(abs, reads))
                hours = Decimal(header.slot_minutes if traits.measure.flags else 60) / 60
                scale = hours.scaleb(traits.measure.exponent - (unit or traits.measure).exponent)
                scales = [scale] if unit else [scale, Decimal(1)]
                agrees = any(abs(total - added * by) <= 1 + slack * by for by in scales)
                if not (agrees or traits.left_out or traits.multiplier != (1, 1)):
                    found = f"{plain(round(added * scale, 6))} if they are {traits.measure.label}"
                    return (
                        f"gives {spelling.date_in(row)} a total of {plain(total)}, but its reads "
                        f"come to {found}; for another unit, pass --unit"
                    )
    return ""
