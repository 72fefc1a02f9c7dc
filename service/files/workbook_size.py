"""Measure a workbook before calamine loads it.

calamine holds a sheet as a full rectangle, with a copy of its text in each cell, so a small
file with one far cell or one long text could exhaust memory.
"""

import zipfile
from functools import lru_cache
from string import digits
from xml.parsers import expat

from service.base.errors import Refused
from service.files import limits
from service.files.sources import BOUNDED_METHODS, Allowance, Source


def check_size(source: Source) -> None:
    """Raises Refused for a workbook that is too large, and other errors for a damaged one."""
    with zipfile.ZipFile(source.path) as archive:
        entries = archive.infolist()
        unpacked = sum(entry.file_size for entry in entries)
        Allowance(source.path.stat().st_size, source.name).spend(unpacked)
        if any(entry.compress_type not in BOUNDED_METHODS for entry in entries):
            raise ValueError("it is not compressed with deflate")
        size = _Size(source.name, unpacked)
        parts = [entry for entry in entries if entry.filename.lower().endswith((".xml", ".rels"))]
        for entry in sorted(parts, key=lambda entry: "sharedstrings" not in entry.filename.lower()):
            with archive.open(entry) as part:
                size.parser().ParseFile(part)


@lru_cache(maxsize=1024)
def column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**n for n, letter in enumerate(letters.upper()[:-9:-1]))


class _Size:
    def __init__(self, name: str, unpacked: int) -> None:
        self._name = name
        self._string_sizes: list[int] = []
        self._bytes = self._cells = self._height = self._width = 0
        self._hold(unpacked)

    def parser(self) -> expat.XMLParserType:
        """For the next part."""
        self._cells += self._height * self._width
        self._row = self._column = self._height = self._width = 0
        self._in_strings = self._is_shared = False
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.CharacterDataHandler = self._start, self._text
        parser.StartDoctypeDeclHandler = self._doctype
        return parser

    def _doctype(self, *_: object) -> None:
        raise ValueError("it declares a DOCTYPE, which is never read")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        match tag.rpartition(":")[2]:
            case "c":
                reference = attributes.get("r", "")
                letters = reference.rstrip(digits)
                self._column = column_number(letters) or self._column + 1
                self._is_shared = attributes.get("t") == "s"
                self._reach(int(reference[len(letters) :] or self._row), self._column)
            case "row":
                self._row, self._column = int(attributes.get("r", self._row + 1)), 0
            case "si":
                self._string_sizes.append(0)
                self._in_strings = True
            case "sst":
                self._reach(int(attributes.get("uniqueCount", 0)), 1)
                self._height = 0

    def _text(self, text: str) -> None:
        if self._in_strings:
            self._string_sizes[-1] += len(text)
        elif self._is_shared and text.strip().isdecimal():
            self._hold(self._string_sizes[int(text)])

    def _reach(self, row: int, column: int) -> None:
        if row > self._height or column > self._width:
            self._height, self._width = max(row, self._height), max(column, self._width)
            if self._cells + self._height * self._width > limits.MAX_WORKBOOK_CELLS:
                raise Refused.at(
                    self._name,
                    f"spans over {limits.MAX_WORKBOOK_CELLS:,} cells; delete stray cells, or save "
                    "it as CSV",
                )

    def _hold(self, size: int) -> None:
        self._bytes += size
        if self._bytes > limits.MAX_WORKBOOK_BYTES:
            limit = limits.MAX_WORKBOOK_BYTES // limits.MIB
            raise Refused.at(self._name, f"unpacks to over {limit} MiB; save it as CSV")
