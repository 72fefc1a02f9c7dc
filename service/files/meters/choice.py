"""Which of a table's columns hold the reads."""

import re
from collections.abc import Callable

from service.files.grid import quoted, squash
from service.files.meters import codes
from service.files.meters.header import Header
from service.files.meters.reads import MEASURES, Measure
from service.files.meters.vocabulary import Role
from service.files.options import ReadOptions

_AT_THE_METER = re.compile(rf"\b({codes.IMPORTED}|{codes.EXPORTED})\b")
_EXTREME = re.compile(r"\b(max|maximum|min|minimum|highest|lowest)\b")
_MINUTES = re.compile(r"\b(5|15|30|60) ?min\b")


class Choice:
    def __init__(self, header: Header, sample: list[list[str]], options: ReadOptions) -> None:
        self._header, self._sample, self._options = header, sample, options

    def measure(self, column: int) -> Measure | None:
        """By its heading, or else by a unit in or beside its first cells."""
        near = [column, *self._header.beside(Role.UNIT, column)]
        cells = (row[n] for row in self._sample[:10] for n in near if row[n][-1:].isalpha())
        found = map(codes.measure_in, (self._header.cells[column], *cells))
        return next(filter(None, found), None)

    def columns(self) -> list[int]:
        """The column of reads, and then any of received energy that is to be taken from it."""
        header = self._header
        value = self._named() if self._options.column else self._best()
        if header.roles[value] not in (Role.DELIVERED, Role.VALUE, Role.REGISTER):
            return [value]
        is_register = header.roles[value] is Role.REGISTER
        sent = [n for n in header.all(Role.REGISTER) if codes.direction_in(header.cells[n])]
        sent = [n for n in sent if n != value] if is_register else header.all(Role.RECEIVED)
        if not sent:
            return [value]
        at_the_meter = self._says(value, _AT_THE_METER)
        sent = _narrowed(
            sent,
            lambda n: self.measure(n) == self.measure(value),
            lambda n: self._says(n, _AT_THE_METER) == at_the_meter,
        )
        if len(sent) > 1:
            raise ValueError(
                f"several columns hold received energy ({self._names(sent)}); keep the one that "
                f"goes with {self._names([value])}"
            )
        if at_the_meter and self._says(sent[0], re.compile(r"\b(produc\w*|solar|pv)\b")):
            return [value]  # what a site makes is not what it sends to the grid
        return [value, *sent]

    def _says(self, column: int, pattern: re.Pattern[str]) -> bool:
        return bool(pattern.search(_MINUTES.sub("", codes.spaced(self._header.cells[column]))))

    def _names(self, columns: list[int]) -> str:
        return ", ".join(quoted(self._header.cells[n]) for n in columns[:12])

    def _named(self) -> int:
        names, asked = self._header.cells, self._options.column or ""
        for spellings in (
            names,
            [name.rpartition("(")[0] for name in names],
            [str(n + 1) for n in range(len(names))],
        ):
            chosen = [n for n, name in enumerate(spellings) if squash(name) == squash(asked)]
            if len(chosen) > 1:
                numbers = " or ".join(str(n + 1) for n in chosen)
                raise ValueError(f"several columns are called {asked}; pass --column {numbers}")
            if chosen:
                return chosen[0]
        has = self._names(list(range(len(names))))
        raise ValueError(f"--column {asked} is not one of its columns: {has}")

    def _best(self) -> int:
        header, options = self._header, self._options
        ranks = [[Role.NET], [Role.DELIVERED, Role.VALUE], [Role.REGISTER], [Role.RECEIVED]]
        ranks = [[Role.REGISTER], *ranks] if options.values == "register" else ranks
        columns = next(filter(None, (header.all(*roles) for roles in (*ranks, [Role.UNKNOWN]))), [])
        if not columns:
            raise ValueError("no column holds numbers that could be reads")
        has_exports = any(self._says(n, _AT_THE_METER) for n in header.all(Role.RECEIVED))
        columns = _narrowed(
            columns,
            lambda n: not codes.other_commodity(header.cells[n]),
            lambda n: bool(options.unit) and self.measure(n) == MEASURES[options.unit or ""],
            lambda n: self.measure(n) in [MEASURES[unit] for unit in ("kwh", "wh", "mwh")],
            lambda n: not self._says(n, _EXTREME),
            lambda n: has_exports and self._says(n, _AT_THE_METER),
        )
        names = self._names(columns)
        if len(columns) > 1:
            raise ValueError(
                f"several columns could hold the reads ({names}); choose one with --column"
            )
        if self._says(columns[0], _EXTREME):
            raise ValueError(
                f"{names} is a maximum or minimum, not an interval's energy or mean load; if it "
                "is the mean all the same, name it with --column"
            )
        return columns[0]


def _narrowed(columns: list[int], *preferences: Callable[[int], bool]) -> list[int]:
    for is_preferred in preferences:
        columns = list(filter(is_preferred, columns)) or columns
    return columns
