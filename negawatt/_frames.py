"""A frame is written out and read as a file, so that it meets every check that a file does."""

import os
import tempfile
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from service.base.errors import Refused
from service.base.records import validated
from service.files.options import ReadOptions

PathLike = str | os.PathLike[str]


def read_options(given: Mapping[str, Any]) -> ReadOptions:
    return validated(ReadOptions, "options", **given).record


def warn(texts: Iterable[str]) -> None:
    """Call it from a public function, so that the warning points at that one's caller."""
    for text in texts:
        warnings.warn(text, stacklevel=3)


@contextmanager
def folder_of(frames: Mapping[str, pd.DataFrame]) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="negawatt-") as directory:
        for name, frame in frames.items():
            _write(frame, Path(directory, name))
        yield Path(directory)


def _write(frame: pd.DataFrame | pd.Series, stem: Path) -> None:
    if isinstance(frame, pd.Series):
        frame = frame.to_frame("value" if frame.name is None else frame.name)
    if not isinstance(frame, pd.DataFrame):
        raise Refused.at(stem.name, f"it must be a DataFrame, not a {type(frame).__name__}")
    if isinstance(frame.index, pd.DatetimeIndex) and not frame.index.name:
        frame = frame.rename_axis(None if "start" in frame else "start")
    if any(name and name not in frame for name in frame.index.names):
        frame = frame.reset_index()
    if stem.name == "reads":
        try:
            frame.to_parquet(stem.with_suffix(".parquet"), index=False)
            return
        except (pa.ArrowException, ValueError):
            # A column of mixed types, or a name used twice. As text, the reader names the place.
            stem.with_suffix(".parquet").unlink(missing_ok=True)
    frame.to_csv(stem.with_suffix(".csv"), index=False)


@contextmanager
def meter_file(reads: pd.DataFrame | PathLike) -> Iterator[Path]:
    if isinstance(reads, str | os.PathLike):
        yield Path(reads)
    else:
        with folder_of({"reads": reads}) as folder:
            yield next(folder.iterdir())
