"""Kernels that parse lines of clean CSV straight from bytes.

They accept only what has one meaning, and leave every other line to the general path. Each
parser takes a position and returns the one after its field, or FAILED. The text ends in a line
feed followed by PADDING spare bytes, so looking ahead needs no test for the end.
"""

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray

from calculators.intervals import ESTIMATED
from calculators.jit import kernel
from service.base import pacific
from service.files.meters.clock import DAY_MINUTES, EPOCH_ORDINAL, FIRST_ORDINAL
from service.files.meters.reads import BLANK, Reads
from service.files.options import READ_LENGTHS

Bytes = NDArray[np.uint8]
Integers = NDArray[np.int64]

SKIP, ACCOUNT, STAMP, VALUE, MINUTES, ESTIMATE = range(6)
"""What a column holds."""
PADDING = 64
FAILED = -1

_LF, _CR, _SPACE, _QUOTE, _PLUS, _MINUS, _POINT, _ZERO, _COLON, _T, _Z = b'\n\r "+-.0:TZ'
_YES, _NO = tuple(b"yes"), tuple(b"no")
_NAN, _LOWER_CASE = (int.from_bytes(word, "little") for word in (b"nan", b"   "))
_FIRST_YEAR, _LAST_YEAR = pacific.FIRST_DAY.year, pacific.LAST_DAY.year
_FIRST_MINUTE = (FIRST_ORDINAL - EPOCH_ORDINAL) * DAY_MINUTES
_MONTHS = np.arange(f"{_FIRST_YEAR}-01", f"{_LAST_YEAR + 1}-02", dtype="datetime64[M]")
_MONTH_STARTS = (_MONTHS.astype("datetime64[D]") - _MONTHS[0]).astype(np.int64)
_POWERS = 10 ** np.arange(16, dtype=np.int64)
_NOT_DIGITS = 100_000


@kernel
def _byte(text: Bytes, at: int) -> int:
    # An unsigned index spares numba's test for a negative one.
    return np.int64(text[np.uint64(at)])  # type: ignore[return-value]


@kernel
def _words(text: Bytes) -> Integers:
    """A view in which item n is the eight bytes from byte n, little-endian."""
    return as_strided(text[:8].view(np.int64), (len(text) - 7,), (1,))


@kernel
def _word(words: Integers, at: int, size: int) -> int:
    """Up to eight bytes as one number."""
    word: int = words[np.uint64(at)]
    return word if size >= 8 else word & (1 << 8 * max(size, 0)) - 1


@kernel
def _is_digit(byte: int) -> bool:
    return _ZERO <= byte <= _ZERO + 9


@kernel
def _pair(text: Bytes, at: int) -> int:
    tens, ones = _byte(text, at) - _ZERO, _byte(text, at + 1) - _ZERO
    return tens * 10 + ones if (tens | ones | 9 - tens | 9 - ones) >= 0 else _NOT_DIGITS


@kernel
def _clock(text: Bytes, at: int) -> int:
    """The minute of the day of the stamp that starts here, or FAILED."""
    hour, minute = _pair(text, at + 11), _pair(text, at + 14)
    valid = (hour < 24) & (minute < 60) & (minute % 5 == 0) & (_byte(text, at + 13) == _COLON)
    return hour * 60 + minute if valid else FAILED


@kernel
def _all_but_clock(words: Integers, at: int, size: int) -> tuple[int, int, int, int]:
    """The bytes of a stamp, but for its hour and minute, and the byte that ends it."""
    tail = _word(words, at + 16, size - 15), _word(words, at + 24, size - 23)
    return _word(words, at, 8), _word(words, at + 8, 3), tail[0], tail[1]


