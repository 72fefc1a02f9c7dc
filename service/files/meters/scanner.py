"""Kernels that split lines of CSV into the columns of a Block, straight from their bytes.

They know nothing of what a cell means. The text ends in a line feed and PADDING spare bytes, so
looking ahead needs no test for the end. docs/performance.md says why this is not pyarrow's job.
"""

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray

from calculators.jit import kernel
from service.files.meters.figures import EMPTY, MAX_DIGITS, PLACE_BITS, SPELLED

Bytes = NDArray[np.uint8]
Words = NDArray[np.uint64]
Indexes = NDArray[np.int32]
Integers = NDArray[np.int64]

PADDING = 16
KEY_END = b"\n" * 8

_KEY_END = np.frombuffer(KEY_END, np.uint64)[0]
_LF, _CR, _SPACE, _QUOTE, _MINUS, _ZERO = b'\n\r "-0'
_ONES, _HIGHS = np.uint64(0x0101010101010101), np.uint64(0x8080808080808080)
_BYTE_NUMBERS, _MIXER = np.uint64(0x0001020304050607), np.uint64(0x9E3779B97F4A7C15)
_MASKS = np.array([(1 << 8 * size) - 1 for size in range(9)], np.uint64)


@kernel
def _byte(text: Bytes, at: int) -> int:
    # An unsigned index spares numba's test for a negative one.
    return np.int64(text[np.uint64(at)])  # type: ignore[return-value]


@kernel
def _words(text: Bytes) -> Words:
    """A view in which item n is the eight bytes from byte n, little-endian."""
    return as_strided(text[:8].view(np.uint64), (len(text) - 7,), (1,))


@kernel
def _before(word: np.uint64, closer: int) -> int:
    """How many of eight bytes come before the first `closer` or control character."""
    other = word ^ _ONES * np.uint64(closer)
    hits = ((other - _ONES) & ~other | (word - _ONES * np.uint64(_CR + 1)) & ~word) & _HIGHS
    lowest = (hits & ~hits + np.uint64(1)) >> np.uint64(7)
    return np.int64(lowest * _BYTE_NUMBERS >> np.uint64(56)) if hits else 8  # type: ignore[return-value]


@kernel
def split(
    text: Bytes, size: int, separator: int, places: Indexes, spans: Indexes, rows: Indexes
) -> tuple[int, int, int]:
    """Returns the rows, lines and bytes taken. It stops at a line that needs a full CSV parser.

    `spans[row, places[column]]` gets a cell's start and end. `rows[row]` gets its line, its first
    byte, its count of cells, and that count without empty cells at the end.
    """
    words = _words(text)
    at = line = row = 0
    while at < size and row < len(rows):
        first, cells, filled = at, 0, 0
        while True:
            while _byte(text, at) == _SPACE:
                at += 1
            in_quotes = _byte(text, at) == _QUOTE
            start = end = at + in_quotes
            while True:
                count = _before(words[np.uint64(end)], _QUOTE if in_quotes else separator)
                if count == 8:
                    end += 8
                    continue
                end += count
                if not (in_quotes and _byte(text, end) == _byte(text, end + 1) == _QUOTE):
                    break
                end += 2
            if in_quotes and _byte(text, end) != _QUOTE:
                return row, line, first
            at = end + in_quotes
            while end > start and _byte(text, end - 1) == _SPACE:
                end -= 1
            place = np.uint64(places[np.uint64(min(cells, len(places) - 1))])
            spans[np.uint64(row), place, 0], spans[np.uint64(row), place, 1] = start, end
            cells += 1
            filled = cells if end > start else filled
            if _byte(text, at) != separator:
                break
            at += 1
        at += _byte(text, at) == _CR
        if _byte(text, at) != _LF:
            return row, line, first
        for column in range(cells, len(places) - 1):
            spans[row, places[column], 0] = spans[row, places[column], 1] = 0
        rows[row, 0], rows[row, 1], rows[row, 2], rows[row, 3] = line, first, cells, filled
        at, row, line = at + 1, row + (filled > 0), line + 1
    return row, line, at


@kernel
def parse(
    text: Bytes, spans: Indexes, places: Indexes, point: int, figures: Integers, reach: Integers
) -> int:
    """Make figures of plain decimals, and return how many cells are SPELLED otherwise.

    `reach` gets each row's count of values, without the empty ones at the end.
    """
    spelled = 0
    for row in range(len(figures)):
        for column in range(len(places)):
            place = np.uint64(places[column])
            start, end = spans[row, place, 0], spans[row, place, 1]
            negative = _byte(text, start) == _MINUS
            digits = decimals = seen = 0
            at, in_fraction = start + negative, False
            while at < end:
                digit = _byte(text, at) - _ZERO
                if 0 <= digit <= 9 and digits < MAX_DIGITS // 10 and decimals < 24:
                    digits, decimals, seen = digits * 10 + digit, decimals + in_fraction, 1
                elif digit + _ZERO == point and not in_fraction:
                    in_fraction = True
                elif not (0 <= digit <= 9 and in_fraction):
                    break
                at += 1
            figure = (-digits if negative else digits) << PLACE_BITS | decimals
            figure = EMPTY if start == end else figure if seen and at == end else SPELLED
            figures[row, column], spelled = figure, spelled + (figure == SPELLED)
            reach[row] = reach[row] if start == end else column + 1
    return spelled


@kernel
def intern(
    text: Bytes, spans: Indexes, places: Indexes, tags: Integers, keys: Words, codes: Indexes
) -> Integers:
    """Number each row by its tag and its cells. Returns the first row of each number, and the
    word at which its key ends: the tag, then each cell padded with zeros to whole words, then
    KEY_END."""
    words = _words(text)
    room = 1 << 10 if len(codes) < 1 << 8 else 1 << 14 if len(codes) < 1 << 13 else 1 << 17
    slots, entries = np.zeros(room, np.int32), np.empty((len(codes) + 1, 2), np.int64)
    count = begins = entries[0, 1] = 0
    for row in range(len(codes)):
        mixed = keys[np.uint64(begins)] = np.uint64(tags[row])
        free = begins + 1
        for column in range(len(places)):
            place = np.uint64(places[column])
            start, end = int(spans[row, place, 0]), int(spans[row, place, 1])
            while start <= end:
                word = words[np.uint64(start)] & _MASKS[np.uint64(min(end - start, 8))]
                keys[np.uint64(free)] = word
                mixed = (mixed ^ mixed >> np.uint64(32) ^ word) * _MIXER
                start, free = start + 8, free + 1
        slot = np.int64(mixed >> np.uint64(47))
        while True:
            slot = slot + 1 & room - 1
            entry = np.int64(slots[np.uint64(slot)])
            if not entry:
                count = slots[slot] = count + 1
                entry = np.int64(count)
                keys[free] = _KEY_END
                entries[count, 0], entries[count, 1], begins = row, free + 1, free + 1
                if not count % (room // 2):
                    slots[:] = 0  # a key that is forgotten only gets a second number
                break
            at, other = begins, entries[np.uint64(entry - 1), 1]
            if entries[np.uint64(entry), 1] - other == free + 1 - begins:
                while at < free and keys[np.uint64(at)] == keys[np.uint64(other)]:
                    at, other = at + 1, other + 1
                if at == free:
                    break
        codes[row] = entry - 1
    return entries[1 : count + 1]
