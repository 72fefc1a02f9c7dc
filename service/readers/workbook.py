"""The sheets of an xlsx workbook."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from functools import cache, partial

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from service.errors import Refused
from service.readers import limits
from service.readers.grid import Grid, Row, Typed
from service.readers.options import ReadOptions
from service.readers.sources import Allowance, Source

_REFERENCE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)(\d*)""")
_STRING_COUNT = re.compile(rb"""uniqueCount\s*=\s*["'](\d+)""")
_HALF_SECOND = timedelta(milliseconds=500)


@contextmanager
def _workbook_faults(name: str) -> Iterator[None]:
    try:
        yield
    except (Refused, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine is not an Exception
        raise Refused.at(name, f"is a damaged workbook: {error}") from None


def _check_size(source: Source) -> None:
    """calamine holds a sheet as a full rectangle, so one far cell could exhaust memory."""
    with zipfile.ZipFile(source.path) as archive:
        unpacked = sum(entry.file_size for entry in archive.infolist())
        Allowance(source.path.stat().st_size, source.name).spend(unpacked)
        if unpacked > limits.MAX_WORKBOOK_BYTES:
            limit = limits.MAX_WORKBOOK_BYTES // limits.MIB
            raise Refused.at(source.name, f"unpacks to over {limit} MiB; save it as CSV")
        for entry in archive.infolist():
            if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise ValueError("it is not compressed with deflate")
            height = width = 1
            with archive.open(entry) as part:
                tail = b""
                while block := part.read(limits.MIB):
                    block, tail = tail + block, block[-100:]
                    if b"<!DOCTYPE" in block:
                        raise ValueError("it declares a DOCTYPE, which is never read")
                    if found := _REFERENCE.findall(block):
                        columns, rows = zip(*found, strict=True)
                        height = max(height, *(int(row or 0) for row in set(rows)))
                        width = max(width, *map(_column_number, set(columns)))
                    strings = max(map(int, _STRING_COUNT.findall(block)), default=0)
                    if max(height * width, strings) > limits.MAX_SHEET_CELLS:
                        raise Refused.at(
                            source.name,
                            f"a sheet spans over {limits.MAX_SHEET_CELLS:,} cells; delete "
                            "stray cells, or save it as CSV",
                        )


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**n for n, letter in enumerate(letters.upper()[:-9:-1]))


def _text(value: object) -> str:
    match value:
        case str():
            return value.strip()
        case bool():
            return "yes" if value else "no"
        case float():
            return Typed(f"{value:.15g}")  # the digits that Excel keeps and shows
        case datetime():
            return Typed((value + _HALF_SECOND).isoformat(timespec="seconds"))
        case date():
            return Typed(value.isoformat())
        case time():
            return _text(datetime.combine(date.min, value) - datetime.combine(date.min, time()))
        case timedelta():
            minutes, seconds = divmod(round(value.total_seconds()), 60)
            return Typed(f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}")
    return Typed(value)


def sheet_grids(source: Source, options: ReadOptions) -> list[Grid]:
    """The sheet that the options name, or else each visible one."""
    with _workbook_faults(source.name):
        _check_size(source)
        with source.path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    if options.sheet:
        names = [s.name for s in sheets if s.name.casefold() == options.sheet.casefold()]
    if not names:
        known = ", ".join(sheet.name for sheet in sheets) or "none"
        raise Refused.at(source.name, f"name one of its sheets with --sheet: {known}")

    @cache
    def load(name: str) -> CalamineSheet:
        return book.get_sheet_by_name(name)

    def cells_of(name: str) -> Iterator[list[str]]:
        with _workbook_faults(source.name):
            sheet = load(name)
            rows = sheet.iter_rows() if sheet.start else iter(())
        while True:
            with _workbook_faults(source.name):
                if (row := next(rows, None)) is None:
                    return
                cells = [_text(value) for value in row]
            yield cells

    def rows_of(name: str) -> Iterator[Row]:
        return (row for row in enumerate(cells_of(name), 1) if any(row[1]))

    return [
        Grid(
            f"{source.name}, sheet {name}" if len(sheets) > 1 else source.name,
            "xlsx",
            partial(rows_of, name),
            row_word="row",
        )
        for name in names
    ]
