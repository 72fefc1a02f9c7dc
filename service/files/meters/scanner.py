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
_MIXER = np.uint64(0x9E3779B97F4A7C15)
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
def _has_end(word: np.uint64, closer: int) -> bool:
    """Whether any of eight bytes is `closer` or a control character."""
    other = word ^ _ONES * np.uint64(closer)
    return bool(((other - _ONES) & ~other | (word - _ONES * np.uint64(_CR + 1)) & ~word) & _HIGHS)


@kernel
def _is_digit(byte: int) -> bool:
    return _ZERO <= byte <= _ZERO + 9


@kernel
def split(
    text: Bytes, size: int, separator: int, places: Indexes, spans: Indexes, rows: Integers
) -> tuple[int, int, int]:
    """Returns the rows, lines and bytes taken. It stops at a line that needs a full CSV parser.

    `spans[row, places[column]]` gets a cell's start and end. `rows[:, row]` gets its line, its
    first byte, and a tag for its count of cells, with and without empty ones at the end.
    """
    words = _words(text)
    at = line = row = 0
    while at < size and row < len(spans):
        first, cells, filled, here = at, 0, 0, np.uint64(row)
        while True:
            while _byte(text, at) == _SPACE:
                at += 1
            start = at
            if _byte(text, at) == _QUOTE:
                start += 1
                while _byte(text, at) == _QUOTE:  # a quote within the cell is written twice
                    at += 1
                    while (_byte(text, at) != _QUOTE) & (_byte(text, at) > _CR):
                        at += 1
                    if _byte(text, at) != _QUOTE:
                        return row, line, first
                    at += 1
                end = at - 1
            else:
                while not _has_end(words[np.uint64(at)], separator):
                    at += 8
                while (_byte(text, at) != separator) & (_byte(text, at) > _CR):
                    at += 1
                end = at
            while end > start and _byte(text, end - 1) == _SPACE:
                end -= 1
            place = np.uint64(places[np.uint64(min(cells, len(places) - 1))])
            spans[here, place, 0], spans[here, place, 1] = start, end
            cells += 1
            filled = cells if end > start else filled
            if _byte(text, at) != separator:
                break
            at += 1
        if _byte(text, at) != _LF:
            at += _byte(text, at) == _CR
            if _byte(text, at) != _LF:
                return row, line, first
        for column in range(cells, len(places) - 1):
            spans[row, places[column], 0] = spans[row, places[column], 1] = 0
        rows[0, here], rows[1, here], rows[2, here] = line, first, cells << 36 | filled << 12
        at, row, line = at + 1, row + (filled > 0), line + 1
    return row, line, at


@kernel
def parse(
    text: Bytes, spans: Indexes, places: Indexes, point: int, figures: Integers, tags: Integers
) -> int:
    """Make figures of plain decimals, and return how many cells are SPELLED otherwise.

    Each row's tag gains its count of values, without the empty ones at the end.
    """
    spelled = 0
    for row in range(len(figures)):
        filled = 0
        for column in range(len(places)):
            place = np.uint64(places[column])
            start, end = int(spans[row, place, 0]), int(spans[row, place, 1])
            negative = _byte(text, start) == _MINUS
            at, digits, decimals = start + negative, 0, 0
            while _is_digit(_byte(text, at)):
                digits, at = digits * 10 + _byte(text, at) - _ZERO, at + 1
            whole = at - start - negative
            if _byte(text, at) == point:
                at += 1
                while _is_digit(_byte(text, at)):
                    if whole + decimals < MAX_DIGITS:
                        digits, decimals = digits * 10 + _byte(text, at) - _ZERO, decimals + 1
                    at += 1
            figure = (-digits if negative else digits) << PLACE_BITS | decimals
            if at != end or not 0 < whole < MAX_DIGITS:
                figure, spelled = EMPTY if start == end else SPELLED, spelled + (start != end)
            figures[row, column], filled = figure, filled if start == end else column + 1
        tags[row] |= filled
    return spelled


@kernel
def _is_key(words: Words, spans: Indexes, row: int, places: Indexes, keys: Words, at: int) -> bool:
    """Whether the row's cells are those of the key whose tag is `keys[at]`."""
    for column in range(len(places)):
        place = np.uint64(places[column])
        start, end = int(spans[row, place, 0]), int(spans[row, place, 1])
        while end - start >= 8:
            start, at = start + 8, at + 1
            if words[np.uint64(start - 8)] != keys[np.uint64(at)]:
                return False
        at += 1
        if words[np.uint64(start)] & _MASKS[np.uint64(end - start)] != keys[np.uint64(at)]:
            return False
    return True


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
    followers = np.zeros(len(codes) + 1, np.int32)
    count = begins = entries[0, 1] = 0
    last = 0
    for row in range(len(codes)):
        # Most rows have the key that followed the one above them the last time.
        guess = int(followers[np.uint64(last)])
        begun = int(entries[max(guess - 1, 0), 1])
        is_alike = guess and keys[np.uint64(begun)] == np.uint64(tags[row])
        if is_alike and _is_key(words, spans, row, places, keys, begun):
            codes[row], last = guess - 1, guess
            continue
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
        followers[last], last = entry, int(entry)
    return entries[1 : count + 1]
