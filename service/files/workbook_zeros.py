"""The cells of a workbook whose format, such as 000000, shows a number with leading zeros."""

import re
import zipfile
from pathlib import Path
from xml.etree import ElementTree

from service.files.workbook_size import column_number

_STYLES = "xl/styles.xml"


def padded_cells(path: Path, sheet: str) -> dict[tuple[int, int], int]:
    """The digits shown, by row and column from 1. The workbook has passed `check_size`."""
    with zipfile.ZipFile(path) as archive:
        if _STYLES not in archive.namelist() or not (digits := _padding_styles(archive)):
            return {}
        padded = {}
        with archive.open(_part_of(archive, sheet)) as part:
            for _, element in ElementTree.iterparse(part):
                style, reference = element.get("s"), element.get("r", "")
                if style in digits and (cell := re.fullmatch(r"([A-Z]+)(\d+)", reference)):
                    padded[int(cell[2]), column_number(cell[1])] = digits[style]
                element.clear()
        return padded


def _padding_styles(archive: zipfile.ZipFile) -> dict[str, int]:
    styles = ElementTree.fromstring(archive.read(_STYLES))
    digits = {
        each.get("numFmtId"): len(code)
        for each in styles.iterfind("{*}numFmts/{*}numFmt")
        if re.fullmatch("0{2,40}", code := each.get("formatCode", ""))
    }
    formats = (each.get("numFmtId") for each in styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(n): digits[format] for n, format in enumerate(formats) if format in digits}


def _part_of(archive: zipfile.ZipFile, sheet: str) -> str:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    entry = next(each for each in book.iterfind("{*}sheets/{*}sheet") if each.get("name") == sheet)
    link = next(value for key, value in entry.items() if key.endswith("}id"))
    target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
    return target[1:] if target.startswith("/") else f"xl/{target}"
