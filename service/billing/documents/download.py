"""A finished file, ready to be sent or saved."""

import re
import shutil
import tempfile
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Literal

from service.files.spreadsheets import XLSX_MEDIA_TYPE

Format = Literal["pdf", "xlsx", "zip"]
MEDIA_TYPES: dict[Format, str] = {
    "pdf": "application/pdf",
    "xlsx": XLSX_MEDIA_TYPE,
    "zip": "application/zip",
}
_MIB = 1 << 20


def slug(text: str) -> str:
    """Only ASCII letters, digits and hyphens: safe in a header, a path and a sheet's name."""
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return "-".join(re.findall("[A-Za-z0-9]+", letters))


@dataclass(frozen=True)
class Download:
    """Its content, which is on disk if it is large, can be taken once."""

    name: str
    media_type: str
    size: int
    content: IO[bytes]

    @classmethod
    def of(cls, title: str, format: Format, write: Callable[[IO[bytes]], None]) -> "Download":
        with ExitStack() as unless_written:
            file = unless_written.enter_context(tempfile.SpooledTemporaryFile(8 * _MIB))
            write(file)
            unless_written.pop_all()
        size = file.tell()
        file.seek(0)
        return cls(f"{slug(title)}.{format}", MEDIA_TYPES[format], size, file)

    def chunks(self) -> Iterator[bytes]:
        with self.content:
            while chunk := self.content.read(_MIB):
                yield chunk

    def save(self, path: Path) -> None:
        with self.content, path.open("wb") as file:
            shutil.copyfileobj(self.content, file)
