"""Open any tabular format as grids, and pick the one that holds the wanted table."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

from service.errors import Refused
from service.readers import limits
from service.readers.delimited import encoding_of, lines_of, split, text_grid
from service.readers.grid import Grid, Row, Typed
from service.readers.options import ReadOptions
from service.readers.sources import Allowance, Source
from service.readers.workbook import sheet_grids

T = TypeVar("T")


class NoHeader(Refused):
    """The grid does not hold the kind of table that was looked for."""


@contextmanager
def open_grid(
    source: Source, options: ReadOptions, warnings: list[str], recognise: Callable[[Grid], T]
) -> Iterator[tuple[Grid, T]]:
    """The file's one grid in which `recognise` finds a header, and what it found."""
    match source.kind:
        case "xlsx":
            yield _only_sheet(source, sheet_grids(source, options), warnings, recognise)
        case "parquet":
            with TemporaryDirectory(prefix="negawatt-") as folder:
                grid = _parquet_grid(source, Path(folder) / "rows.csv")
                yield grid, recognise(grid)
        case "xml":
            raise Refused.at(source.name, "is XML or a web page, not a table; save it as CSV")
        case _:
            grid = (_json_grid if source.kind == "json" else text_grid)(source, options, warnings)
            yield grid, recognise(grid)


def _only_sheet(
    source: Source, grids: list[Grid], warnings: list[str], recognise: Callable[[Grid], T]
) -> tuple[Grid, T]:
    found, misses = [], []
    for grid in grids:
        try:
            found.append((grid, recognise(grid)))
        except NoHeader as miss:
            misses.append((grid, miss))
    if not found:
        raise Refused(problem for _, miss in misses for problem in miss.problems)
    if len(found) > 1:
        names = ", ".join(grid.name.removeprefix(f"{source.name}, ") for grid, _ in found)
        raise Refused.at(source.name, f"several sheets fit ({names}); choose one with --sheet")
    warnings += (
        f"{grid.name}: skipped, as it holds no such table"
        for grid, _ in misses
        if next(grid.rows(), None)
    )
    return found[0]


def _parquet_grid(source: Source, copy: Path) -> Grid:
    """By way of CSV: floats get their shortest decimal form, and reads take the fast path."""
    import pyarrow
    from pyarrow import csv, parquet

    allowance = Allowance(source.path.stat().st_size, source.name)
    try:
        with (
            parquet.ParquetFile(source.path, page_checksum_verification=True) as file,
            copy.open("wb") as text,
        ):
            groups = map(file.metadata.row_group, range(file.num_row_groups))
            allowance.spend(sum(max(group.total_byte_size, 0) for group in groups))
            with csv.CSVWriter(text, file.schema_arrow) as writer:
                for batch in file.iter_batches(batch_size=8192):
                    before = text.tell()
                    writer.write_batch(batch)
                    # Sorted reads pack far tighter in Parquet than in gzip.
                    allowance.spend((text.tell() - before) // 4)
    except (pyarrow.ArrowException, OSError, ValueError) as error:
        raise Refused.at(source.name, f"cannot be read as flat Parquet: {error}") from None

    def rows() -> Iterator[Row]:
        lines = lines_of(copy, source.name, "utf-8", limits.MAX_LINE_LENGTH)
        return split(lines, ",", source.name, first=0)

    return Grid(source.name, "Parquet", rows, "row", ",", copy, first_number=0)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        raise ValueError("an object has the same key twice")
    return found


def _documents(text: str, name: str) -> list[Any]:
    """One JSON value, or one on each line. Numbers stay as they were written."""
    decoder = json.JSONDecoder(
        parse_float=Typed, parse_int=Typed, parse_constant=Typed, object_pairs_hook=_object
    )
    documents, at = [], 0
    try:
        while at < len(text):
            if text[at].isspace():
                at += 1
                continue
            document, at = decoder.raw_decode(text, at)
            documents.append(document)
    except json.JSONDecodeError as error:
        raise Refused.at(f"{name}, line {error.lineno}", f"is not JSON: {error.msg}") from None
    except RecursionError:
        raise Refused.at(name, "the JSON is nested too deeply") from None
    except ValueError as error:
        raise Refused.at(name, str(error)) from None
    return documents


def _json_cell(value: Any, place: str) -> str:
    match value:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case Typed():
            return value
        case str():
            return value.strip().encode(errors="backslashreplace").decode()
        case list() if all(isinstance(item, str) for item in value):
            return json.dumps(value)
    raise Refused.at(place, "a value is nested; each item must be a flat object")


def _json_grid(source: Source, options: ReadOptions, warnings: list[str]) -> Grid:
    name = source.name
    if source.path.stat().st_size > limits.MAX_JSON_BYTES:
        raise Refused.at(name, f"JSON is limited to {limits.MAX_JSON_BYTES >> 20} MiB; use CSV")
    encoding = encoding_of(source, options, warnings)
    items = _documents("".join(lines_of(source.path, name, encoding, limits.MAX_JSON_BYTES)), name)
    shared: dict[str, Any] = {}
    match items:
        case [list() as inner]:
            items = inner
        case [dict() as outer]:
            lists = [
                key
                for key, value in outer.items()
                if isinstance(value, list) and (isinstance(value[0], dict) if value else True)
            ]
            if len(lists) == 1 and (outer[lists[0]] or lists[0] != "circuits"):
                items, shared = outer.pop(lists[0]), outer
    if not items:
        raise Refused.at(name, "the list is empty")
    keys = dict.fromkeys(shared)
    for number, item in enumerate(items, 1):
        if not isinstance(item, dict):
            raise Refused.at(f"{name}, item {number}", "is not an object")
        keys.update(item)
        if len(keys) > limits.MAX_COLUMNS:
            raise Refused.at(name, f"has over {limits.MAX_COLUMNS:,} different keys")

    def rows() -> Iterator[Row]:
        if keys:
            yield 0, [_json_cell(key, name) for key in keys]
        for number, item in enumerate(items, 1):
            place = f"{name}, item {number}"
            cells = [_json_cell(item.get(key, shared.get(key)), place) for key in keys]
            if any(cells):
                yield number, cells

    return Grid(name, "JSON", rows, row_word="item")
