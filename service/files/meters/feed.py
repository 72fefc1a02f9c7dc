"""Stream a Green Button (ESPI) feed into its entries, with the readings set aside on disk."""

import marshal
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO
from xml.parsers import expat

from service.base.errors import Refused
from service.files import limits
from service.files.delimited import encoding_of
from service.files.options import ReadOptions
from service.files.sources import Source

Reading = tuple[int, int, str, str, str, str]
"""The index of its entry, its line, and its start, duration, value and quality codes."""

_RESOURCES = {"UsagePoint", "MeterReading", "ReadingType", "IntervalBlock", "LocalTimeParameters"}
_RESOURCES |= {"UsageSummary", "ElectricPowerUsageSummary"}
_HELD_READINGS = 20_000
_MAX_TEXT = 200
_MAX_FACTS = 200


@dataclass(slots=True)
class Entry:
    line: int
    kind: str = ""
    own: str = ""
    up: str = ""
    related: list[str] = field(default_factory=list)
    facts: dict[str, str] = field(default_factory=dict)
    """The text of its resource's elements, keyed by "parent/name"."""


class Feed:
    """Links may point either way, so no reading can be understood until the feed has ended."""

    def __init__(self, source: Source, options: ReadOptions, spill: IO[bytes]) -> None:
        self.entries = [Entry(1)]
        self._name, self._spill = source.name, spill
        self._path = [""]
        self._text = ""
        self._reading: dict[str, str] | None = None
        self._line = 0
        self._held: list[Reading] = []
        self._spilled = 0
        self._parser = parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._characters
        parser.StartDoctypeDeclHandler = self._doctype
        self._parse(source, options)

    def readings(self) -> Iterator[Reading]:
        self._spill.seek(0)
        for _ in range(self._spilled):
            size = int.from_bytes(self._spill.read(8))
            yield from marshal.loads(self._spill.read(size))
        yield from self._held

    def _parse(self, source: Source, options: ReadOptions) -> None:
        # Only ids and figures are used, so a title in another encoding can do no harm.
        encoding = encoding_of(source, options, [])
        parser, fed = self._parser, 0
        try:
            with source.path.open(encoding=encoding, errors="replace") as file:
                block = re.sub(r"^\s+(?=<\?xml)", "", file.read(limits.MIB))
                while block:
                    parser.Parse(block, False)
                    fed += len(block)
                    if fed - parser.CurrentByteIndex > 4 * limits.MIB:
                        raise self._refusal("a tag or comment is longer than 4 MiB")
                    block = file.read(limits.MIB)
                parser.Parse("", True)
        except expat.ExpatError as error:
            raise self._refusal(f"is not valid XML: {expat.ErrorString(error.code)}") from None
        except UnicodeError:
            raise self._refusal(f"is not valid {encoding} text") from None

    def _refusal(self, cause: str) -> Refused:
        return Refused.at(f"{self._name}, line {self._parser.CurrentLineNumber}", cause)

    def _doctype(self, *_: object) -> None:
        raise self._refusal("has a DOCTYPE, which Green Button does not; entities are never read")

    def _characters(self, text: str) -> None:
        if len(self._text) < _MAX_TEXT:
            self._text = (self._text + text).lstrip()

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        name, entry = tag.rpartition(":")[2], self.entries[-1]
        if name == "IntervalReading":
            self._reading, self._line = {}, self._parser.CurrentLineNumber
        elif name == "entry" or (name in _RESOURCES and entry.kind not in ("", name)):
            if len(self.entries) > limits.MAX_XML_ENTRIES:
                raise self._refusal(f"has over {limits.MAX_XML_ENTRIES:,} entries")
            kind = "" if name == "entry" else name
            self.entries.append(Entry(self._parser.CurrentLineNumber, kind))
        elif name in _RESOURCES:
            entry.kind = name
        elif name == "link" and self._path[-1] == "entry":
            href, relation = attributes.get("href", "").strip().rstrip("/"), attributes.get("rel")
            if relation == "self":
                entry.own = href
            elif relation == "up":
                entry.up = href
            elif relation == "related" and len(entry.related) < _MAX_FACTS:
                entry.related.append(href)
        if len(self._path) > limits.MAX_XML_DEPTH:
            raise self._refusal(f"elements are nested more than {limits.MAX_XML_DEPTH} deep")
        self._path.append(name)
        self._text = ""

    def _end(self, _: str) -> None:
        name, text, reading = self._path.pop(), self._text.rstrip(), self._reading
        self._text = ""
        if reading is None:
            entry = self.entries[-1]
            if text and entry.kind not in ("", "IntervalBlock") and len(entry.facts) < _MAX_FACTS:
                entry.facts[f"{self._path[-1]}/{name}"] = text[:_MAX_TEXT]
        elif name == "IntervalReading":
            start, duration = reading.get("start", ""), reading.get("duration", "")
            value, quality = reading.get("value", ""), reading.get("quality", "")
            self._hold((len(self.entries) - 1, self._line, start, duration, value, quality))
            self._reading = None
        elif name == "quality":
            reading[name] = f"{reading.get(name, '')} {text}"[:_MAX_TEXT]
        elif name in ("start", "duration", "value"):
            reading[name] = text

    def _hold(self, reading: Reading) -> None:
        self._held.append(reading)
        if len(self._held) == _HELD_READINGS:
            packed = marshal.dumps(self._held)
            self._spill.write(len(packed).to_bytes(8) + packed)
            self._spilled += 1
            self._held = []
