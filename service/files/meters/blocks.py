"""A table's rows as blocks of columns, in which each distinct spelling is held once."""

import re
from collections import deque
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from io import BufferedReader
from itertools import accumulate, chain, islice, pairwise

import numpy as np
from numpy.typing import NDArray

from service.files import limits
from service.files.delimited import checked_line, split
from service.files.grid import Grid, Row, width_of
from service.files.meters import scanner
from service.files.meters.figures import PLACE_BITS, SPELLED
from service.files.meters.threads import in_order
from service.files.options import DecimalMark

BLOCK_BYTES = 4 * limits.MIB
_FIRST_BYTES = limits.MIB
_RESUMED_BYTES = 1 << 14
"""Blocks start small again after a new header, since another may follow soon."""
_CELL_BYTES = 8
_SHORTEST_LINE = len("1282075200,\n")


@dataclass(frozen=True)
class Shape:
    """The columns that say when a read is, whose and of what kind it is, and how much."""

    when: Sequence[int]
    who: Sequence[int] = ()
    values: Sequence[int] = ()
    mark: DecimalMark | None = None


@dataclass(frozen=True)
class Keys:
    """A group of columns. Rows with one key have the same cells in it. They also have as many
    cells, and their last filled cell and last filled value are in the same places."""

    keys: Sequence[Hashable]
    first_rows: list[int]
    of_row: NDArray[np.int32]


@dataclass(frozen=True)
class Block:
    numbers: NDArray[np.int64]
    when: Keys
    who: Keys
    figures: NDArray[np.int64]
    spellings: list[str]
    """Of the values that are not plain decimals."""
    cells: Callable[[int], list[str]]
    resume_after: Callable[[int], None]
    """Makes the next call of `Splitter.blocks` begin below this row."""


class Splitter:
    """Scans a file's bytes for as long as it can, and takes other rows from the grid."""

    def __init__(self, grid: Grid, first: int) -> None:
        self._grid, self._number, self._size = grid, first, _FIRST_BYTES
        self._rows: Iterator[Row] | None = None
        self._unread: deque[Row] = deque()
        self.offset = _offset_of(grid, first)
        self.total = grid.text_path.stat().st_size if grid.text_path else 0

    def blocks(self, shape: Shape) -> Iterator[Block]:
        if self.offset is not None:
            yield from self._scanned(shape, self.offset)
        if self.offset is None:
            yield from self._gathered(shape)

    def _sizes(self) -> Iterator[int]:
        while True:
            yield min(self._size, BLOCK_BYTES)
            self._size = min(4 * self._size, BLOCK_BYTES)

    def _extents(self, offset: int) -> Iterator[tuple[int, int]]:
        with _bytes_of(self._grid) as file:
            for size in self._sizes():
                if offset >= self.total:
                    return
                file.seek(offset + size)
                end = min(offset + size + len(file.readline(limits.MAX_LINE_LENGTH)), self.total)
                yield offset, end
                offset = end

    def _scanned(self, shape: Shape, offset: int) -> Iterator[Block]:
        extents, scan = self._extents(offset), partial(_Scan, self._grid, shape)
        # Reading ahead is wasted if a new header comes, so it waits until none has for a while.
        for found in chain(map(scan, islice(extents, 3)), in_order(scan, extents)):
            block = found.block(self._number, self._resume_at)
            self._number += found.lines
            self.offset = found.offset + found.taken
            yield block
            if not found.is_whole:
                self.offset = None
                return

    def _resume_at(self, number: int, offset: int) -> None:
        self._number, self.offset, self._size = number, offset, _RESUMED_BYTES

    def _gathered(self, shape: Shape) -> Iterator[Block]:
        first, unread = self._number, self._unread
        self._rows = self._rows or (row for row in self._grid.rows() if row[0] >= first)
        for size in self._sizes():
            count = size // (_CELL_BYTES * (len(shape.values) + 8)) + 1
            unread += islice(self._rows, max(count - len(unread), 0))
            if not (rows := [unread.popleft() for _ in range(min(count, len(unread)))]):
                return
            yield _gather(rows, shape, partial(self._unread_after, rows))

    def _unread_after(self, rows: list[Row], row: int) -> None:
        self._unread.extendleft(reversed(rows[row + 1 :]))
        self._size = _RESUMED_BYTES


def _bytes_of(grid: Grid) -> BufferedReader:
    assert grid.text_path
    return grid.text_path.open("rb")


def _offset_of(grid: Grid, number: int) -> int | None:
    """Where a line begins, if the grid has bytes and each line above is one row by any rule."""
    if not grid.text_path:
        return None
    with grid.text_path.open("rb") as file:
        file.seek(3 if file.read(3) == b"\xef\xbb\xbf" else 0)
        for _ in range(number - grid.first_number):
            line = file.readline(limits.MAX_LINE_LENGTH)
            if not line.endswith(b"\n") or re.search(rb"\r(?!\n)", line) or line.count(b'"') % 2:
                return None
        return file.tell()


