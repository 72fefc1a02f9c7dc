"""Hourly series from a table: a column for each, which the input names in place of a list."""

import re
from collections.abc import Iterator
from decimal import Decimal, InvalidOperation
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from calculators.crs.inputs import HOURS_IN_LEAP_YEAR, SERIES
from service.base.errors import Problem, Refused
from service.base.wording import some
from service.files import limits
from service.files.formats import NoHeader, open_grid
from service.files.grid import TOO_WIDE, Grid, Row, is_note, is_total, quoted, squash
from service.files.numbers import decimal_mark, parse_number
from service.files.options import ReadOptions
from service.files.sources import unpack

_SAMPLE = 200
"""Rows that show a file's decimal mark."""
_CURRENCY = r"\$"
_ADVISED_OPTION = re.compile(r"; [^;]*--\w+.*| \(see --\w+\)")


class SeriesFile(NamedTuple):
    path: Path
    name: str


def _is_name(value: object) -> bool:
    try:
        return isinstance(value, str) and Decimal(value) is None
    except InvalidOperation:
        return True


def named(node: Any) -> Iterator[tuple[dict[str, Any], str]]:
    """Each mapping and key in an input that names a column."""
    if isinstance(node, dict):
        yield from ((node, key) for key in SERIES if _is_name(node.get(key)))
    if isinstance(node, dict | list):
        for inner in node.values() if isinstance(node, dict) else node:
            yield from named(inner) if isinstance(inner, dict | list) else ()


def _places(headings: list[str], name: str) -> list[int]:
    """The columns with just this heading or, failing that, with it however it is spelled."""
    same = [n for n, heading in enumerate(headings) if heading == name]
    return same or [n for n, each in enumerate(headings) if each and squash(each) == squash(name)]


def _header(grid: Grid, names: set[str]) -> Row:
    top = list(islice(grid.rows(), limits.MAX_HEADING_ROWS)) or [(0, [])]
    keys = set(map(squash, names))
    number, headings = max(top, key=lambda row: len(keys.intersection(map(squash, row[1]))))
    counts = {quoted(name): len(_places(headings, name)) for name in names}
    if missing := [name for name, count in counts.items() if not count]:
        raise NoHeader.at(grid.place(number), f"it has no column {some(missing)}")
    if twice := [name for name, count in counts.items() if count > 1]:
        raise Refused.at(grid.place(number), f"it has {some(twice)} twice")
    return number, headings


def _columns(grid: Grid, header: Row, names: set[str]) -> dict[str, list[Decimal]]:
    top, headings = header
    rows = list(islice((row for row in grid.rows() if row[0] > top), HOURS_IN_LEAP_YEAR + 1))
    if len(rows) > HOURS_IN_LEAP_YEAR:
        raise Refused.at(grid.name, f"it has over {HOURS_IN_LEAP_YEAR:,} rows; give one an hour")
    places = {name: _places(headings, name)[0] for name in names}
    sample = [cells[n] for _, cells in rows[:_SAMPLE] for n in places.values() if n < len(cells)]
    mark = decimal_mark(sample, grid.separator, _CURRENCY)
    number_in = cache(lambda cell, _kind: parse_number(cell, mark, _CURRENCY))
    found: dict[str, list[Decimal]] = {name: [] for name in names}
    for number, cells in rows:
        if any(cells[len(headings) :]):
            raise Refused.at(grid.place(number), TOO_WIDE)
        if is_total(cells, None) or is_note(cells):
            raise Refused.at(grid.place(number), "it is a total or a note, not an hour; delete it")
        for name, n in places.items():
            try:
                if n >= len(cells) or not cells[n]:
                    raise ValueError("it is empty")
                found[name].append(number_in(cells[n], type(cells[n])))
            except ValueError as error:
                raise Refused.at(grid.place(number), f"{name}: {error}") from None
    return found


def _read(file: SeriesFile, names: set[str]) -> dict[str, list[Decimal]]:
    with unpack(file.path, file.name, []) as (source, *others):
        if others:
            raise Refused.at(file.name, "it holds several files; give one table")
        with open_grid(source, ReadOptions(), [], lambda grid: _header(grid, names)) as found:
            return _columns(*found, names)


def fill(document: dict[str, Any], file: SeriesFile) -> None:
    """Put each named column of the file in its name's place."""
    wanted = [(mapping, key, mapping[key]) for mapping, key in named(document)]
    if not (names := {name for _, _, name in wanted}):
        raise Refused.at(file.name, "the input names none of its columns in place of a series")
    try:
        columns = _read(file, names)
    except Refused as refusal:
        # The readers advise options that the calculators do not have.
        advice = "; save the table alone, as a workbook or as UTF-8 CSV with decimal points"
        raise Refused(
            Problem(each.place, _ADVISED_OPTION.sub(advice, each.message))
            for each in refusal.problems
        ) from None
    for mapping, key, name in wanted:
        mapping[key] = columns[name]
