"""What the headings of a meter table mean. A new heading is a word in one of these lists."""

import re
from enum import Enum
from functools import lru_cache
from typing import NamedTuple

from service.files import synonyms
from service.files.grid import squash
from service.files.meters import codes


class Role(Enum):
    """What a column is for, with the headings that say so outright, in `squash` form."""

    ACCOUNT = f"{synonyms.ACCOUNT} sa accountidentifier utilityserviceid"
    METER = (
        f"{synonyms.METER} meteruid servicepoint servicepointid spid site siteid serialnumber "
        "meteridentifier esiid"
    )
    YEAR = "year"
    MONTH = "month"
    DATE = "date oprdt"
    END_DATE = "enddate"
    START = "start"
    END = "end oprhr"
    STAMP = "timestamp lastchanged"
    """A time that does not say which end of the interval it is."""
    MINUTE = "minute"
    """The minute past an hour that has its own column."""
    AM_PM = "ampm"
    ZONE = "tz utcoffset offset gmtoffset"
    LENGTH = "duration"
    UNIT = "unitofmeasure unitsofmeasure unitofmeasurement measurementunit engineeringunits"
    MULTIPLIER = "scale scalar scaler constant factor"
    DIRECTION = "dir flow powerflow"
    KIND = "type commodity resource fuel servicetype measurement metric"
    """A channel or type, which may say gas, reactive or received, or nothing that is known."""
    ESTIMATED = "estimated isestimated estimate est estimatedflag estimatedread substituted imputed"
    FAULT = "error errorcode fault missing ismissing invalid questionable gap datagap"
    VALID = "valid isvalid good online connected"
    QUALITY = (
        "readtype readingtype flags estimatedactual actualestimated reliability estimatedindicator "
        "qc qa vee comm comms"
    )
    NOTE = "note notes remarks comment comments eventflags trendflags"
    NET = "net"
    DELIVERED = "delivered"
    RECEIVED = "received"
    VALUE = "value grid mains"
    REGISTER = "cumulative"
    IGNORED = "name address weekday dayofweek"
    UNKNOWN = ""


VALUES = (Role.NET, Role.DELIVERED, Role.VALUE, Role.RECEIVED, Role.REGISTER)
TIMES = (Role.START, Role.STAMP, Role.END, Role.DATE, Role.END_DATE)


class Layout(NamedTuple):
    """What a known download leaves unsaid. One with a name puts the month first, and may have
    more headings and notes among its reads."""

    name: str = ""
    headings: str = ""
    """Patterns that must each match one of its headings."""
    unit: str = ""
    ends: bool = False
    packed_date: bool = False


LAYOUTS = [
    Layout("SDG&E", "meternumber date starttime duration", "kwh"),
    Layout("SDG&E", "duration consumed", "kwh"),
    Layout("PG&E", "type date starttime endtime"),
    Layout("SCE", "energy.*timeperiod.*", "kwh"),
    Layout("UtilityAPI", "meteruid utilityserviceid intervalstart"),
    Layout("Smart Meter Texas", "esiid usagedate usagestarttime"),
    Layout("MV-90", "recorderid date un", ends=True, packed_date=True),
    Layout("MV-Web", r"meterid datetime kwh?ch\d+set\d+", ends=True),
    Layout(),
]
SITE = re.compile(
    r"id|nmi|mpan|mprn|lclid|dataid|icp|tag|(account|meter|site|tag)name|service(id|number)|"
    r"(customer|premises?|building|facility|location|point|device|entity|sensor|recorder)"
    r"(id|name|number|no)?"
)
"""Columns that tell the meters apart if none is called account or meter."""
MULTIPLIER = (
    r"(\b[cpv]t )?(multiplier|\bmult\b)|multipl(y|ied)( [a-z]+){0,4} by|"
    r"\b(ct|pt|vt|transformer|meter|billing|scal(e|ing)|k|pulse|read(ing)?|register|dial|"
    r"multipl\w+) (ratio|constant|factor|weight)|"
    r"\b[cpv]tr\b|\b([cpv]t|(current|potential|voltage) transformer)(?=\W+\d+[:/]\d)|"
    r"(^(scal(e|ing)|((usage|energy|conversion) )?factor)|\bkr)(?=\W+x? ?\d)|\(x(?= ?\d)"
)
POWER_OF_TEN = r"power.?of.?(?:ten|10)"
MULTIPLIER_KINDS = {
    "power": POWER_OF_TEN,
    "thousands": "thousands",
    "ct": r"\bctr?\b|current",
    "pt": r"\b[pv]tr?\b|potential|voltage",
    "meter_multiplier": "",
}
"""A meter's multiplier includes its current and potential transformers' ratios."""