def _gather(rows: list[Row], shape: Shape, resume_after: Callable[[int], None]) -> Block:
    spare = [""] * (max(*shape.when, *shape.who, *shape.values, 0) + 1)
    table = [cells + spare[len(cells) :] for _, cells in rows]
    values = [[cells[n] for n in shape.values] for cells in table]
    sizes = [(len(c), width_of(c), width_of(v)) for (_, c), v in zip(rows, values, strict=True)]

    def keys(columns: Sequence[int]) -> Keys:
        firsts: dict[Hashable, int] = {}
        spelled = zip(sizes, *([cells[n] for cells in table] for n in columns), strict=True)
        first_rows = [firsts.setdefault(key, row) for row, key in enumerate(spelled)]
        distinct, entries = np.unique(first_rows, return_inverse=True)
        return Keys(list(firsts), distinct.tolist(), entries.astype(np.int32))

    known: dict[tuple[str, type], int] = {}
    spelled = [known.setdefault((v, type(v)), len(known)) for v in chain.from_iterable(values)]
    indexes = np.array(spelled, np.int64)
    return Block(
        np.array([number for number, _ in rows], np.int64),
        keys(shape.when),
        keys(shape.who),
        indexes.reshape(len(rows), len(shape.values)) << PLACE_BITS | SPELLED,
        [cell for cell, _ in known],
        lambda row: rows[row][1],
        resume_after,
    )


class _Scan:
    """One extent of a file, read and split. Several are made at once, on threads."""

    def __init__(self, grid: Grid, shape: Shape, extent: tuple[int, int]) -> None:
        self._grid, self.offset, size = grid, extent[0], extent[1] - extent[0]
        self._text = text = np.empty(size + 1 + scanner.PADDING, np.uint8)
        with _bytes_of(grid) as file:
            file.seek(self.offset)
            size = file.readinto(text[:size].data)
            text[size:] = ord("\n")
            size += bool(text[size - 1] != ord("\n") and not file.read(1))
        groups = [shape.when, shape.who, *([n] for n in shape.values)]
        most = size // max(_SHORTEST_LINE, len(shape.values)) + 1000
        self._rows = np.empty((most, 4), np.int32)
        self._figures = np.empty((most, len(shape.values)), np.int64)
        self._keys = np.empty((3, size // 4 + 4 * limits.MAX_COLUMNS), np.uint64)
        self._entries = np.empty((3, self._keys.shape[1], 2), np.int32)
        self._counts = np.zeros(3, np.int32)
        # The end of a line that is too long is not in the text.
        whole_lines = size if text[size - 1] == ord("\n") else 0
        count, self.lines, self.taken = scanner.scan(
            text,
            whole_lines,
            ord(grid.separator or ","),
            ord({"point": ".", "comma": ",", None: "\n"}[shape.mark]),
            np.array([n for group in groups for n in group], np.int32),
            np.array([0, *accumulate(map(len, groups))], np.int32),
            self._rows,
            self._figures,
            self._keys,
            self._entries,
            self._counts,
        )
        self._rows, self._figures = self._rows[:count], self._figures[:count]
        self._codes = self._rows[:, 2:].T.copy()
        self.is_whole = self.taken == size

    def _dictionary(self, book: int) -> tuple[list[bytes], list[int]]:
        entries = self._entries[book, : self._counts[book] + 1]
        # A row at which the scan stopped may have left entries.
        first_rows = entries[:-1, 1][entries[:-1, 1] < len(self._rows)].tolist()
        bounds = (entries[: len(first_rows) + 1, 0] * 8).tolist()
        raw = self._keys[book, : bounds[-1] // 8].tobytes()
        return [raw[start:end] for start, end in pairwise(bounds)], first_rows

    def _line(self, row: int) -> bytes:
        end = self._rows[row + 1, 1] if row + 1 < len(self._rows) else self.taken
        return self._text[self._rows[row, 1] : end].tobytes().partition(b"\n")[0]

    def block(self, first: int, resume_at: Callable[[int, int], None]) -> Block:
        grid, numbers = self._grid, self._rows[:, 0].astype(np.int64) + first

        def decoded(raw: bytes) -> str:
            return raw.decode(grid.encoding, "surrogateescape")

        @cache
        def cells(row: int) -> list[str]:
            number = int(numbers[row])
            line = checked_line(decoded(self._line(row)), grid.name, number)
            return next(split([line], grid.separator or ",", grid.name, number), (0, []))[1]

        def resume_after(row: int) -> None:
            end = int(self._rows[row, 1]) + len(self._line(row)) + 1
            resume_at(int(numbers[row]) + 1, self.offset + end)

        when, who = (Keys(*self._dictionary(n), self._codes[n]) for n in range(scanner.SPELLING))
        spellings = [decoded(key.strip(b"\0")) for key in self._dictionary(scanner.SPELLING)[0]]
        return Block(numbers, when, who, self._figures, spellings, cells, resume_after)
