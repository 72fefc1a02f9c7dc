"""A table's rows as blocks of columns, in which each distinct spelling is held once."""

import re
import threading
from collections import deque
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from io import BufferedReader
from itertools import chain, islice
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from service.base.threads import in_order
from service.files import limits
from service.files.delimited import checked_line, split
from service.files.grid import Grid, Row, width_of
from service.files.meters import scanner
from service.files.meters.figures import PLACE_BITS, SPELLED
from service.files.options import DecimalMark

BLOCK_BYTES = 4 * limits.MIB
_FIRST_BYTES = limits.MIB
_RESUMED_BYTES = 1 << 14
"""Blocks start small again after a new header, since another may follow soon."""
_SCRATCH = threading.local()
_CELL_BYTES = 8
_FEW_VALUES = 8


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

    spelled: bytes | Sequence[Hashable]
    """The keys, which the scanner gives end to end."""
    first_rows: NDArray[np.int64]
    of_row: NDArray[np.int32]

    @cached_property
    def keys(self) -> Sequence[Hashable]:
        spelled = self.spelled
        return spelled.split(scanner.KEY_END)[:-1] if isinstance(spelled, bytes) else spelled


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
    is_unended: bool = False
    """It is the last of a text that ends within a line."""


class Splitter:
    """Scans a file's bytes for as long as it can, and takes other rows from the grid."""

    def __init__(self, grid: Grid, first: int, *, glancing: bool = False) -> None:
        """`glancing` says that the first few rows may well be all that is wanted."""
        self._grid, self._number = grid, first
        self._size = _RESUMED_BYTES if glancing else _FIRST_BYTES
        self._rows: Iterator[Row] | None = None
        self._unread: deque[Row] = deque()
        self.offset = _offset_of(grid, first)
        self.total = grid.text_path.stat().st_size if grid.text_path else 0

    def blocks(self, shape: Shape) -> Iterator[Block]:
        if self.offset is not None:
            yield from self._scanned(shape, self.offset)
        if self.offset is None:
            yield from self._gathered(shape)

    def _sizes(self, shape: Shape) -> Iterator[int]:
        # A row for each day has several times the reads in as many bytes, and memory is slow.
        most = BLOCK_BYTES // 4 if len(shape.values) > _FEW_VALUES else BLOCK_BYTES
        while True:
            yield min(self._size, most)
            self._size = min(4 * self._size, most)

    def _extents(self, shape: Shape, offset: int) -> Iterator[tuple[int, int]]:
        with _bytes_of(self._grid) as file:
            for size in self._sizes(shape):
                if offset >= self.total:
                    return
                file.seek(offset + size)
                end = min(offset + size + len(file.readline(limits.MAX_LINE_LENGTH)), self.total)
                yield offset, end
                offset = end

    def _scanned(self, shape: Shape, offset: int) -> Iterator[Block]:
        extents, scan = self._extents(shape, offset), partial(_Scan, self._grid, shape)
        # Reading ahead is wasted if a new header comes, so it waits until none has for a while.
        alone = 0 if self._size >= _FIRST_BYTES else 4
        for found in chain(map(scan, islice(extents, alone)), in_order(scan, extents)):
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
        for size in self._sizes(shape):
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
        return Keys(list(firsts), distinct, entries.astype(np.int32))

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


