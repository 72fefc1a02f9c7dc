"""Which of a table's columns hold the reads."""

import re
from collections.abc import Callable

from service.files.grid import squash, words
from service.files.meters import codes
from service.files.meters.head import Head
from service.files.meters.reads import MEASURES, NET, RECEIVED
from service.files.meters.vocabulary import Role

_AT_THE_METER = re.compile(rf"\b({codes.IMPORTED}|{codes.EXPORTED})\b")
_GRID = re.compile(r"\bgrid\b")
_USED = re.compile(rf"\b({codes.CONSUMED}|usage|load|home)\b")
_MADE = re.compile(r"\b(produc\w*|solar|pv)\b")
_COMMON_WORDS = set(words("energy power grid total real active to from out of the load ret"))
_OF_ANY_LOAD = set(
    words(
        "avg average mean sum value volume quantity amount read reading meter metered measured "
        "recorded billed actual hour hourly min minute period per in use used elec electric "
        "electricity channel ch delta"
    )
)
_WHOLE = re.compile(r"\b(mains?|total|building|site|facility|whole|grid)\b")
_NOT_THE_LOAD = re.compile(
    r"\b(max|maximum|min|minimum|highest|lowest|phase [abc123]|l[123]|"
    r"(?<!on )(?<!off )(?<!mid )(?<!semi )peak (kw|demand|load|power)|"
    r"baseline|forecast\w*|predicted|expected|budget)\b"
)
_RATING = re.compile(
    r"\b(transformer|rated|rating|nameplate|capacity|limit|contract(ed)?|target)\b"
)
_OF_A_DAY = re.compile(r"\b(daily|monthly|to date)\b")
_DECIMAL = re.compile(r"-?\d*[.,]\d+")
_MINUTES = re.compile(r"\b(1|5|15|30|60) ?min\b")


