"""Numbers and yes-or-no answers as people and spreadsheets write them."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

from service.files.grid import Typed, quoted, squash
from service.files.options import DecimalMark

_EXPONENT = r"(?:[eE][-+]?\d{1,3})?"
_PLAIN = re.compile(rf"[-+]?(?:\d{{1,40}}\.?\d{{0,60}}|\.\d{{1,60}}){_EXPONENT}", re.ASCII)
_MARKS: dict[DecimalMark, tuple[str, str]] = {"point": (".", ","), "comma": (",", ".")}
_SPELLINGS = {
    mark: re.compile(
        rf"[-+]?(?:[1-9]\d{{0,2}}(?:[{group} '\u2019]\d{{3}})+|\d*)(?:[{point}]\d*)?{_EXPONENT}"
    )
    for mark, (point, group) in _MARKS.items()
}
_MANY = 20
_ANSWERS = dict.fromkeys(("yes", "y", "true", "t", "1", "x", "on"), True) | dict.fromkeys(
    ("no", "n", "false", "f", "0", "off"), False
)


def _bare(cell: str, unit: str) -> str:
    """Without its unit or currency, and with any kind of minus sign in front."""
    text = unicodedata.normalize("NFKC", cell).replace("\u2212", "-").lower()
    if unit:
        text = re.sub(unit, "", text).strip()
    if text.startswith("(") and text.endswith(")"):
        return "-" + text[1:-1]
    return "-" + text[:-1] if text.endswith("-") else text


def decimal_mark(cells: Iterable[str], separator: str | None, unit: str = "") -> DecimalMark | None:
    """The mark that the first telling cell shows. None if, like 1.234, they could use either."""
    whole = points = commas = 0
    for cell in cells:
        if not cell or isinstance(cell, Typed):
            continue
        if cell.isdecimal() or (separator == "," and _PLAIN.fullmatch(cell) and cell[-4:-3] == "."):
            whole += 1
            continue
        text = _bare(cell, unit)
        fits = [mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(text)]
        if len(fits) == 1:
            return fits[0]
        if fits:
            points += "." in text
            commas += "," in text
            whole += "." not in text and "," not in text
    if separator == "," or not (commas or (points and separator == ";")):
        return "point"
    if separator == ";" and not points:
        return "comma"  # which is why the file has semicolons
    # Thousands marks would be missing from some smaller number, sooner or later.
    if whole or (points and commas):
        return None
    return "comma" if commas >= _MANY else "point" if points >= _MANY else None


def parse_number(cell: str, mark: DecimalMark | None, unit: str = "") -> Decimal:
    """`unit` is a pattern for what may stand beside the figure."""
    if (mark == "point" or isinstance(cell, Typed)) and _PLAIN.fullmatch(cell):
        return Decimal(cell)
    text = _bare(cell, unit)
    if mark is None and re.fullmatch(r"[-+]?\d+[.,]\d+", text):
        raise ValueError(
            f"{quoted(cell)} may have a decimal mark or a thousands mark; pass --decimal point "
            "or --decimal comma"
        )
    if _SPELLINGS[mark or "point"].fullmatch(text):
        digits = re.sub(r"[ '\u2019.]" if mark == "comma" else r"[ '\u2019,]", "", text)
        if _PLAIN.fullmatch(digits := digits.replace(",", ".")):
            return Decimal(digits)
    elif any(spelling.fullmatch(text) for spelling in _SPELLINGS.values()):
        raise ValueError(
            f"{quoted(cell)} is not a number with a decimal {mark}, which the file is taken to "
            "use (see --decimal)"
        )
    raise ValueError(f"{quoted(cell)} is not a number")


def parse_answer(cell: str) -> bool:
    answer = _ANSWERS.get(cell)
    if answer is None and not cell.startswith("-"):
        answer = _ANSWERS.get(squash(cell.removesuffix(".0")))
    if answer is None:
        raise ValueError(f"{quoted(cell)} is not yes or no")
    return answer
