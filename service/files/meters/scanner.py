"""The kernel that splits lines of CSV into the columns of a Block, straight from their bytes.

It knows nothing of what a cell means. The text ends in a line feed and PADDING spare bytes, so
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

PADDING = 16
WHEN, WHO, SPELLING = range(3)
"""The dictionaries."""

_LF, _CR, _SPACE, _QUOTE, _MINUS, _ZERO = b'\n\r "-0'
_ONES, _HIGHS = np.uint64(0x0101010101010101), np.uint64(0x8080808080808080)
_BYTE_NUMBERS, _MIXER = np.uint64(0x0001020304050607), np.uint64(0x9E3779B97F4A7C15)
_MASKS = np.array([(1 << 8 * size) - 1 for size in range(9)], np.uint64)


@kernel
def _byte(text: Bytes, at: int) -> int:
    # An unsigned index spares numba's test for a negative one.
    return np.int64(text[np.uint64(at)])  # type: ignore[return-value]


@kernel
def _find(words: Words, at: int, closer: int) -> int:
    """Where the next `closer` or control character is, looking at eight bytes at a time."""
    while True:
        word = words[np.uint64(at)]
        other = word ^ _ONES * np.uint64(closer)
        hits = ((other - _ONES) & ~other | (word - _ONES * np.uint64(_CR + 1)) & ~word) & _HIGHS
        if hits:
            lowest = (hits & ~hits + np.uint64(1)) >> np.uint64(7)
            return at + int(np.int64(lowest * _BYTE_NUMBERS >> np.uint64(56)))
        at += 8


@kernel
def _figure(text: Bytes, at: int, end: int, point: int) -> int:
    """A plain decimal as a figure, or else SPELLED."""
    negative = _byte(text, at) == _MINUS
    digits = places = seen = 0
    in_fraction = False
    for n in range(at + negative, end):
        digit = _byte(text, n) - _ZERO
        if 0 <= digit <= 9:
            seen += 1
            if digits < MAX_DIGITS // 10 and places < 24:
                digits, places = digits * 10 + digit, places + in_fraction
            elif not in_fraction:
                return SPELLED
        elif digit + _ZERO == point and not in_fraction:
            in_fraction = True
        else:
            return SPELLED
    return (-digits if negative else digits) << PLACE_BITS | places if seen else SPELLED


@kernel
def scan(
    text: Bytes,
    size: int,
    separator: int,
    point: int,
    wanted: Indexes,
    cuts: Indexes,
    rows: Indexes,
    figures: NDArray[np.int64],
    keys: Words,
    entries: Indexes,
    counts: Indexes,
) -> tuple[int, int, int]:
    """Returns the rows, lines and bytes taken. It stops at a line that needs a full CSV parser.

    `cuts` divides the columns in `wanted` into WHEN, WHO and then each value. A row is its line,
    its first byte, and its entries in WHEN and WHO. Dictionary d has `counts[d]` entries:
    `entries[d, n]` is where the n-th begins in `keys[d]`, and the row that first had it.
    """
    words = as_strided(text[:8].view(np.uint64), (len(text) - 7,), (1,))
    spans = np.zeros((wanted.max() + 1, 2), np.int64)
    room = 1 << 12 if size < 1 << 14 else 1 << 15 if size < 1 << 19 else 1 << 18
    slots = np.zeros((3, room), np.int32)
    entries[:, 0, 0] = 0
    at = line = row = 0
    while at < size and row < len(rows):
        first, cells, filled = at, 0, 0
        while True:
            while _byte(text, at) == _SPACE:
                at += 1
            if _byte(text, at) == _QUOTE:
                start, end = at + 1, _find(words, at + 1, _QUOTE)
                while _byte(text, end) == _QUOTE and _byte(text, end + 1) == _QUOTE:
                    end = _find(words, end + 2, _QUOTE)
                if _byte(text, end) != _QUOTE:
                    return row, line, first
                at = end + 1
            else:
                start, end = at, _find(words, at, separator)
                at = end
            while end > start and _byte(text, end - 1) == _SPACE:
                end -= 1
            if cells < len(spans):
                spans[cells, 0], spans[cells, 1] = start, end
            cells += 1
            filled = cells if end > start else filled
            if _byte(text, at) != separator:
                break
            at += 1
        at += _byte(text, at) == _CR
        if _byte(text, at) != _LF:
            return row, line, first
        at += 1
        for column in range(cells, len(spans)):
            spans[column, 0] = spans[column, 1] = 0
        reach = len(wanted)
        while reach > cuts[SPELLING] and spans[wanted[reach - 1], 0] == spans[wanted[reach - 1], 1]:
            reach -= 1
        extent = cells << 36 | filled << 12 | reach
        for group in range(len(cuts) - 1 if filled else 0):
            book = min(group, SPELLING)
            if book == SPELLING:
                start, end = spans[wanted[cuts[group]], 0], spans[wanted[cuts[group]], 1]
                figure = _figure(text, start, end, point) if end > start else EMPTY
                figures[row, group - SPELLING] = figure
                if figure != SPELLED:
                    continue
            # Write the key after the last one, each cell padded with zeros to whole words.
            count = counts[book]
            begins = free = np.int64(entries[book, count, 0])
            if free + (at - first) // 4 + len(wanted) + 2 > keys.shape[1]:
                return row, line, first
            mixed = keys[book, free] = np.uint64(0 if book == SPELLING else extent)
            free += 1
            for n in range(cuts[group], cuts[group + 1]):
                start, end = spans[np.uint64(wanted[n]), 0], spans[np.uint64(wanted[n]), 1]
                while start <= end:
                    word = words[np.uint64(start)] & _MASKS[np.uint64(min(end - start, 8))]
                    keys[book, np.uint64(free)] = word
                    mixed = (mixed ^ mixed >> np.uint64(32) ^ word) * _MIXER
                    start, free = start + 8, free + 1
            slot = np.int64(mixed >> np.uint64(46))
            while True:
                slot = slot + 1 & room - 1
                entry = slots[book, np.uint64(slot)] - 1
                if entry < 0:
                    entry, counts[book], slots[book, slot] = count, count + 1, count + 1
                    entries[book, count, 1], entries[book, count + 1, 0] = row, free
                    if not (count + 1) % (room // 2):
                        slots[book] = 0  # a key that is forgotten only gets a second entry
                    break
                other = entries[book, np.uint64(entry), 0]
                same = entries[book, np.uint64(entry + 1), 0] - other == free - begins
                for n in range(free - begins if same else 0):
                    same &= keys[book, np.uint64(other + n)] == keys[book, np.uint64(begins + n)]
                if same:
                    break
            if book == SPELLING:
                figures[row, group - SPELLING] = entry << PLACE_BITS | SPELLED
            else:
                rows[row, 2 + book] = entry
        rows[row, 0], rows[row, 1] = line, first
        row, line = row + (filled > 0), line + 1
    return row, line, at