@kernel
def _day(text: Bytes, at: int, midnights: Integers) -> tuple[int, int]:
    """The midnight of 2010-08-17T13:00, which may have zero seconds and an offset."""
    year = _pair(text, at) * 100 + _pair(text, at + 2)
    month, day = _pair(text, at + 5), _pair(text, at + 8)
    if not (
        (_FIRST_YEAR <= year <= _LAST_YEAR)
        & (1 <= month <= 12)
        & (day >= 1)
        & (_byte(text, at + 4) == _MINUS)
        & (_byte(text, at + 7) == _MINUS)
        & ((_byte(text, at + 10) == _T) | (_byte(text, at + 10) == _SPACE))
    ):
        return FAILED, 0
    month += (year - _FIRST_YEAR) * 12
    day += _MONTH_STARTS[month - 1] - 1
    if day >= _MONTH_STARTS[month]:
        return FAILED, 0
    at += 16
    if _byte(text, at) == _COLON and _pair(text, at + 1) == 0:
        at += 3
        if _byte(text, at) == _POINT and _byte(text, at + 1) == _ZERO:
            at += 1
            while _byte(text, at) == _ZERO:
                at += 1
    sign, in_utc = _byte(text, at), _FIRST_MINUTE + day * DAY_MINUTES
    if sign == _Z:
        return at + 1, in_utc
    if sign != _PLUS and sign != _MINUS:
        steady = midnights[day + 1] - midnights[day] == DAY_MINUTES
        return at if steady else FAILED, midnights[day]
    hours, minutes, at = _pair(text, at + 1), 0, at + 3
    if _byte(text, at) == _COLON or _is_digit(_byte(text, at)):
        at += _byte(text, at) == _COLON
        minutes, at = _pair(text, at), at + 2
    if hours > 13 or minutes > 59:
        return FAILED, 0
    return at, in_utc + (hours * 60 + minutes) * (1 if sign == _MINUS else -1)


@kernel
def _number(text: Bytes, at: int, places: int) -> tuple[int, int]:
    """A decimal times 10 ** places, cut toward zero and under 10 ** 16."""
    negative = _byte(text, at) == _MINUS
    first = at = at + negative
    value = 0
    while _is_digit(_byte(text, at)):
        value, at = value * 10 + _byte(text, at) - _ZERO, at + 1
    if at == first or at - first + places > 16:
        return FAILED, 0
    if _byte(text, at) == _POINT:
        at += 1
        while _is_digit(_byte(text, at)):
            if places:
                value, places = value * 10 + _byte(text, at) - _ZERO, places - 1
            at += 1
    value *= _POWERS[places]
    return at, -value if negative else value


@kernel
def _answer(text: Bytes, at: int) -> tuple[int, int]:
    if (_byte(text, at), _byte(text, at + 1), _byte(text, at + 2)) == _YES:
        return at + 3, ESTIMATED
    return at + 2 if (_byte(text, at), _byte(text, at + 1)) == _NO else at, 0


@kernel
def _text_end(text: Bytes, at: int, closer: int) -> int:
    while True:
        byte = _byte(text, at)
        if (byte == closer) | (byte == _QUOTE) | (byte <= _CR):
            return at
        at += 1


@kernel
def _is_name(words: Integers, at: int, size: int, names: Integers, first: int, end: int) -> bool:
    if end - first != size:
        return False
    n = 0
    while n < size and _word(words, at + n, size - n) == _word(names, first + n, size - n):
        n += 8
    return n >= size


@kernel
def _intern(
    text: Bytes, at: int, size: int, names: Bytes, bounds: Integers, slots: Integers, count: int
) -> int:
    """The name's number, which is `count` if it is new. `slots` is a hash table of number + 1."""
    slot = 0
    for n in range(size):
        slot = (slot + _byte(text, at + n)) * 0x1F3D5B79
        slot = (slot ^ slot >> 23) & 0xFFFFFFFF
    slot %= len(slots)
    while slots[slot]:
        number: int = slots[slot] - 1
        if _is_name(_words(text), at, size, _words(names), bounds[number], bounds[number + 1]):
            return number
        slot = (slot + 1) % len(slots)
    if count + 1 == len(bounds) or bounds[count] + size + PADDING > len(names):
        return FAILED
    for n in range(size):
        names[bounds[count] + n] = text[at + n]
    bounds[count + 1], slots[slot] = bounds[count] + size, count + 1
    return count


