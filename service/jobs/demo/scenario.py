"""The demo's story. Every name, price and event in it is invented."""

from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from service.base.records import Record
from service.inputs.enrollment.records import AccountRow, ParticipantType
from service.inputs.events.records import Exclusion
from service.inputs.prices.records import GasPrice, MarketPrice
from service.programs.cbp.records import Nomination
from service.programs.event_rules import Event
from service.programs.obmc.records import Plan

MONTH = "2010-08"
ISSUER = "Simulated Power & Light"
INTRODUCTION = """\
A simulated August 2010: nine sites, 15-minute reads, and two heat waves.
  coastal-flex    an aggregator that delivers nearly all it nominated; a read is corrected later
  harbor-foundry  a direct customer that does well in CBP, but cuts too slowly in an OBMC event
  mesa-energy     an aggregator that falls short, and has a gap in its reads during an event
"""
FIRST_DAY, LAST_DAY = date(2010, 6, 14), date(2010, 8, 31)
PARTICIPANTS: dict[str, ParticipantType] = {
    "coastal-flex": "aggregator",
    "mesa-energy": "aggregator",
    "harbor-foundry": "direct",
}


class Site(NamedTuple):
    account: str
    participant: str
    kind: str
    peak_kw: int
    product: str
    nominated_kw: int
    adjusted: bool
    delivers: float
    """The share of its nomination that it sheds when called."""
    cpp_d: bool = False
    solar_kw: int = 0


SITES = (
    Site("bay-tower", "coastal-flex", "office", 1400, "DA-2-6", 220, True, 1.30),
    Site("civic-plaza", "coastal-flex", "office", 900, "DA-2-6", 130, True, 1.20),
    Site("surf-hotel", "coastal-flex", "hotel", 650, "DA-2-6", 80, True, 1.05),
    Site("polar-storage", "coastal-flex", "cold_store", 1100, "DO-1-4", 350, True, 1.04, True),
    Site("fresh-market", "coastal-flex", "store", 420, "DO-1-4", 60, True, 0.85),
    Site("canyon-mall", "mesa-energy", "store", 1800, "DO-2-6", 300, True, 1.20),
    Site("ridge-labs", "mesa-energy", "office", 750, "DO-2-6", 120, False, 1.20),
    Site("sun-depot", "mesa-energy", "store", 380, "DO-2-6", 70, False, 1.10, solar_kw=420),
    Site("foundry", "harbor-foundry", "plant", 3200, "DA-1-4", 600, False, 1.15),
)


def _at(text: str) -> datetime:
    return datetime.fromisoformat(f"2010-{text}-07:00")


def _event(program: str, day: str, hours: str, notice: str, **fields: object) -> Event:
    start, end = (_at(f"{day}T{clock}") for clock in hours.split("-"))
    times = {"start": start, "end": end, "notified_at": _at(notice)}
    return Event.model_validate({"program": program, **times, **fields})


EVENTS = (
    _event("CBP", "07-15", "14:00-18:00", "07-14T14:30", product="DA-2-6"),
    _event("CBP", "07-15", "14:00-17:00", "07-15T08:30", product="DO-2-6", test=True),
    _event("CBP", "08-17", "13:00-17:00", "08-16T14:30", product="DA-2-6"),
    _event("CBP", "08-17", "14:00-18:00", "08-16T14:30", product="DA-1-4"),
    _event("CBP", "08-18", "14:00-17:00", "08-18T08:30", product="DO-1-4"),
    _event("CBP", "08-18", "13:00-18:00", "08-18T08:30", product="DO-2-6"),
    _event("CPP", "08-25", "11:00-18:00", "08-24T15:00"),
    _event("CBP", "08-25", "14:00-18:00", "08-24T14:30", product="DA-2-6"),
    _event("CBP", "08-25", "15:00-18:00", "08-25T08:30", product="DO-1-4"),
    _event("CBP", "08-25", "14:00-17:00", "08-25T08:30", product="DO-2-6"),
    _event("OBMC", "08-26", "15:00-17:00", "08-26T14:52", level=10),
)
HEAT_WAVE = {"07-15": 7, "08-16": 4, "08-17": 8, "08-18": 9, "08-24": 5, "08-25": 11, "08-26": 9}
"""Degrees Fahrenheit above a usual summer day."""

OBMC_ACCOUNT = "foundry"
OBMC_SHEDS = (0.0, 0.01, 0.03, 0.05, 0.08, 0.12, 0.13, 0.13)
"""The share of its load that the foundry cuts, by quarter hour: too slowly for a 10% call."""
OUTAGE = "civic-plaza", _at("08-10T14:00"), _at("08-10T15:30")
GAPS = (
    ("surf-hotel", _at("08-12T09:00"), _at("08-12T13:00")),
    ("ridge-labs", _at("08-25T15:15"), _at("08-25T15:45")),
)

MISREAD = "bay-tower", _at("08-17T14:00"), _at("08-17T16:00")
"""First reported a twentieth too high, and corrected after the invoice went out."""
NIGHTS = _at("08-10T03:00"), _at("09-10T03:00"), _at("09-21T03:00")
"""July is issued, August is issued, and the correction is billed."""


def tables() -> dict[str, list[Record]]:
    gas = {"07-15": "4.38", "08-17": "4.12", "08-18": "4.21", "08-25": "3.94"}
    market = {"08-25T14:00": "88.40", "08-25T15:00": "131.75", "08-25T16:00": "164.20"}
    return {
        "accounts": [
            AccountRow(
                account=site.account,
                participant=site.participant,
                participant_type=PARTICIPANTS[site.participant],
                cpp_d=site.cpp_d,
                customer_class="industrial" if site.kind == "plant" else "commercial",
                peak_kw=Decimal(site.peak_kw),
            )
            for site in SITES
        ],
        "nominations": [
            Nomination(
                month=month,
                account=site.account,
                product=site.product,
                kw=Decimal(site.nominated_kw),
                day_of_adjustment=site.adjusted,
            )
            for month in ("2010-07", MONTH)
            for site in SITES
        ],
        "events": list(EVENTS),
        "exclusions": [
            Exclusion(account=OUTAGE[0], date=OUTAGE[1].date(), reason="rotating_outage")
        ],
        "obmc_plans": [Plan(circuit="C-412", account=OBMC_ACCOUNT, day_of_adjustment=True)],
        "gas_prices": [
            GasPrice(date=date.fromisoformat(f"2010-{day}"), usd_per_mmbtu=Decimal(price))
            for day, price in gas.items()
        ],
        "market_prices": [
            MarketPrice(start=_at(start), usd_per_mwh=Decimal(price))
            for start, price in market.items()
        ],
    }
