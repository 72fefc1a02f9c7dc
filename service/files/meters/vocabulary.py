"""What the headings of a meter table mean. A new heading is a word in one of these lists."""

import re
from enum import Enum, auto
from functools import lru_cache

from service.files import synonyms
from service.files.grid import squash
from service.files.meters import codes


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
    MULTIPLIER = auto()
    DIRECTION = auto()
    KIND = auto()
    """A channel or type, which may say gas, reactive or received, or nothing that is known."""
    ESTIMATED = auto()
    FAULT = auto()
    VALID = auto()
    QUALITY = auto()
    NOTE = auto()
    NET = auto()
    DELIVERED = auto()
    RECEIVED = auto()
    VALUE = auto()
    REGISTER = auto()
    IGNORED = auto()
    UNKNOWN = auto()


VALUES = (Role.NET, Role.DELIVERED, Role.VALUE, Role.RECEIVED, Role.REGISTER)
TIMES = (Role.START, Role.STAMP, Role.END, Role.DATE, Role.END_DATE)

UTILITIES = [
    ("SDG&E", "meternumber date starttime duration"),
    ("SDG&E", "duration consumed"),
    ("PG&E", "type date starttime endtime"),
    ("SCE", "energy.*timeperiod.*"),
]
"""A utility's download, by patterns that its headings must match. It puts the month first, and
may have more headings and notes among its reads."""
SITE = re.compile(
    r"id|esiid|nmi|mpan|mprn|lclid|dataid|icp|tag|(account|meter|site|tag)name|service(id|number)|"
    r"(customer|premises?|building|facility|location|point|device|entity|sensor|recorder)"
    r"(id|name|number|no)?"
)
"""Columns that tell the meters apart if none is called account or meter."""
MULTIPLIER = r"multiplier|\bmult\b|\b(ct|pt|vt) ratio|(meter|billing) constant|scal(e|ing) factor"

_NAMED = {
    name: role
    for role, names in {
        Role.ACCOUNT: f"{synonyms.ACCOUNT} sa accountidentifier utilityserviceid",
        Role.METER: f"{synonyms.METER} meteruid servicepoint servicepointid spid site siteid "
        "serialnumber meteridentifier",
        Role.STAMP: "lastchanged",
        Role.MINUTE: "minute",
        Role.AM_PM: "ampm",
        Role.ZONE: "tz utcoffset offset gmtoffset",
        Role.UNIT: "unitofmeasure unitsofmeasure unitofmeasurement measurementunit",
        Role.MULTIPLIER: "scale scalar scaler constant",
        Role.DIRECTION: "dir flow powerflow",
        Role.KIND: "type commodity resource fuel servicetype measurement metric",
        Role.ESTIMATED: "estimated isestimated estimate est estimatedflag estimatedread "
        "substituted",
        Role.FAULT: "error errorcode fault missing ismissing invalid questionable",
        Role.VALID: "valid isvalid good",
        Role.QUALITY: "readtype readingtype flags estimatedactual actualestimated reliability "
        "estimatedindicator",
        Role.NOTE: "note notes eventflags trendflags",
        Role.IGNORED: "name address remarks comment comments weekday dayofweek",
    }.items()
    for name in names.split()
}
_WORDED = [
    (Role.MULTIPLIER, MULTIPLIER),
    (Role.ZONE, r"\btime ?zone$"),
    (Role.IGNORED, r"\b(account|sa|service|occupancy|event|holiday|peak|hour) (status|flag)"),
    (Role.IGNORED, r"\b(dst|daylight|savings?) ?(time )?(flag|indicator)"),
    (Role.QUALITY, r"\b(quality|status|flag|validation)\b"),
    (
        Role.LENGTH,
        r"^((interval|read|reading) ?)?(duration|length|minutes|mins|seconds|resolution)"
        r"( ?in)?( ?(minutes|mins?|s|seconds?|sec))?$",
    ),
    (Role.IGNORED, rf"^$|{codes.OTHER_QUANTITY.pattern}|\btou\b"),
    (Role.IGNORED, r"\b(revision|revised|updated?|created|modified|inserted)\b"),
    (Role.UNIT, r"\b(units?|uom)$"),
    (Role.DIRECTION, r"^(?!.*\b(wind|kwh?)\b).*\bdirection\b"),
    (Role.KIND, r"\b(consumption|usage|energy|flow|data|measurement) (category|type)$"),
    (Role.KIND, r"^(channel|chan|ch|register)( ?(id|no|number|name|type|code|description))?$"),
]
"""Tried in order on a heading's words, before it is taken for a time or a value."""
_FLOWS = [
    (Role.REGISTER, r"\b(register|cumulative|accumulated|odometer|totali[sz]er)\b"),
    (Role.NET, r"\bnet\b"),
    (Role.RECEIVED, rf"\b({codes.EXPORTED}|{codes.GENERATED})\b"),
    (Role.DELIVERED, rf"\b({codes.IMPORTED}|{codes.CONSUMED})\b"),
    (Role.VALUE, r"\b(usage|use|value|energy|power|demand|load|reads?|reading|quantity)\b"),
]
_TIME = re.compile(r"\b(time|timestamp|datetime|stamp|ts|hour|period|interval|epoch|utc|dttm)\b")
_DATE = re.compile(r"\b(date|day)\b")
_START = re.compile(r"\b(start\w*|begin\w*|from|hb)\b")
_END = re.compile(r"\b(end|ends|ending|endtime|to|he|stop)\b")


@lru_cache(maxsize=4096)
def role_of(heading: str) -> Role:
    if len(heading) > 150 or re.search(r":\s", re.sub(r"\(.*?\)", "", heading)):
        return Role.UNKNOWN  # prose, or a `Key: value` cell above the header
    text = codes.spaced(heading)
    if role := _NAMED.get(squash(heading)):
        return role
    measured = codes.measure_in(heading) or codes.other_commodity(heading)
    for role, form in _WORDED:
        # "kWh x multiplier" holds values.
        if re.search(form, text) and not (measured and role is Role.MULTIPLIER):
            return role
    if not measured and (role := _time_role(text)):
        return role
    flows = (role for role, form in _FLOWS if re.search(form, text))
    return next(flows, Role.VALUE if measured else Role.UNKNOWN)


def _time_role(text: str) -> Role | None:
    if "grid" in text or re.fullmatch(r"interval (usage|value|read(ing)?|energy|demand)", text):
        return None
    if _DATE.search(text) and not _TIME.search(text.replace("interval", "").replace("utc", "")):
        return Role.END_DATE if _END.search(text) else Role.DATE
    if _START.search(text):
        return Role.START
    if _END.search(text):
        return Role.END
    return Role.STAMP if _TIME.search(text) else None
