"""What the rows above a meter file's header say about it."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import tzinfo
from itertools import chain
from zoneinfo import ZoneInfo

from service.base import pacific
from service.files import dates, synonyms
from service.files.grid import quoted, squash, words

_KEYS = {
    name: key
    for key, names in {
        "meter": synonyms.METER,
        "service": "service serviceid",
        "account": synonyms.ACCOUNT,
        "unit": "uom unit units unitofmeasure",
        "length_unit": "intervaluom",
        "length": "intervallength intervalminutes",
        "commodity": "resource servicetype commodity typeofreadings fuel",
        "title": "title",
        "total": "totalusage totalkwh totalusagekwh totalconsumption totalconsumed netusage",
        "zone": "timezone tz",
        "other": "name address rate disclaimer readingstart readingend totalduration forlocation "
        "startdate enddate dataforperiodstarting",
    }.items()
    for name in names.split()
}

_TITLED_UNIT = re.compile(
    r"(?:(?<=\()|(?<=\bin ))[km]?wh?(?=\)|$)|\btherms\b|"
    r"(?<!& )(?<!and )\bgas(?= (usage|use|consumption|meter|interval|data|read))"
)

_OTHER_ZONES = ("eastern", "central", "mountain", "et", "est", "edt", "cst", "cdt", "mst", "mdt")
_TITLED_ZONE = re.compile(
    rf"\btime(?:stamp)?s (?:are )?(?:in )?((?:utc|gmt)(?:[-+][\d:]+)?|{'|'.join(_OTHER_ZONES)})\b",
    re.IGNORECASE,
)


@dataclass
class Heading:
    facts: dict[str, str] = field(default_factory=dict)
    titles: list[str] = field(default_factory=list)
    """The rows of plain words above the first header."""

    def take(self, cells: list[str]) -> bool:
        """Keep what a `Key,value` row or `Key: value` cells say, and tell whether they did."""
        filled = [cell for cell in cells if cell]
        pairs = [cell.partition(":")[::2] for cell in filled if re.match(r"[^:]+:\s*\S", cell)]
        if len(filled) == 2 or (len(filled) == 1 and not pairs):
            pairs.append((filled[0], filled[1] if filled[1:] else ""))
        known = {_KEYS[squash(key)]: value for key, value in pairs if squash(key) in _KEYS}
        # Stripping would lose the mark of a cell that a workbook held as a number.
        self.facts |= {key: v.strip() if v != v.strip() else v for key, v in known.items()}
        return bool(known)

    def get(self, key: str) -> str:
        return self.facts.get(key, "")

    def titled_unit(self) -> str:
        """A unit, or gas, that a title gives for the whole table, as "Usage (kWh)" does."""
        units = {
            found[0] for title in self.titles for found in _TITLED_UNIT.finditer(title.lower())
        }
        return "gas" if units & {"gas", "therms"} else units.pop() if len(units) == 1 else ""

    def ids(self) -> list[str]:
        """What the file calls its meter, the most specific first."""
        service = self.get("service") if self.get("service").isdigit() else ""
        return [id for id in (self.get("meter"), service, self.get("account")) if id]

    def zone(self, columns: list[str]) -> tzinfo | None:
        """What it says of the zone, or else what the names of the columns of times do."""
        titled = (found[1] for title in self.titles if (found := _TITLED_ZONE.search(title)))
        named = (word for column in columns for word in words(column) if word in _OTHER_ZONES)
        if not (name := self.get("zone") or next(chain(titled, named), "")):
            return None
        if re.fullmatch(r"pt|(us)?pacific(prevailing)?(time)?|local(time)?|pstpdt", squash(name)):
            return pacific.PACIFIC
        if re.fullmatch(r"(utc|gmt)[-+\d: ]*", name.lower()):
            return dates.zone_in(name)
        # EST is a zone, but is as often written for clock time.
        if name.lower() not in _OTHER_ZONES:
            with suppress(KeyError, ValueError, OSError):
                return ZoneInfo(name)
        raise ValueError(f"the time zone {quoted(name)} is not clear; pass --tz")
