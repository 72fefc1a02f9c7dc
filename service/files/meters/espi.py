"""Green Button (NAESB ESPI) XML: follow the links from each block to its meter and its unit."""

import re
from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC
from decimal import Decimal
from tempfile import SpooledTemporaryFile
from zoneinfo import ZoneInfo

from calculators.intervals import ESTIMATED
from service.base.errors import Problem, Refused
from service.files import dates, limits
from service.files.grid import quoted
from service.files.meters import clock
from service.files.meters.feed import Entry, Feed, Reading
from service.files.meters.intake import Intake, NotElectricity
from service.files.meters.layout import agreed_measure
from service.files.meters.reads import BLANK, EXACT, MEASURES, RECEIVED, SUSPECT, Measure
from service.files.meters.vocabulary import is_gap, parse_length
from service.files.numbers import parse_number
from service.files.sources import Source

# Codes from the ESPI schema.
_UNITS = {"72": MEASURES["wh"], "38": MEASURES["w"]}
_SERVICES = {"1": "gas", "2": "water"}
_COMMODITIES = {"7": "gas", "8": "gas", "9": "water"}
_GAS_UNITS = {"169", "119", "42", "132"}
_NET, _REVERSE = "4", "19"
_FLOWS = {"0", "1", _NET, _REVERSE}
_DELTAS = {"0", "4", "6", "12"}
"""The accumulation behaviours that are not a running total."""
_ESTIMATES = {"8", "9", "12"}


@dataclass(frozen=True)
class _Series:
    """A MeterReading: one quantity at one usage point."""

    point: str
    line: int
    measure: Measure
    flow: str
    seconds: str
    quality: str


class _Unusable(Exception):
    """A series that is not interval electricity. Its argument says what it is."""


def _link(href: str) -> str:
    """Feeds mix absolute and relative links."""
    return href.rpartition("/resource/")[2].lstrip("/")


class _Links:
    def __init__(self, entries: list[Entry]) -> None:
        self.of_kind: dict[str, list[Entry]] = defaultdict(list)
        self._by_link: dict[tuple[str, str], Entry] = {}
        for entry in entries:
            self.of_kind[entry.kind].append(entry)
            children = (href for href in entry.related if re.search("(Reading|Block)$", href))
            for href in filter(None, (entry.own, *children)):
                self._by_link.setdefault((entry.kind, _link(href)), entry)

    def _find(self, kind: str, hrefs: list[str]) -> Entry | None:
        for href in hrefs:
            if entry := self._by_link.get((kind, _link(href))):
                return entry
        return self.of_kind[kind][0] if len(self.of_kind[kind]) == 1 else None

    def parent(self, entry: Entry, kind: str) -> Entry | None:
        hrefs = [entry.up, entry.own, *entry.related]
        above = [found[0] for href in hrefs if (found := re.match(f".*{kind}/[^/]+", href))]
        return self._find(kind, [entry.up, *above])

    def reading_type(self, meter_reading: Entry | None) -> Entry | None:
        return self._find("ReadingType", meter_reading.related if meter_reading else [])


def _series(block: Entry, links: _Links, intake: Intake) -> _Series:
    meter_reading = links.parent(block, "MeterReading")
    point = links.parent(meter_reading or block, "UsagePoint")
    reading_type = links.reading_type(meter_reading)
    if not point and links.of_kind["UsagePoint"]:
        raise ValueError("no link says which UsagePoint this IntervalBlock belongs to")
    if not reading_type and links.of_kind["ReadingType"]:
        raise ValueError("no link says which ReadingType gives this IntervalBlock's unit")
    facts = reading_type.facts if reading_type else {}
    uom, commodity, flow, accumulation, power, seconds, quality = (
        facts.get(f"ReadingType/{name}", "")
        for name in (
            *("uom", "commodity", "flowDirection", "accumulationBehaviour"),
            *("powerOfTenMultiplier", "intervalLength", "defaultQuality"),
        )
    )
    service = point.facts.get("ServiceCategory/kind", "") if point else ""
    if (
        other := _SERVICES.get(service)
        or _COMMODITIES.get(commodity)
        or "gas" * (uom in _GAS_UNITS)
    ):
        raise _Unusable(f"{other} data, not electricity")
    if uom and uom not in _UNITS:
        raise _Unusable(f"in unit {quoted(uom)}, which is not Wh (72) or W (38)")
    if (flow or "0") not in _FLOWS or (accumulation or "0") not in _DELTAS:
        raise _Unusable("a running total or other quantity, not the energy of each interval")
    if not re.fullmatch(r"([-+]?\d\d?)?", power):
        raise ValueError(f"the powerOfTenMultiplier {quoted(power)} is not a small whole number")
    unit = _UNITS[uom] if uom else agreed_measure(None, intake.options)
    label = f"{unit.label} x 10^{int(power)}" if int(power or 0) else unit.label
    measure = Measure(label, unit.exponent + int(power or 0), unit.flags)
    line = (meter_reading or block).line
    return _Series(
        point.own or f"UsagePoint/{point.line}" if point else "",
        line,
        measure,
        flow,
        seconds,
        quality,
    )


def _rank(series: _Series) -> tuple[bool, bool, bool]:
    """Of a meter's series, only the best are used: intervals, then energy, then net."""
    coarse = series.seconds.isdecimal() and int(series.seconds) > 3600
    return coarse, bool(series.measure.flags), series.flow != _NET


