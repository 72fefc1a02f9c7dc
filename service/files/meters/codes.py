"""What the keywords in a meter file's cells mean: units, directions, qualities and lengths."""

import re
from decimal import Decimal
from functools import lru_cache

from calculators.intervals import ESTIMATED
from service.files.grid import quoted, squash, words
from service.files.meters.reads import BLANK, FAILED, MEASURES, NET, RECEIVED, SUSPECT, Measure
from service.files.options import READ_LENGTHS

_PIECES = re.compile(
    "timestamp|interval|period|start|ending|end|beginning|begin|date|time|hour|local|utc|reading|"
    "read|usage|energy|power|demand|reactive|apparent|real|active|net|delivered|received|del|rec|"
    "consumption|surplus|generation|import|export|value|kwh|kw|units?|meter|multiplier"
)
_SIGNED = re.compile(r"(?i)(?:(?<=wh)|(?<=kw)|(?<=^a))[-+](?= ?(?:$|[(\[]))|^[-+](?=kw)")
"""As in kWh+ and kWh-."""
_UNITS = {
    "kwh": r"kwh(?! h$)|\bk ?w ?h(rs?|ours?)?\b(?! h$)|kilo ?watts? ?h",
    "mwh": r"mwh|\bm ?w ?h(rs?|ours?)?\b|mega ?watts? ?h",
    "wh": r"\bw ?h(rs?)?\b|watts? ?h(ou)?r",
    "kw": r"kw[dh]?\b|\bk w\b|kilo ?watt",
    "mw": r"\bm ?w\b|mega ?watt",
    "w": r"\bw$|\bwatts?\b",
}
"""The first that matches counts. kWh/h is kW."""
_COMMODITIES = {
    "gas": r"\b(gas|therms?|thm|ccf|mcf|mmbtu)\b",
    "water": r"\b(water|gallons)\b",
}
OTHER_QUANTITY = re.compile(
    r"\b(cost|price|charges?|usd|reactive|apparent|[km]?(va[rh]{0,2}|qh)|volt\w*|temp(erature)?|factor|pf|"
    r"amps|pulses?|co2|humidity|frequency|hz|k?btu|[gm]j|gwh?|tons?|m2|sq ?ft|ft2)\b"
)
EXPORTED = (
    r"received|rec|rcvd?|exports?|exported|returned|ret energy|reverse|rev|to grid|outflow|feed in|"
    r"(kwh?|energy|power) out|kwh? r$|surplus|excess|back ?feed|inject(ed|ion)|sold|sent"
)
GENERATED = r"generation|generated|gen|produced|production|solar|pv"
IMPORTED = r"delivered|del|imports?|imported|forward|fwd|from grid|inflow|purchased"
IMPORTED += r"|kwh? (in|d)$|into the load|offtake"
CONSUMED = r"consumption|consumed"
NETTED = rf"\bnet\b(?! (energy |kwh? )?({EXPORTED}|{GENERATED})\b)"
"""A net export runs the other way, or is only the part that does."""
_DIRECTIONS = {
    NET: rf"{NETTED}|^n$",
    RECEIVED: rf"\b({EXPORTED}|{GENERATED})\b|^(r|(\d+ )?b\d|a?-|kwh-|out)$",
    0: rf"\b({IMPORTED}|{CONSUMED})\b|^([df]|(\d+ )?e\d|a?\+|kwh\+|in|usage|direct)$",
}
_FILLERS = re.compile(r"\b(active|real|interval|energy|power|demand|usage|total)\b")
_QUALITIES = {
    BLANK: r"^(missing|no ?data|no ?read)$",
    BLANK | FAILED: r"\b(bad|down|fault\w*|fail\w*|error|err|stale|invalid|disabled|offline|"
    r"(comm\w*|data|signal) los[st]|(no|loss of) (comms?|communications?)|unreliable|"
    r"not valid|missing|time ?out|not available|unavailable|zero fill\w*)\b",
    ESTIMATED: r"^(e|est)$|\b(estimat|interpolat|substitut)",
    SUSPECT: r"\b(questionable|uncertain|suspect|projected|forecast|normali[sz]ed|overrid\w*)\b",
    0: r"^(a|ok|good|valid\w*|actual|normal|verified|raw|reliable|measured|metered|final|"
    r"pass(ed)?|revenue quality|no errors?|not estimated|none|alarm|unacked alarm)\b",
}
_GAPS = {"", "nan", "na", "null", "none", "missing", "nodata", "nat", "unavailable", "unknown"}
_GAPS |= {"bad", "badinput", "iotimeout", "commfail", "noreading"}
_DURATION = re.compile(r"(?:pt)?(\d{1,6}(?:\.\d{1,6})?)?[- ]?([a-z]*)\.?(?:\(s\))?")


