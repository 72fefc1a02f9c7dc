"""Open any tabular format as grids, and pick the one that holds the wanted table."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar

from service.base.errors import Refused
from service.files.delimited import text_grid
from service.files.grid import Grid
from service.files.json_rows import json_grid
from service.files.options import ReadOptions
from service.files.sources import Source

T = TypeVar("T")


class NoHeader(Refused):
    """The grid does not hold the kind of table that was looked for."""


@contextmanager
def open_grid(
    source: Source, options: ReadOptions, warnings: list[str], recognise: Callable[[Grid], T]
) -> Iterator[tuple[Grid, T]]:
    """The file's one grid in which `recognise` finds a header, and what it found.

    A format's libraries are imported only for a file that needs them.
    """
    match source.kind:
        case "xlsx":
            from service.files.workbook import sheet_grids

            yield _only_sheet(source, sheet_grids(source, options), warnings, recognise)
        case "parquet":
            from service.files.parquet import parquet_grid

            with TemporaryDirectory(prefix="negawatt-") as folder:
                grid = parquet_grid(source, Path(folder) / "rows.csv")
                yield grid, recognise(grid)
        case "xml":
            from service.files.oasis import oasis_grid

            grid = oasis_grid(source)
            yield grid, recognise(grid)
        case _:
            grid = (json_grid if source.kind == "json" else text_grid)(source, options, warnings)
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
        fix = "if one is enough, name it with --sheet, and else put them on one"
        if re.search(r"(?i)receiv|export|generat", names):
            fix += ". Energy received is never left out: put its column beside the energy delivered"
        raise Refused.at(source.name, f"several sheets fit ({names}); {fix}")
    warnings += (
        f"{grid.name}: skipped, as it holds no such table"
        for grid, _ in misses
        if next(grid.rows(), None)
    )
    return found[0]