def _usable_blocks(feed: Feed, links: _Links, intake: Intake) -> dict[int, _Series]:
    part = intake.parts[-1]
    blocks: dict[int, _Series] = {}
    unusable: dict[str, int] = {}
    for index, entry in enumerate(feed.entries):
        try:
            if entry.kind == "IntervalBlock":
                blocks[index] = _series(entry, links, intake)
        except _Unusable as what:
            unusable.setdefault(str(what), entry.line)
        except ValueError as error:
            raise Refused.at(part.place(entry.line), str(error)) from None
    if not blocks:
        for cause, line in unusable.items():
            raise NotElectricity.at(part.place(line), f"this is {cause}")
        raise NotElectricity.at(part.name, "is XML, but has no Green Button IntervalBlock")
    best: dict[str, tuple[bool, bool, bool]] = {}
    for series in blocks.values():
        best[series.point] = min(_rank(series), best.get(series.point, _rank(series)))
    for index, series in list(blocks.items()):
        if _rank(series) != best[series.point]:
            unusable.setdefault("demand, daily or one-way data beside a better series", series.line)
            del blocks[index]
    intake.warnings += (f"{part.place(n)}: skipped what is {what}" for what, n in unusable.items())
    return blocks


def _accounts(blocks: dict[int, _Series], intake: Intake) -> dict[str, int]:
    """A usage point goes by the end of its link, or more of it where ends are shared."""
    part = intake.parts[-1]
    points = {series.point: series.line for series in blocks.values()}
    short = {point: point.rpartition("/")[2] for point in points}
    distinct = len(set(short.values())) == len(short)
    accounts = {}
    for point, line in points.items():
        ids = [short[point], _link(point)] if distinct else [_link(point)]
        try:
            accounts[point] = intake.account([id for id in ids if id], part.place(line))
        except ValueError as error:
            raise Refused.at(part.place(line), str(error)) from None
    return accounts


def _local_epochs(links: _Links, intake: Intake) -> ZoneInfo | None:
    """The zone to read the times in, if the feed's own is 0 and the options name one."""
    part, zone = intake.parts[-1], intake.options.tz
    offsets = {
        e.facts.get("LocalTimeParameters/tzOffset") for e in links.of_kind["LocalTimeParameters"]
    }
    if offsets == {"0"} and not zone:
        intake.warnings.append(
            f"{part.name}: its time zone offset is 0, so its times may be local time and not UTC "
            "as they were read; if so, pass --tz America/Los_Angeles"
        )
    local = ZoneInfo(zone) if zone and offsets == {"0"} else None
    part.zones.add(str(local or "UTC"))
    return local


def _add(
    reading: Reading, series: _Series, account: int, zone: ZoneInfo | None, intake: Intake
) -> int:
    """Returns the second at which the reading starts."""
    _, line, start, duration, value, quality = reading
    if not re.fullmatch(r"\d{9,13}(\.0+)?", start):
        raise ValueError(f"a reading's start is seconds since 1970, not {quoted(start)}")
    stamp = dates.parse_stamp(start, None)
    minute, flags = clock.locate(stamp._replace(offset=None if zone else 0), zone or UTC)
    seconds = duration or series.seconds
    minutes = parse_length(f"{seconds} seconds") if seconds else 0
    flags |= series.measure.flags | RECEIVED * (series.flow == _REVERSE)
    if not _ESTIMATES.isdisjoint((quality or series.quality).split()):
        flags |= ESTIMATED
    if not {"10", "12", "15"}.isdisjoint((quality or series.quality).split()):
        flags |= SUSPECT
    if value.isdecimal() or not is_gap(value):
        nano = series.measure.nano(parse_number(value, "point"))
    else:
        nano, flags = 0, flags | BLANK
    intake.add(account, intake.line(line), minute, minutes, nano, flags)
    return minute * 60


def _stated_kwh(links: _Links, first: int, last: int) -> Decimal | None:
    """A summary's total, if it is for just these reads. SDG&E's gives no real period."""
    summaries = links.of_kind["UsageSummary"] + links.of_kind["ElectricPowerUsageSummary"]
    if len(summaries) != 1 or len(links.of_kind["UsagePoint"]) > 1:
        return None
    facts, total = summaries[0].facts, "overallConsumptionLastPeriod"
    try:
        start, seconds = int(facts["billingPeriod/start"]), int(facts["billingPeriod/duration"])
        power = int(facts.get(f"{total}/powerOfTenMultiplier", 0))
        watt_hours = Decimal(int(facts[f"{total}/value"]))
    except (KeyError, ValueError):
        return None
    same = seconds < 300 or (start == first and 0 < start + seconds - last <= 3600)
    usable = same and facts.get(f"{total}/uom") == "72" and abs(power) < 20
    return watt_hours.scaleb(power - 3, EXACT) if usable else None


def read_espi(source: Source, intake: Intake) -> None:
    with SpooledTemporaryFile(16 * limits.MIB, prefix="negawatt-") as spill:
        feed = Feed(source, intake.options, spill)
        part = intake.begin(source.name, "line", "Green Button XML")
        links = _Links(feed.entries)
        blocks = _usable_blocks(feed, links, intake)
        accounts = _accounts(blocks, intake)
        zone = _local_epochs(links, intake)
        part.stamps.add("start")
        part.units |= {series.measure.label for series in blocks.values()}
        first, last = 2**62, 0
        for reading in feed.readings():
            if series := blocks.get(reading[0]):
                try:
                    start = _add(reading, series, accounts[series.point], zone, intake)
                    first, last = min(first, start), max(last, start)
                except ValueError as error:
                    intake.fault(Problem(part.place(reading[1]), str(error)))
            elif feed.entries[reading[0]].kind != "IntervalBlock":
                intake.fault(Problem(part.place(reading[1]), "a reading is outside any block"))
        part.stated_kwh = _stated_kwh(links, first, last)
