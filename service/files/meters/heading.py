"""What the rows above a meter file's header say about it."""

import re
from dataclasses import dataclass, field
from datetime import tzinfo
from itertools import chain

from service.files import dates, synonyms
from service.files.grid import quoted, squash, words
from service.files.meters.vocabulary import MULTIPLIER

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
        "direction": "direction flow flowdirection",
        "channel": "channel channelname",
        "other": "name address rate disclaimer readingstart readingend totalduration forlocation "
        "startdate enddate dataforperiodstarting",
    }.items()
    for name in names.split()
}
_REMARKS = ("meter", "service", "account", "total", "other")
"""The keys that do not bear on how a row is read."""

_TITLED_UNIT = re.compile(
    r"(?:(?<=[(\[])|(?<=\bin ))[km]?(wh?|var?h?)(?=[)\]]|$)|\btherms\b|"
    r"(?<!& )(?<!and )\bgas(?= (usage|use|consumption|meter|interval|data|read))"
)

_OTHER_ZONES = ("eastern", "central", "mountain", "et", "est", "edt", "cst", "cdt", "mst", "mdt")
_ZONE = rf"(?:utc|gmt)(?:[-+][\d:]+)?|{'|'.join(_OTHER_ZONES)}"
_TITLED_ZONE = re.compile(
    rf"(?:\btime(?:stamp)?s (?:are )?(?:\w+ )?(?:in )?|\bin (?=utc|gmt)|\((?=(?:{_ZONE})\))|"
    rf"\b(?=[a-z]+ (?:standard |daylight |prevailing )?time\b))({_ZONE})\b",
    re.IGNORECASE,
)
_TITLED_FLOW = re.compile(r"\b((energy|kwh) (received|exported)|(received|exported) (energy|kwh))")
_TITLED_MULTIPLIER = re.compile(
    rf"(?:{MULTIPLIER})\W*(?:of |is |x ?)?(?P<factor>\d[\d.,]*\d|\d)", re.I
)
_TITLED_ENDS = re.compile(
    r"\b((interval|hour|period)[- ]ending(?!\W*\d)|end of (the |each )?(interval|hour))", re.I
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
        if found := _TITLED_MULTIPLIER.search(" ".join(filled)):
            self.facts["multiplier"] = found["factor"]
        known = {_KEYS[squash(key)]: value for key, value in pairs if squash(key) in _KEYS}
        # Stripping would lose the mark of a cell that a workbook held as a number.
        self.facts |= {key: v.strip() if v != v.strip() else v for key, v in known.items()}
        return bool(known)

    def get(self, key: str) -> str:
        return self.facts.get(key, "")

    def copy(self) -> "Heading":
        return Heading(dict(self.facts), self.titles)

    def meaning(self) -> list[str]:
        """What it says that bears on how the rows are read."""
        return [f"{key}={said}" for key, said in self.facts.items() if key not in _REMARKS]

    def direction(self) -> str:
        titles = " ".join(self.titles).lower()
        received = _TITLED_FLOW.search(titles) and not re.search("deliver|import|net", titles)
        return self.get("direction") or ("received" if received else "")

    def says_ends(self) -> bool:
        return any(map(_TITLED_ENDS.search, self.titles))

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
        # The zone of the time at which a report was made says nothing of its reads.
        undated = [title for title in self.titles if not re.match("(?i)generated|created", title)]
        titled = (found[1] for title in undated if (found := _TITLED_ZONE.search(title)))
        named = (word for column in columns for word in words(column) if word in _OTHER_ZONES)
        places = re.findall(
            r"\b(?:America|US|Europe|Etc)/[\w/+-]+", " ".join(columns + self.titles)
        )
        if not (name := self.get("zone") or next(chain(places, titled, named), "")):
            return None
        # EST is a zone, but is as often written for clock time.
        if name.lower() not in (*_OTHER_ZONES, "pst", "pdt") and (zone := dates.zone_named(name)):
            return zone
        raise ValueError(f"the time zone {quoted(name)} is not clear; pass --tz")
