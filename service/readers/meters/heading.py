"""What the rows above a meter file's header say about it."""

import re
from dataclasses import dataclass, field
from datetime import tzinfo
from zoneinfo import ZoneInfo

from service import pacific
from service.readers import dates, synonyms
from service.readers.grid import quoted, squash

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


@dataclass
class Heading:
    facts: dict[str, str] = field(default_factory=dict)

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

    def ids(self) -> list[str]:
        """What the file calls its meter, the most specific first."""
        service = self.get("service") if self.get("service").isdigit() else ""
        return [id for id in (self.get("meter"), service, self.get("account")) if id]

    def zone(self) -> tzinfo | None:
        name = self.get("zone")
        if not name:
            return None
        if re.fullmatch(r"pt|(us)?pacific(prevailing)?(time)?|local(time)?|pstpdt", squash(name)):
            return pacific.PACIFIC
        try:
            return ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            if re.fullmatch(r"(utc|gmt)[-+\d: ]*", name.lower()):
                return dates.zone_in(name)
        raise ValueError(f"the time zone {quoted(name)} is not clear; pass --tz")