@kernel
def scan(
    text: Bytes,
    size: int,
    columns: Bytes,
    separator: int,
    places: int,
    all_flags: int,
    midnights: Integers,
    names: Bytes,
    bounds: Integers,
    slots: Integers,
    first_lines: Integers,
    named: int,
    reads: Reads,
    odd: Integers,
) -> tuple[int, int, int, int]:
    """Parse `size` bytes into `reads`, whose lines count from 0 and accounts index `names`.

    Name n is `names[bounds[n]:bounds[n + 1]]`, first met on `first_lines[n]`, and `named` are
    known so far. A line that is not understood goes in `odd`, as its number, start and end.
    Returns the counts of lines, reads, odd lines and names.
    """
    at = line = count = odd_count = account = stamp_size = midnight = 0
    stamp = (0, 0, 0, 0)
    words, name_words = _words(text), _words(names)
    while at < size:
        first = at
        name = name_size = start = nano = minutes = 0
        flags = all_flags
        for column in range(len(columns)):
            in_quotes = _byte(text, at) == _QUOTE
            at += in_quotes
            holds = columns[column]
            if holds == STAMP:
                minute = _clock(text, at)
                # Nearly every line has the date and offset of the one before.
                if not 0 < stamp_size < 32 or _all_but_clock(words, at, stamp_size) != stamp:
                    end, midnight = _day(text, at, midnights)
                    stamp_size = 0 if end == FAILED else end - at
                    stamp = _all_but_clock(words, at, stamp_size)
                start = midnight + minute
                at = at + stamp_size if stamp_size and minute != FAILED else FAILED
            elif holds == VALUE:
                if _byte(text, at) in (separator, _LF, _CR):
                    flags |= BLANK
                elif _word(words, at, 3) | _LOWER_CASE == _NAN:
                    at, flags = at + 3, flags | BLANK
                else:
                    at, nano = _number(text, at, places)
            elif holds == MINUTES:
                minutes = 5 if _byte(text, at) == _ZERO + 5 else _pair(text, at)
                at = at + 1 + (minutes > 9) if minutes in READ_LENGTHS else FAILED
            elif holds == ESTIMATE:
                at, estimated = _answer(text, at)
                flags |= estimated
            else:
                end = _text_end(text, at, _QUOTE if in_quotes else separator)
                if holds == ACCOUNT:
                    name, name_size = at, end - at
                at = end
            if at == FAILED or (in_quotes and _byte(text, at) != _QUOTE):
                at = FAILED
                break
            at += in_quotes
            last = column == len(columns) - 1
            at += last and _byte(text, at) == _CR
            if _byte(text, at) != (_LF if last else separator):
                at = FAILED
                break
            at += 1
        if at != FAILED:
            # By account it is the one before, and by time nearly always the next.
            for guess in range(account, min(account + 2, named)):
                if _is_name(words, name, name_size, name_words, bounds[guess], bounds[guess + 1]):
                    account = guess
                    break
            else:
                found = _intern(text, name, name_size, names, bounds, slots, named)
                if found == named:
                    first_lines[named], named = line, named + 1
                at, account = (FAILED, account) if found == FAILED else (at, found)
        if at == FAILED:
            at = first
            while _byte(text, at) != _LF:
                at += 1
            at += 1
            if at - first > 1:
                odd[odd_count, 0], odd[odd_count, 1], odd[odd_count, 2] = line, first, at
                odd_count += 1
        else:
            read = reads[count]
            read["nano"], read["start"], read["line"] = nano, start, line
            read["account"], read["minutes"], read["flags"] = account, minutes, flags
            count += 1
        line += 1
    return line, count, odd_count, named


@kernel
def relabel(reads: Reads, accounts: NDArray[np.int32], first_line: int) -> None:
    for read in reads:
        read["account"] = accounts[read["account"]]
        read["line"] += first_line
