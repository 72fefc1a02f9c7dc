"""Hourly series from a table: a column for each, which the input names in place of a list."""

from collections.abc import Iterator
from decimal import Decimal, InvalidOperation
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from calculators.crs.inputs import HOURS_IN_LEAP_YEAR, SERIES
from service.base.errors import Refused
from service.base.wording import some
from service.files import limits
from service.files.formats import NoHeader, open_grid
from service.files.grid import TOO_WIDE, Grid, Row, quoted
from service.files.numbers import decimal_mark, parse_number
from service.files.options import ReadOptions
from service.files.sources import unpack

_SAMPLE = 200
"""Rows that show a file's decimal mark."""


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


def _header(grid: Grid, names: set[str]) -> Row:
    top = list(islice(grid.rows(), limits.MAX_HEADING_ROWS)) or [(0, [])]
    number, headings = max(top, key=lambda row: len(names.intersection(row[1])))
    if missing := names.difference(headings):
        raise NoHeader.at(grid.place(number), f"it has no column {some(map(quoted, missing))}")
    if twice := [quoted(name) for name in names if headings.count(name) > 1]:
        raise Refused.at(grid.place(number), f"it has {some(twice)} twice")
    return number, headings


def _columns(grid: Grid, header: Row, names: set[str]) -> dict[str, list[Decimal]]:
    top, headings = header
    rows = list(islice((row for row in grid.rows() if row[0] > top), HOURS_IN_LEAP_YEAR + 1))
    if len(rows) > HOURS_IN_LEAP_YEAR:
        raise Refused.at(grid.name, f"it has over {HOURS_IN_LEAP_YEAR:,} rows; give one an hour")
    places = {name: headings.index(name) for name in names}
    sample = [cells[n] for _, cells in rows[:_SAMPLE] for n in places.values() if n < len(cells)]
    mark = decimal_mark(sample, grid.separator, "")
    number_in = cache(lambda cell, _kind: parse_number(cell, mark, ""))
    found: dict[str, list[Decimal]] = {name: [] for name in names}
    for number, cells in rows:
        if any(cells[len(headings) :]):
            raise Refused.at(grid.place(number), TOO_WIDE)
        for name, n in places.items():
            try:
                if n >= len(cells) or not cells[n]:
                    raise ValueError("it is empty")
                found[name].append(number_in(cells[n], type(cells[n])))
            except ValueError as error:
                raise Refused.at(grid.place(number), f"{name}: {error}") from None
    return found


def fill(document: dict[str, Any], file: SeriesFile) -> None:
    """Put each named column of the file in its name's place."""
    wanted = [(mapping, key, mapping[key]) for mapping, key in named(document)]
    if not (names := {name for _, _, name in wanted}):
        raise Refused.at(file.name, "the input names none of its columns in place of a series")
    with unpack(file.path, file.name, []) as sources:
        source = next(iter(sources))
        with open_grid(source, ReadOptions(), [], lambda grid: _header(grid, names)) as found:
            columns = _columns(*found, names)
    for mapping, key, name in wanted:
        mapping[key] = columns[name]