class Choice:
    def __init__(self, head: Head) -> None:
        self._header, self._sample, self._options = head.header, head.sample, head.options
        self._measure, self._names = head.measure, head.header.names

    def columns(self) -> list[int]:
        """The column of reads, and then any of received energy that is to be taken from it."""
        header = self._header
        value = self._named() if self._options.column else self._best()
        if header.roles[value] not in (Role.DELIVERED, Role.VALUE, Role.REGISTER):
            return [value]
        asked = codes.direction_in(self._options.channel or "?")
        sent = [] if asked == 0 else self._received_beside(value)
        if not sent and asked == NET and self._options.column and (rivals := self._rivals(value)):
            raise ValueError(
                f"--channel net finds no column of received energy; if {self._names(rivals)} is "
                "that, put 'received' in its heading"
            )
        if not sent:
            return [value]
        if len(sent) > 1:
            raise ValueError(
                f"several columns hold received energy ({self._names(sent)}); keep the one that "
                f"goes with {self._names([value])}"
            )
        if asked == NET or self._go_together(value, sent[0]):
            return [value, *sent]
        raise ValueError(
            f"{self._names(sent)} may or may not have to be taken from {self._names([value])}; "
            "pass --channel net if it does, or --channel delivered to leave it out"
        )

    def _rivals(self, value: int) -> list[int]:
        alike = self._header.all(Role.VALUE, Role.DELIVERED)
        measure = self._measure(value)
        return [n for n in alike if n != value and measure and self._measure(n) == measure]

    def _words(self, *columns: int) -> set[str]:
        return {word for n in columns for word in words(self._header.cells[n])}

    def _received_beside(self, value: int) -> list[int]:
        header, at_the_meter = self._header, self._says(value, _AT_THE_METER)
        sent = header.all(Role.RECEIVED)
        if header.roles[value] is Role.REGISTER:
            registers = (n for n in header.all(Role.REGISTER) if n != value)
            sent = [n for n in registers if codes.direction_in(header.cells[n]) == RECEIVED]
        # What a site makes is not what it sends to the grid, though utilities call that generation.
        if self._says(value, _GRID):
            sent = [n for n in sent if self._says(n, _AT_THE_METER)]
        elif at_the_meter:
            sent = [n for n in sent if not self._says(n, _MADE)]
        # "East Export" is not West's.
        foreign = self._words(*self._rivals(value)) - self._words(value) - _COMMON_WORDS
        return _narrowed(
            [n for n in sent if not foreign & self._words(n)],
            lambda n: "net" not in self._words(n),
            lambda n: self._measure(n) == self._measure(value),
            lambda n: self._says(n, _AT_THE_METER) == at_the_meter,
        )

    def _go_together(self, value: int, sent: int) -> bool:
        is_plain = self._header.roles[value] is Role.VALUE and not self._says(value, _GRID)
        # "Units Sold" may be of anything, and "Rec Center kWh" is a load.
        others = codes.other_words(self._header.cells[sent]) - self._words(value) - _COMMON_WORDS
        if (is_plain and others) or "net" in self._words(sent):
            return False
        if is_plain and (rivals := self._rivals(value)):
            return bool(self._words(value) & self._words(sent) - self._words(*rivals))
        return not self._says(sent, _MADE) or self._says(value, _USED)

    def _says(self, column: int, pattern: re.Pattern[str]) -> bool:
        return bool(pattern.search(_MINUTES.sub("", codes.spaced(self._header.cells[column]))))

    def _is_rating(self, column: int) -> bool:
        """By its name alone, it could as well be the load of a transformer or a Target store."""
        first, *others = {row[column] for row in self._sample} or {""}
        is_fixed = not others and len(self._sample) > 1 and bool(re.search("[1-9]", first))
        return is_fixed and self._says(column, _RATING)

    def _wider_than(self, value: int) -> list[int]:
        """The loads of something else, such as "Main kW", if this is only "Chiller kWh"."""

        def subject(column: int) -> set[str]:
            others = codes.other_words(self._header.cells[column]) - _COMMON_WORDS - _OF_ANY_LOAD
            return set(filter(str.isalpha, others))

        is_net = self._header.roles[value] is Role.NET
        if is_net or not subject(value) or self._says(value, _WHOLE):
            return []
        measured = [n for n in self._header.all(Role.VALUE, Role.DELIVERED) if self._measure(n)]
        return [
            n
            for n in (*measured, *self._unknown_series())
            if not subject(value) & subject(n)
            and (n in measured or self._says(n, _WHOLE))
            and not (self._says(n, _NOT_THE_LOAD) or self._says(n, _OF_A_DAY) or self._is_rating(n))
        ]

    def _unknown_series(self) -> list[int]:
        unknown = self._header.all(Role.UNKNOWN)
        return [n for n in unknown if any(_DECIMAL.fullmatch(row[n]) for row in self._sample)]

    def _named(self) -> int:
        names, asked = self._header.cells, self._options.column or ""
        if names.count(asked) == 1:
            return names.index(asked)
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
            has = self._names(header.all(Role.IGNORED) or list(range(len(header.cells))))
            raise ValueError(
                f"no column holds real energy or power, such as kWh or kW; it has {has}"
            )
        if header.roles[columns[0]] is Role.RECEIVED and (unknown := self._unknown_series()):
            raise ValueError(
                f"{self._names(columns)} is what the site makes or sends, not its load; if one of "
                f"{self._names(unknown)} is the whole load, name it with --column"
            )
        has_exports = any(self._says(n, _AT_THE_METER) for n in header.all(Role.RECEIVED))
        columns = _narrowed(
            columns,
            lambda n: not all(row[n][:1].isalpha() for row in self._sample),
            lambda n: not codes.other_commodity(header.cells[n]),
            lambda n: not self._says(n, _NOT_THE_LOAD),
            lambda n: not self._is_rating(n),
            lambda n: not self._says(n, _OF_A_DAY),
            lambda n: bool(options.unit) and self._measure(n) == MEASURES[options.unit or ""],
            lambda n: self._measure(n) in [MEASURES[unit] for unit in ("kwh", "wh", "mwh")],
            lambda n: has_exports and self._says(n, _AT_THE_METER),
            lambda n: self._says(n, _GRID),
        )
        columns += self._wider_than(columns[0]) if len(columns) == 1 else []
        names = self._names(columns)
        if len(columns) > 1:
            raise ValueError(
                f"several columns could hold the reads ({names}); if one is the site's whole load, "
                "name it with --column, and if they are its parts, add them up in one"
            )
        if self._says(columns[0], _NOT_THE_LOAD):
            raise ValueError(
                f"{names} is a maximum, a minimum, a forecast or one phase, not the whole load's "
                "mean; if it is that all the same, name it with --column"
            )
        return columns[0]


def _narrowed(columns: list[int], *preferences: Callable[[int], bool]) -> list[int]:
    for is_preferred in preferences:
        columns = list(filter(is_preferred, columns)) or columns
    return columns