def _scratch(name: str, size: int, dtype: type) -> NDArray[Any]:
    """This thread's working space. Fresh memory for each block costs as much as parsing it."""
    held: NDArray[Any] | None = getattr(_SCRATCH, name, None)
    if held is None or len(held) < size:
        held = np.empty(size + size // 8, dtype)
        setattr(_SCRATCH, name, held)
    return held[:size]


class _Scan:
    """One extent of a file, read and split. Several are made at once, on threads."""

    def __init__(self, grid: Grid, shape: Shape, extent: tuple[int, int]) -> None:
        self._grid, self.offset, size = grid, extent[0], extent[1] - extent[0]
        self._text = text = np.empty(size + 1 + scanner.PADDING, np.uint8)
        with _bytes_of(grid) as file:
            file.seek(self.offset)
            size = file.readinto(text[:size].data)
            text[size:] = ord("\n")
            self._is_unended = bool(text[size - 1] != ord("\n") and not file.read(1))
            size += self._is_unended
        # The end of a line that is too long is not in the text.
        whole_lines = size if text[size - 1] == ord("\n") else 0
        # There is room for a text of line feeds alone, but only what is used takes memory.
        self._edges = edges = _scratch("edges", 2 * size + 2, np.int32)
        firsts = _scratch("firsts", size + 1, np.int32)
        self.lines = scanner.split(text, whole_lines, ord(grid.separator or ","), edges, firsts)
        self.taken = int(edges[firsts[self.lines]]) + 1
        self.is_whole = self.taken == size
        lines, tags = np.empty(self.lines, np.int64), _scratch("tags", self.lines, np.int64)
        count = scanner.tag_rows(text, edges, firsts, lines, tags)
        firsts, tags, values = firsts[:count], tags[:count], np.array(shape.values, np.int32)
        self._lines, self._before = lines[:count], edges.take(firsts)
        self._figures = np.empty((count, len(values)), np.int64)
        point = {"point": ord("."), "comma": ord(","), None: 0}[shape.mark]
        self._spellings: Sequence[Hashable] = []
        if scanner.parse(text, edges, firsts, tags, values, point, self._figures):
            rows, columns = odd = np.nonzero(self._figures == SPELLED)
            alone = np.full(len(rows), 1 << scanner.CELLS)
            spelled = self._keys(firsts[rows] + values[columns], alone, [0])
            self._figures[odd] |= spelled.of_row.astype(np.int64) << PLACE_BITS
            self._spellings = spelled.keys
        self._when, self._who = (self._keys(firsts, tags, each) for each in (shape.when, shape.who))

    def _keys(self, firsts: scanner.Indexes, tags: scanner.Integers, of: Sequence[int]) -> Keys:
        # Where each run of neighbouring columns starts and ends.
        runs = np.array(sorted({*of} ^ {column + 1 for column in of}), np.int32)
        keys = _scratch("keys", len(self._text) // 8 + len(tags) * (len(runs) + 2), np.uint64)
        codes = np.empty(len(tags), np.int32)
        entries = scanner.intern(self._text, self._edges, firsts, tags, runs, keys, codes)
        first_rows, ends = entries.T
        return Keys(keys[: ends[-1] if len(ends) else 0].tobytes(), first_rows.copy(), codes)

    def _line(self, row: int) -> bytes:
        end = self._before[row + 1] if row + 1 < len(self._before) else self.taken
        return self._text[self._before[row] + 1 : end].tobytes().partition(b"\n")[0]

    def block(self, first: int, resume_at: Callable[[int, int], None]) -> Block:
        grid, numbers = self._grid, self._lines + first

        def decoded(raw: bytes) -> str:
            return raw.decode(grid.encoding, "surrogateescape")

        @cache
        def cells(row: int) -> list[str]:
            number = int(numbers[row])
            line = checked_line(decoded(self._line(row)), grid.name, number)
            if '"' not in line:
                return list(map(str.strip, line.split(grid.separator)))
            return next(split([line], grid.separator or ",", grid.name, number), (0, []))[1]

        def resume_after(row: int) -> None:
            end = int(self._before[row]) + len(self._line(row)) + 2
            resume_at(int(numbers[row]) + 1, self.offset + end)

        raw = (decoded(cast(bytes, key)[8:].strip(b"\0 ")) for key in self._spellings)
        spellings = [cell[1:-1] if cell[0] == '"' else cell for cell in raw]
        columns = numbers, self._when, self._who, self._figures, spellings
        return Block(*columns, cells, resume_after, self._is_unended)
