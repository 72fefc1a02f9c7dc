"""Parquet, by way of CSV: floats get their shortest decimal form, and are scanned like any."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyarrow
from pyarrow import compute, csv, parquet

from service.base.errors import Refused
from service.files import limits, synonyms
from service.files.delimited import lines_of, split
from service.files.grid import Grid, Row
from service.files.sources import Allowance, Source


def parquet_grid(source: Source, copy: Path) -> Grid:
    """`copy` is where the CSV is kept while the grid is in use."""
    _write_csv(source, copy)

    def rows() -> Iterator[Row]:
        lines = lines_of(copy, source.name, "utf-8", limits.MAX_LINE_LENGTH)
        return split(lines, ",", source.name, first=0)

    return Grid(source.name, "Parquet", rows, "row", ",", copy, first_number=0)


def _write_csv(source: Source, copy: Path) -> None:
    allowance = Allowance(source.path.stat().st_size, source.name)
    try:
        metadata = parquet.read_metadata(source.path)
        if metadata.num_columns > limits.MAX_COLUMNS:
            raise ValueError(f"it has over {limits.MAX_COLUMNS:,} columns")
        groups = map(metadata.row_group, range(metadata.num_row_groups))
        allowance.spend(sum(max(group.total_byte_size, 0) for group in groups))
        # As dictionaries, texts can be measured before each row gets its own copy.
        with (
            parquet.ParquetFile(
                source.path, read_dictionary=metadata.schema.names, page_checksum_verification=True
            ) as file,
            copy.open("wb") as text,
        ):
            names = file.schema_arrow.names
            if nested := [f.name for f in file.schema_arrow if pyarrow.types.is_nested(f.type)]:
                raise ValueError(f"the column {nested[0]} is nested")
            # Spark writes its times, which are UTC, as INT96 with no zone.
            in_utc = {column.name for column in file.schema if column.physical_type == "INT96"}
            csv.write_csv(file.schema_arrow.empty_table(), text)
            for batch in file.iter_batches(batch_size=100_000 // max(len(names), 1)):
                before = text.tell()
                named = zip(names, batch.columns, strict=True)
                rows = pyarrow.table([_printable(n, c, n in in_utc) for n, c in named], names)
                csv.write_csv(rows, text, csv.WriteOptions(include_header=False))
                # Sorted reads pack far tighter in Parquet than in gzip.
                allowance.spend((text.tell() - before) // 4)
    except (pyarrow.ArrowException, OSError, ValueError, KeyError) as error:
        raise Refused.at(source.name, f"cannot be read as flat Parquet: {error}") from None


def _printable(name: str, column: Any, in_utc: bool) -> Any:
    if pyarrow.types.is_dictionary(column.type):
        longest = compute.max(compute.binary_length(column.dictionary)).as_py()
        if (longest or 0) > limits.MAX_PARQUET_TEXT:
            raise ValueError(f"a cell has over {limits.MAX_PARQUET_TEXT:,} bytes")
    elif pyarrow.types.is_timestamp(column.type) and (column.type.tz or in_utc):
        # Arrow prints a time with a zone many times slower than one without.
        clock = column.cast(pyarrow.timestamp(column.type.unit)).cast(pyarrow.string())
        return compute.binary_join_element_wise(clock, "Z", "")
    elif pyarrow.types.is_floating(column.type) and synonyms.is_id(name):
        exact = 2**53 if column.type == pyarrow.float64() else 2**24
        if (compute.max(column).as_py() or 0) > exact:
            raise ValueError(f"the ids in {name} have more digits than its floats keep")
        return column.cast(pyarrow.int64())
    return column