KEYS = {
    name: key
    for key, names in {
        "meter": synonyms.METER,
        "service": "service serviceid",
        "account": synonyms.ACCOUNT,
        "unit": f"uom unit units {Role.UNIT.value}",
        "length_unit": "intervaluom",
        "length": "intervallength intervalminutes",
        "commodity": "resource servicetype commodity typeofreadings fuel",
        "title": "title",
        "total": "totalusage totalkwh totalusagekwh totalconsumption totalconsumed netusage",
        "zone": "timezone tz",
        "offset": "utcoffset gmtoffset tzoffset timezoneoffset utcoffsetminutes utcoffsethours",
        "direction": "direction flow flowdirection",
        "channel": "channel channelname channeldescription readingtype readtype",
        "name": "name address forlocation site sitename facility building store customer "
        "customername accountname serviceaddress weatherstation",
        "other": "rate disclaimer readingstart readingend totalduration startdate enddate "
        "dataforperiodstarting intervalblockdataforperiodstarting",
    }.items()
    for name in names.split()
}
"""Of the `Key: value` lines above a header."""

_NAMED = {name: role for role in Role for name in role.value.split()}
_WORDED = [
    (Role.IGNORED, r"\b(price|cost|temp\w*|humidity|air|weather) (multiplier|quality|status|flag)"),
    (Role.MULTIPLIER, f"{MULTIPLIER}|{POWER_OF_TEN}"),
    (Role.ZONE, r"\btime ?zone$"),
    (Role.IGNORED, r"\b(account|sa|service|occupancy|event|holiday|peak|hour) (status|flag)"),
    (Role.IGNORED, r"\b(dst|daylight|savings?) ?(time )?(flag|indicator)"),
    (Role.FAULT, r"^is (null|missing|gap)\b"),
    (Role.QUALITY, r"\b(quality|status|flag|validation|outage$|(edit|exception|vee) code)\b"),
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
    (Role.NET, codes.NETTED),
    (Role.RECEIVED, rf"\b({codes.EXPORTED}|{codes.GENERATED})\b"),
    (Role.DELIVERED, rf"\b({codes.IMPORTED}|{codes.CONSUMED})\b"),
    (Role.VALUE, r"\b(usage|use|value|energy|power|demand|load|reads?|reading|quantity)\b"),
]
_RATE = re.compile(r"(?i)([$¢]|cents?|dollars?) ?(/|per) ?[km]?w|wh ?(/|per) ?(min|day|month|year)")
NO_ENERGY = re.compile(r"(?i)[$¢€£]|[ _](credit|earned|rate|tariff|id|by)$")
"""As in "Export Credit"."""
_TIME = re.compile(r"\b(time|timestamp|datetime|stamp|ts|hour|period|interval|epoch|utc|dttm)\b")
_DATE = re.compile(r"\b(date|day)\b")
_START = re.compile(r"\b(start\w*|begin\w*|from|hb)\b")
_END = re.compile(r"\b(end|ends|ending|endtime|to|he|stop)\b")


def multiplier_kind(name: str) -> str:
    text = codes.spaced(name)
    return next(kind for kind, form in MULTIPLIER_KINDS.items() if re.search(form, text))


@lru_cache(maxsize=4096)
def role_of(heading: str) -> Role:
    if len(heading) > 150 or re.search(r":\s", re.sub(r"\(.*?\)", "", heading)):
        return Role.UNKNOWN  # prose, or a `Key: value` cell above the header
    text = codes.spaced(heading)
    if role := _NAMED.get(squash(heading)):
        return role
    if _RATE.search(heading):
        return Role.IGNORED
    measured = codes.measure_in(heading) or codes.other_commodity(heading)
    if measured:
        text = re.sub(r"\bpulse\b(?= \w)", "", text)  # the input that a meter is wired to
    for role, form in _WORDED:
        # "kWh x multiplier" holds values.
        if re.search(form, text) and not (measured and role is Role.MULTIPLIER):
            return role
    if not measured and (role := _time_role(text)):
        return role
    if not measured and NO_ENERGY.search(heading):
        return Role.UNKNOWN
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
