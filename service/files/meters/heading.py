"""What the rows above a meter file's header say about it."""

import re
from dataclasses import dataclass, field
from datetime import tzinfo

from service.files import dates
from service.files.grid import quoted, squash, words
from service.files.meters.vocabulary import KEYS, MULTIPLIER, POWER_OF_TEN

_REMARKS = ("meter", "service", "account", "total", "other")
"""The keys that do not bear on how a row is read."""
_OTHER_ZONES = ("eastern", "central", "mountain", "et", "est", "edt", "cst", "cdt", "mst", "mdt")
_ZONE = rf"(?:utc|gmt)(?:[-+][\d:]+)?|{'|'.join(_OTHER_ZONES)}"
_TITLED = {
    "ends": r"(?m)\b((?:interval|hour|period)[- ]ending(?!\W*\d)|end of (?:the |each )?"
    r"(?:interval|hour)|stamps?:? (?:interval )?end(?:ing)?$|(?:interval|period) end\))",
    "direction": r"(?s)^(?!.*(?:deliver|import|net|consum)).*"
    r"\b((?:energy|kwh) (?:received|exported)|(?:received|exported) (?:energy|kwh)|"
    r"(?:solar|pv) (?:generation|production))",
    # The zone of the time at which a report was made says nothing of its reads.
    "zone": r"(?m)^(?!generated|created).*?(?:\btime(?:stamp)?s (?:are )?(?:\w+ )?(?:in )?|"
    rf"\bin (?=utc|gmt)|\((?=(?:{_ZONE})\))|"
    rf"\b(?=[a-z]+ (?:standard |daylight |prevailing )?time\b))({_ZONE})\b",
    "standard_time": r"\b(pacific standard time|times? (?:are |is )?(?:in )?pst)\b",
}
"""The keys that titles give in passing. The group is the value."""
_UNIT = re.compile(
    r"(?:(?<=[(\[])|(?<=\bin ))[km]?(?:wh?|var?h?)(?=[)\]]|$)|\btherms\b|"
    r"(?<!& )(?<!and )\bgas(?= (?:usage|use|consumption|meter|interval|data|read))"
)
_MULTIPLIER = re.compile(rf"(?:{MULTIPLIER})\W*(?:of |is |x ?)?(?P<factor>\d[\d.,]*\d|\d)", re.I)
_THOUSANDS = re.compile(r"\bin thousands|thousands? (of )?[km]?w|\W000'?s\b", re.I)


def multiplier_in(text: str) -> str:
    if found := re.search(rf"(?i){POWER_OF_TEN}\D*?(-?\d+)", text):
        return f"1e{found[1]}"
    found = _MULTIPLIER.search(text)
    return found["factor"] if found else "1000" if _THOUSANDS.search(text) else ""


@dataclass
class Heading:
    facts: dict[str, str] = field(default_factory=dict)

    def take(self, cells: list[str]) -> bool:
        """Keep what a `Key,value` row or `Key: value` cells say, and tell whether they did."""
        filled = [cell for cell in cells if cell]
        pairs = [cell.partition(":")[::2] for cell in filled if re.match(r"[^:]+:\s*\S", cell)]
        if len(filled) == 2 or (len(filled) == 1 and not pairs):
            pairs.append((filled[0], filled[1] if filled[1:] else ""))
        if multiplier := multiplier_in(" ".join(filled)):
            self.facts["multiplier"] = multiplier
        known = {KEYS[squash(key)]: value for key, value in pairs if squash(key) in KEYS}
        # Stripping would lose the mark of a cell that a workbook held as a number.
        self.facts |= {key: v.strip() if v != v.strip() else v for key, v in known.items()}
        return bool(known)

    def take_titles(self, titles: list[str]) -> None:
        """Keep what the cells of plain words above the first header say, where no key does."""
        text = "\n".join(titles)
        said = {"zone": _place_in(text)}
        for key, form in _TITLED.items():
            if not said.get(key) and (found := re.search(form, text, re.IGNORECASE)):
                said[key] = found[1]
        units = {unit for title in titles for unit in _UNIT.findall(title.lower())}
        if units & {"gas", "therms"}:
            said["titled_unit"] = "gas"
        elif len(units) == 1:
            said["titled_unit"] = units.pop()
        self.facts |= {key: value for key, value in said.items() if value and not self.get(key)}

    def get(self, key: str) -> str:
        return self.facts.get(key, "")

    def copy(self) -> "Heading":
        return Heading(dict(self.facts))

    def meaning(self) -> list[str]:
        """What it says that bears on how the rows are read."""
        return [f"{key}={said}" for key, said in self.facts.items() if key not in _REMARKS]

    def ids(self) -> list[str]:
        """What the file calls its meter, the most specific first."""
        service = self.get("service") if self.get("service").isdigit() else ""
        return [id for id in (self.get("meter"), service, self.get("account")) if id]

    def zone(self, columns: list[str]) -> tzinfo | None:
        """What it says of the zone, or else what the names of the columns of times do."""
        named = (word for column in columns for word in words(column) if word in _OTHER_ZONES)
        if not (name := _place_in(" ".join(columns)) or self.get("zone") or next(named, "")):
            return None
        # EST is a zone, but is as often written for clock time.
        if name.lower() not in (*_OTHER_ZONES, "pst", "pdt") and (zone := dates.zone_named(name)):
            return zone
        raise ValueError(f"the time zone {quoted(name)} is not clear; pass --tz")


def _place_in(text: str) -> str:
    found = re.search(r"\b(?:America|US|Europe|Etc)/[\w/+-]+", text)
    return found[0] if found else ""
