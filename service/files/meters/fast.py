"""The fast path: blocks of clean CSV are scanned on threads, and odd lines read the general way."""

import os
import re
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from itertools import cycle, starmap
from typing import BinaryIO

import numpy as np

from service.base.errors import Problem, Refused
from service.files import limits
from service.files.delimited import checked_line, split
from service.files.meters import clock, scanner
from service.files.meters.reads import ENDS, READ, Reads
from service.files.meters.rows import RowReader
from service.files.meters.vocabulary import Role

BLOCK_BYTES = 16 * limits.MIB
THREADS = min(4, os.cpu_count() or 1)

_SHORTEST_LINE = len("2010-08-17T13:00,\n")
_NAMES = 1 << 20
"""More accounts than this in one lane take the general path."""


@dataclass(frozen=True)
class _Format:
    columns: scanner.Bytes
    separator: int
    places: int
    flags: int
    midnights: scanner.Integers


def _format_of(reader: RowReader) -> _Format | None:
    """None unless a row's whole meaning is in columns that the scanner knows."""
    layout, header = reader.layout, reader.layout.header
    if (
        not (reader.grid.separator and layout.measure and layout.mark == "point")
        or header.slots
        or header.utility
        or not layout.iso_times
        or len(reader.id_columns) > 1
        or {layout.date, layout.end, layout.received} != {None}
        or header.roles[layout.values[0]] is Role.RECEIVED
        or header.all(Role.ZONE, Role.QUALITY, Role.KIND)
        or reader.heading.get("length")
        or reader.heading.get("length_unit")
    ):
        return None
    columns = np.full(len(header.cells), scanner.SKIP, np.uint8)
    columns[reader.id_columns] = scanner.ACCOUNT
    columns[header.all(Role.LENGTH)[:1]] = scanner.MINUTES
    columns[header.all(Role.ESTIMATED)[:1]] = scanner.ESTIMATE
    columns[layout.values[0]] = scanner.VALUE
    columns[layout.time] = scanner.STAMP
    if scanner.VALUE not in columns or not header.cells[-1]:
        return None
    flags = layout.measure.flags | ENDS * layout.ends
    places = 9 + layout.measure.exponent
    return _Format(columns, ord(reader.grid.separator), places, flags, clock.midnights(layout.zone))


class _Lane:
    """Room for one block, and the account names met in the blocks that passed through it."""

    def __init__(self, size: int) -> None:
        names = min(_NAMES, size // _SHORTEST_LINE + 2) if size < BLOCK_BYTES else _NAMES
        self.buffer = bytearray(size + 1 + scanner.PADDING)
        self.size = 0
        self.reads = np.empty(size // _SHORTEST_LINE + 1, READ)
        self.odd = np.empty((size // 2 + 1, 3), np.int64)
        self.names = np.empty(32 * names + scanner.PADDING, np.uint8)
        self.bounds = np.zeros(names, np.int64)
        self.slots = np.zeros(2 * names + 1, np.int64)
        self.first_lines = np.empty(names, np.int64)
        self.accounts = np.empty(names, np.int32)
        self.named = 0

    def fill(self, file: BinaryIO) -> bool:
        """Take the next whole lines, and tell whether there were any."""
        room = len(self.buffer) - 1 - scanner.PADDING
        size = file.readinto(memoryview(self.buffer)[:room])  # type: ignore[attr-defined]
        if 0 < size < room and self.buffer[size - 1] != ord("\n"):
            self.buffer[size], self.size = ord("\n"), size + 1
        else:
            self.size = self.buffer.rfind(b"\n", 0, size) + 1
            file.seek(self.size - size, os.SEEK_CUR)
        return self.size > 0

    def scan(self, format: _Format) -> tuple[int, int, int, int]:
        return scanner.scan(
            np.frombuffer(self.buffer, np.uint8),
            self.size,
            format.columns,
            format.separator,
            format.places,
            format.flags,
            format.midnights,
            self.names,
            self.bounds,
            self.slots,
            self.first_lines,
            self.named,
            self.reads,
            self.odd,
        )


def read_fast(reader: RowReader) -> int | None:
    """Read as much as can be. Returns the line at which the general path must go on, if any."""
    grid, number = reader.grid, reader.layout.header.number + 1
    if not grid.utf8_path or not (format := _format_of(reader)):
        return number
    total = grid.utf8_path.stat().st_size
    with grid.utf8_path.open("rb") as file, ThreadPoolExecutor(THREADS) as pool:
        for _ in range(number - grid.first_number):
            if not _stands_alone(file.readline(limits.MAX_LINE_LENGTH)):
                return number
        if not file.tell() and file.read(3) != b"\xef\xbb\xbf":
            file.seek(0)
        count = THREADS + 1 if total > BLOCK_BYTES else 1
        lanes = cycle([_Lane(min(BLOCK_BYTES, total + 1)) for _ in range(count)])
        pending: deque[tuple[_Lane, Future[tuple[int, int, int, int]]]] = deque()
        more = True
        while True:
            while more and len(pending) < count and (more := (lane := next(lanes)).fill(file)):
                pending.append((lane, pool.submit(lane.scan, format)))
            if not pending:
                return number if file.read(1) else None
            lane, scanned = pending.popleft()
            taken = _take(reader, lane, number, *scanned.result())
            number += taken
            if taken < scanned.result()[0]:
                return number
            if count > 1:
                reader.intake.progress(f"Reading {grid.name}", file.tell(), total)


def _stands_alone(line: bytes) -> bool:
    """Whether it is one line by any rule, and leaves no quote open for the next."""
    whole = line.endswith(b"\n") and not re.search(rb"\r(?!\n)", line)
    return whole and line.count(b'"') % 2 == 0


def _take(
    reader: RowReader, lane: _Lane, number: int, lines: int, count: int, odd: int, named: int
) -> int:
    """Hand over a scanned block that starts at this line. Returns how many lines it took."""
    grid, reads = reader.grid, lane.reads[:count]
    rows = []
    for line, first, end in lane.odd[:odd].tolist():
        raw = bytes(lane.buffer[first:end])
        try:
            text = checked_line(raw.decode(errors="surrogateescape"), grid.name, number + line)
            found = list(split([text], grid.separator or ",", grid.name, number + line))
        except Refused:
            found = None
        if found is None or not _stands_alone(raw) or any(starmap(reader.another_header, found)):
            lines, reads = line, reads[: np.searchsorted(reads["line"], line)]
            named = max(lane.named, reads["account"].max(initial=-1) + 1)
            break
        rows += found
    reads = _with_accounts(reader, lane, reads, number, named)
    scanner.relabel(reads, lane.accounts, reader.intake.line(number))
    reader.intake.line(number + lines)
    reader.intake.spool.add(reads)
    for row in rows:
        reader.read(*row)
    return lines


def _with_accounts(reader: RowReader, lane: _Lane, reads: Reads, number: int, named: int) -> Reads:
    """Find the account of each name that is new to the lane. Drops the reads of a bad name."""
    for name, line in enumerate(lane.first_lines[lane.named : named].tolist(), lane.named):
        raw = lane.names[lane.bounds[name] : lane.bounds[name + 1]].tobytes()
        text = checked_line(raw.decode(errors="surrogateescape"), reader.grid.name, number + line)
        try:
            ids = (text.strip(),) * len(reader.id_columns)
            lane.accounts[name] = reader.account(ids, number + line)
        except ValueError as error:
            lane.accounts[name] = -1
            reader.intake.fault(Problem(reader.grid.place(number + line), str(error)))
    lane.named = named
    return reads[lane.accounts[reads["account"]] >= 0] if reader.intake.problems else reads
