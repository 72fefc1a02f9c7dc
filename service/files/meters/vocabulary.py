"""What the headings and keywords of meter files mean."""

import re
from decimal import Decimal
from enum import Enum, auto
from functools import lru_cache

from service.files import synonyms
from service.files.grid import quoted, squash, words
from service.files.meters.reads import MEASURES, Measure
from service.files.numbers import parse_answer
from service.files.options import READ_LENGTHS


class Role(Enum):
    ACCOUNT = auto()
    METER = auto()
    DATE = auto()
    END_DATE = auto()
    START = auto()
    END = auto()
    STAMP = auto()
    """A time that does not say which end of the interval it is."""
    MINUTE = auto()
    """The minute past an hour that has its own column."""
    AM_PM = auto()
    ZONE = auto()
    LENGTH = auto()
    UNIT = auto()
    ESTIMATED = auto()
    QUALITY = auto()
    KIND = auto()
    """Says gas or electricity, or delivered or received."""
    NET = auto()
    DELIVERED = auto()
    RECEIVED = auto()
    VALUE = auto()
    IGNORED = auto()
    UNKNOWN = auto()


VALUES = (Role.NET, Role.DELIVERED, Role.VALUE, Role.RECEIVED)
TIMES = (Role.START, Role.STAMP, Role.END, Role.DATE, Role.END_DATE)

_NAMED = {
    name: role
    for role, names in {
        Role.ACCOUNT: synonyms.ACCOUNT,
        Role.METER: f"{synonyms.METER} meteruid servicepoint servicepointid site siteid",
        Role.MINUTE: "minute",
        Role.AM_PM: "ampm",
        Role.ZONE: "tz timezone utcoffset offset",
        Role.UNIT: "unit units uom unitofmeasure usageunit usageunits intervalunit",
        Role.ESTIMATED: "estimated isestimated estimate est estimatedflag estimatedread",
        Role.QUALITY: "readingquality readstatus readtype readingtype flags note notes "
        "estimatedactual",
        Role.KIND: "type commodity resource fuel servicetype direction flow flowdirection channel",
        Role.IGNORED: "name address remarks comment comments weekday dayofweek",
    }.items()
    for name in names.split()
}
_LENGTH = re.compile(
    r"(interval|read|reading)?(duration|length|minutes|mins|seconds)"
    r"(in)?(minutes|mins?|s|seconds?|sec)?"
)
_OTHER_QUANTITY = re.compile(
    r"\b(cost|price|charges?|usd|reactive|apparent|k?va[rh]{0,2}|volt\w*|temp\w*|factor|amps|"
    r"register|cumulative|co2|tou)\b"
)
_TIME = re.compile(r"\b(time|timestamp|datetime|stamp|ts|hour|period|interval|epoch|utc|dttm)\b")
_DATE = re.compile(r"\b(date|day)\b")
_START = re.compile(r"\b(start\w*|begin\w*|from|hb)\b")
_END = re.compile(r"\b(end|ends|ending|endtime|to|he|stop)\b")
_RECEIVED = re.compile(
    r"\b(received|rec|generation|generated|exports?|exported|returned|produced|reverse|rev|"
    r"to grid)\b"
)
_DELIVERED = re.compile(r"\b(delivered|del|imports?|imported|consumption|consumed|forward|fwd)\b")
_VALUE = re.compile(r"\b(usage|use|value|energy|power|demand|load|reads?|reading|quantity)\b")
_PIECES = re.compile(
    "timestamp|interval|period|start|ending|end|beginning|begin|date|time|hour|local|utc|reading|"
    "read|usage|energy|power|demand|reactive|apparent|real|active|net|delivered|received|"
    "consumption|generation|import|export|value|kwh|kw"
)
_UNITS = {
    "kwh": r"kwh|\bkw hr?s?\b|kilowatt ?hour",
    "mwh": r"mwh|megawatt ?hour",
    "wh": r"\bwh\b|watt ?hour",
    "kw": r"kw\b|kilowatt",
    "mw": r"\bmw\b|megawatt",
    "w": r"\bw$|\bwatts?\b",
}
_NOT_ELECTRICITY = {"gas": r"\b(gas|therms?|thm|ccf|mcf|mmbtu)\b", "water": r"\b(water|gallons)\b"}
_GAPS = {"", "nan", "na", "null", "none", "missing", "nodata", "nat"}
_DURATION = re.compile(r"(?:pt)?(\d{1,6}(?:\.\d{1,6})?)?[- ]?([a-z]*)(?:\(s\))?")