@lru_cache(maxsize=4096)
def spaced(text: str) -> str:
    """Its words, also where they are run together, as in StartTime or REALPOWER."""
    text = _SIGNED.sub(lambda sign: " import " if "+" in sign[0] else " export ", text)
    parts = words(re.sub(r"(?<=[a-z]{2})(?<!kw)(?=[A-Z][a-z]{2}|UTC)", " ", text))
    splits = ((part, _PIECES.findall(part)) for part in parts)
    return " ".join(" ".join(split) if "".join(split) == part else part for part, split in splits)


@lru_cache(maxsize=4096)
def measure_in(text: str) -> Measure | None:
    units = (unit for unit, form in _UNITS.items() if re.search(form, spaced(text)))
    return MEASURES.get(next(units, ""))


@lru_cache(maxsize=4096)
def other_commodity(text: str) -> str | None:
    """ "gas" or "water", if the text speaks of one and not of electricity."""
    found = (name for name, form in _COMMODITIES.items() if re.search(form, spaced(text)))
    return None if "electric" in spaced(text) else next(found, None)


def direction_in(cell: str) -> int | None:
    """NET, RECEIVED, or 0 for delivered."""
    text = cell.lower().replace(" ", "") if cell[-1:] in "+-" else spaced(cell)
    return next((flag for flag, form in _DIRECTIONS.items() if re.search(form, text)), None)


def other_words(cell: str) -> set[str]:
    """Those that name no unit, direction or other quantity."""
    kinds = rf"\b({EXPORTED}|{GENERATED}|{IMPORTED}|{CONSUMED}|net|[km]?wh?)\b"
    rest = re.sub(kinds, "", _FILLERS.sub("", spaced(cell)))
    return set(OTHER_QUANTITY.sub("", rest).split())


@lru_cache(maxsize=4096)
def is_kind(cell: str) -> bool:
    """Whether all its words name a unit, a direction or another quantity, as a place's do not."""
    return bool(_FILLERS.sub("", spaced(cell)).strip()) and not other_words(cell)


def quality_in(cell: str) -> int | None:
    """The flags that a code of quality stands for, or None if it is not known."""
    text = re.sub(r"\b(no|not) (errors?|estimated|faults?)\b", "ok", spaced(cell))
    if cell == "{null}":  # a building system's flag, where NULL is a database's empty cell
        return BLANK | FAILED
    known = (flags for flags, form in _QUALITIES.items() if re.search(form, text))
    return next(known, 0 if is_gap(cell) else None)


def is_gap(cell: str) -> bool:
    return squash(cell) in _GAPS


@lru_cache(maxsize=256)
def parse_length(cell: str, unit: str = "") -> int:
    """Minutes, from 15, 900, "15 min", "Hour", 0:15 or PT15M, or 0 if the cell gives none.

    `unit` is for a bare number.
    """
    minutes: Decimal | int | None = None
    if is_gap(cell) or re.fullmatch(r"min(ute)?s?", squash(cell)):
        return 0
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
