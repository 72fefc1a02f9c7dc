"""Recognise a file by its content, and unpack gzip and zip within limits."""

import gzip
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePath, PurePosixPath
from tempfile import TemporaryDirectory
from typing import IO, Literal

from service.base.errors import Refused
from service.files import limits

Kind = Literal["text", "xml", "json", "xlsx", "parquet", "gzip", "zip"]

BOUNDED_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
"""zipfile unpacks the others without a bound on memory."""

_ARCHIVE_ERRORS = (
    zipfile.BadZipFile,
    gzip.BadGzipFile,
    zlib.error,
    EOFError,
    NotImplementedError,
    RuntimeError,  # zipfile's word for a password
    ValueError,
    OverflowError,
    OSError,
)

_MAGIC: dict[bytes, Kind] = {b"\x1f\x8b": "gzip", b"PK\x03\x04": "zip", b"PK\x05\x06": "zip"}
_UNREADABLE = {
    b"%PDF-": "a PDF",
    b"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected workbook",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"\xfd7zXZ": "an xz archive",
    b"SQLite format 3": "a database",
}
_OTHER_FORMATS = {
    rb'"?MEP[A-Z]{2}\d\d"?,': "CMEP (the California Metering Exchange Protocol)",
    rb"100,NEM1[23]\b|200,\w{10},.*\n300,\d{8},": "NEM12 or NEM13 (Australian meter data)",
    rb"ISA\W\d\d\W|ST\W867\W": "X12 EDI, such as an 867 usage report",
    rb"UNA:\+|UNB\+UNO": "EDIFACT, such as an MSCONS report",
}
_NOT_DATA = {".xsl", ".xslt", ".xsd", ".pdf", ".md", ".htm", ".html", ".css", ".png", ".db"}
_NOT_DATA |= {".bak", ".old", ".orig", ".tmp"}


@dataclass(frozen=True)
class Source:
    """One unpacked file, and the name that messages give it."""

    path: Path
    name: str
    kind: Kind


def is_not_data(path: PurePath) -> bool:
    """By its name: a style sheet, a note or a backup that came with the data."""
    return path.suffix.lower() in _NOT_DATA or path.stem.lower() == "readme"


class Allowance:
    """The bytes that a compressed file may still unpack to."""

    def __init__(self, packed_size: int, name: str) -> None:
        in_proportion = max(limits.FREE_EXPANSION, limits.MAX_EXPANSION * packed_size)
        self._name = name
        self._limit = self._left = min(in_proportion, limits.MAX_UNPACKED_BYTES)

    def spend(self, size: int) -> None:
        self._left -= size
        if self._left < 0:
            raise Refused.at(
                self._name,
                f"unpacks to more than {self._limit // limits.MIB:,} MiB, the limit for a "
                "compressed file of its size; give it as plain CSV",
            )


@contextmanager
def unpack(path: Path, name: str, warnings: list[str]) -> Iterator[list[Source]]:
    """The file itself, or the data files inside it, which last as long as the context."""
    try:
        if path.exists() and not path.is_file():
            raise Refused.at(name, "is not a file")
        source = Source(path, name, _kind(path, name))
    except OSError as error:
        raise Refused.at(name, f"cannot be read: {error.strerror}") from None
    if source.kind not in ("gzip", "zip"):
        yield [source]
        return
    with TemporaryDirectory(prefix="negawatt-") as folder:
        sources = list(
            _Unpacker(Path(folder), Allowance(path.stat().st_size, name), warnings).open(source)
        )
        if not sources:
            raise Refused.at(name, "the archive holds no data file")
        yield sources


def _kind(path: Path, name: str) -> Kind:
    with path.open("rb") as file:
        head = file.read(4096)
    for magic, what in _UNREADABLE.items():
        if head.startswith(magic):
            raise Refused.at(name, f"is {what}; save the data as CSV or xlsx")
    for magic, kind in _MAGIC.items():
        if head.startswith(magic):
            return "xlsx" if kind == "zip" and _is_workbook(path, name) else kind
    if head.startswith(b"PAR1"):
        return "parquet"
    start = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    for pattern, what in _OTHER_FORMATS.items():
        if re.match(pattern, start):
            raise Refused.at(name, f"is {what}, which is not read; ask for CSV or Green Button XML")
    if start.startswith(b"<"):
        return "xml"
    return "json" if re.match(rb'\{\s*["}]|\[\s*[\[{\]"\d]', start) else "text"


@contextmanager
def _archive_faults(name: str) -> Iterator[None]:
    try:
        yield
    except _ARCHIVE_ERRORS as error:
        raise Refused.at(name, f"cannot be unpacked: {error or 'it is cut short'}") from None


def _is_workbook(path: Path, name: str) -> bool:
    with _archive_faults(name), zipfile.ZipFile(path) as archive:
        names = set(archive.namelist())
    if names & {"xl/workbook.bin", "content.xml", "word/document.xml"}:
        raise Refused.at(name, "is an office document but not xlsx; save it as CSV or xlsx")
    return "xl/workbook.xml" in names


@dataclass
class _Unpacker:
    folder: Path
    allowance: Allowance
    warnings: list[str]
    files: int = 0

    def open(self, source: Source, depth: int = 0) -> Iterator[Source]:
        if source.kind not in ("gzip", "zip"):
            yield source
            return
        if depth == limits.MAX_ARCHIVE_DEPTH:
            raise Refused.at(source.name, f"archives are nested more than {depth} deep")
        with _archive_faults(source.name):
            inside = self._gunzip(source) if source.kind == "gzip" else self._unzip(source)
        for member in inside:
            yield from self.open(member, depth + 1)

    def _gunzip(self, source: Source) -> list[Source]:
        with source.path.open("rb") as packed, gzip.open(packed) as stream:
            return [self._copy(stream, source.name, packed)]

    def _unzip(self, source: Source) -> list[Source]:
        members = []
        with source.path.open("rb") as packed, zipfile.ZipFile(packed) as archive:
            if self.files + len(archive.infolist()) > limits.MAX_ARCHIVE_FILES:
                raise Refused.at(source.name, f"holds over {limits.MAX_ARCHIVE_FILES:,} files")
            for entry in archive.infolist():
                inner = PurePosixPath(entry.filename)
                name = f"{source.name}/{entry.filename}"
                if entry.filename.endswith("/") or inner.name[:1] in ".~":
                    continue
                if is_not_data(inner):
                    self.warnings.append(f"{name}: skipped, as it is not a data file")
                    continue
                if entry.compress_type not in BOUNDED_METHODS:
                    raise Refused.at(name, "is not compressed with deflate; zip it again")
                if entry.flag_bits & 1:
                    raise Refused.at(name, "is protected by a password")
                with archive.open(entry) as stream:
                    members.append(self._copy(stream, name, packed))
        return members

    def _copy(self, stream: IO[bytes] | gzip.GzipFile, name: str, packed: IO[bytes]) -> Source:
        # Members get numbers for names, so that an archive cannot choose where it is written.
        self.files += 1
        path = self.folder / str(self.files)
        with path.open("wb") as copy:
            while block := stream.read(limits.MIB):
                self.allowance.spend(len(block))
                # Judged on what is read so far too, so that a bomb is not unpacked for long.
                Allowance(packed.tell(), name).spend(copy.tell())
                copy.write(block)
        return Source(path, name, _kind(path, name))