def _spaced(text: str) -> str:
    """Its words, also where they are run together, as in StartTime or REALPOWER."""
    parts = words(re.sub(r"(?<=[a-z]{2})(?<!kw)(?=[A-Z][a-z]{2}|UTC)", " ", text))
    splits = ((part, _PIECES.findall(part)) for part in parts)
    return " ".join(" ".join(split) if "".join(split) == part else part for part, split in splits)


@lru_cache(maxsize=1024)
def measure_in(text: str) -> Measure | None:
    spaced = _spaced(text)
    return next((MEASURES[unit] for unit, form in _UNITS.items() if re.search(form, spaced)), None)


@lru_cache(maxsize=1024)
def other_commodity(text: str) -> str | None:
    """ "gas" or "water", if the text speaks of one and not of electricity."""
    spaced = _spaced(text)
    found = (name for name, form in _NOT_ELECTRICITY.items() if re.search(form, spaced))
    return None if "electric" in spaced else next(found, None)


@lru_cache(maxsize=1024)
def is_received(text: str) -> bool:
    return bool(_RECEIVED.search(_spaced(text))) or squash(text) == "r"


def role_of(heading: str) -> Role:
    if len(heading) > 150 or re.search(r":\s", heading):
        return Role.UNKNOWN  # prose, or a `Key: value` cell above the header
    key, spaced = squash(heading), _spaced(heading)
    if key in _NAMED:
        return _NAMED[key]
    if re.search(r"\b(quality|status|flag)\b", spaced):
        return Role.QUALITY
    if _LENGTH.fullmatch(key):
        return Role.LENGTH
    if not key or _OTHER_QUANTITY.search(spaced):
        return Role.IGNORED
    measured = measure_in(heading) or other_commodity(heading)
    if not measured and (role := _time_role(spaced)):
        return role
    if re.search(r"\bnet\b", spaced):
        return Role.NET
    if _RECEIVED.search(spaced):
        return Role.RECEIVED
    if _DELIVERED.search(spaced):
        return Role.DELIVERED
    return Role.VALUE if measured or _VALUE.search(spaced) else Role.UNKNOWN


def _time_role(spaced: str) -> Role | None:
    if "grid" in spaced or re.fullmatch(r"interval (usage|value|read\w*|energy|demand)", spaced):
        return None
    if _DATE.search(spaced) and not _TIME.search(spaced.replace("interval", "").replace("utc", "")):
        return Role.END_DATE if _END.search(spaced) else Role.DATE
    if _START.search(spaced):
        return Role.START
    if _END.search(spaced):
        return Role.END
    return Role.STAMP if _TIME.search(spaced) else None


def is_gap(cell: str) -> bool:
    return squash(cell) in _GAPS


@lru_cache(maxsize=256)
def says_estimated(cell: str) -> bool:
    """For a column of quality codes or notes."""
    spaced = _spaced(cell)
    return spaced in ("e", "est") or bool(re.search(r"(?<!not )\b(estimat|interpolat)", spaced))


@lru_cache(maxsize=256)
def says_missing(cell: str) -> bool:
    """For a column of quality codes. Some exports write a lost read as 0 and flag it so."""
    return squash(cell) in ("missing", "nodata", "noread", "invalid")


@lru_cache(maxsize=256)
def says_failed(cell: str) -> bool:
    return bool({"bad", "down", "fault", "failed", "error", "stale"} & set(words(cell)))


@lru_cache(maxsize=256)
def is_estimated(cell: str) -> bool:
    """For a yes-or-no column."""
    if not cell or squash(cell) in ("a", "actual"):
        return False
    return says_estimated(cell) or parse_answer(cell)


@lru_cache(maxsize=256)
def parse_length(cell: str, unit: str = "") -> int:
    """Minutes, from 15, 900, "15 min", "Hour", 0:15 or PT15M. `unit` is for a bare number."""
    minutes: Decimal | int | None = None
    if found := re.fullmatch(r"(?:(quarter)|half)hour(ly)?", squash(cell)):
        minutes = 15 if found[1] else 30
    elif found := re.fullmatch(r"(\d\d?):(\d\d)(:00)?", cell):
        minutes = Decimal(found[1]) * 60 + Decimal(found[2])
    elif found := _DURATION.fullmatch(cell.lower()):
        count, word = Decimal(found[1] or 1), found[2] or unit.lower()
        if re.match(r"h$|hr|hour", word):
            minutes = count * 60
        elif re.match(r"s$|sec", word) or (not word and count >= 300):
            minutes = count / 60
        elif re.match(r"m$|min|$", word):
            minutes = count
    if minutes is None or minutes not in READ_LENGTHS:
        raise ValueError(f"a read is 5, 15, 30 or 60 minutes long, not {quoted(cell)}")
    return int(minutes)
