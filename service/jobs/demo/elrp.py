"""The demo's sequel: a month of ELRP. Every name, price and event in it is invented."""

from datetime import date, datetime
from decimal import Decimal
from pathlib import Path

import numpy as np

from service.base import pacific
from service.base.records import Record
from service.files.read_days import ReadDays
from service.inputs.enrollment.records import AccountRow
from service.inputs.prices.records import GasPrice
from service.jobs.demo import simulation
from service.jobs.demo.scenario import Site
from service.programs.cbp.records import Nomination
from service.programs.elrp.records import ElrpEnrollment
from service.programs.event_rules import Event

MONTH, PARTICIPANT = "2024-08", "dusk-power"
BILLED_AT = pacific.at_hour(date(2024, 9, 10), 3)
INTRODUCTION = """\
A simulated August 2024, with the Emergency Load Reduction Program:
  dusk-power      an aggregator with three sites in ELRP; one joins late, and one is in CBP too
"""
_DAYS = list(pacific.days(date(2024, 7, 20), date(2024, 8, 31)))
_SITES = (
    Site("dusk-cold", PARTICIPANT, "cold_store", 900, "DO-1-4", 200, True, 1.10),
    Site("dusk-inn", PARTICIPANT, "hotel", 500, "", 60, True, 1.00),
    Site("dusk-mart", PARTICIPANT, "store", 700, "", 110, True, 1.00),
)
_IN_CBP, _LATE = _SITES[0], _SITES[2]
_JOINS = date(2024, 8, 15)


def _event(program: str, day: int, start: int, end: int, **fields: object) -> Event:
    def at(hour: int) -> datetime:
        return pacific.at_hour(date(2024, 8, day), hour)

    times = {"start": at(start), "end": at(end), "notified_at": at(8)}
    return Event.model_validate({"program": program, **times, **fields})


_EVENTS = (
    _event("ELRP", 13, 17, 20),
    _event("ELRP", 17, 18, 20),  # a Saturday
    _event("CBP", 20, 15, 18, product=_IN_CBP.product),
    _event("ELRP", 20, 17, 21),
)


def _joins(site: Site) -> date:
    return _JOINS if site == _LATE else date(2024, 5, 1)


def _tables() -> dict[str, list[Record]]:
    return {
        "accounts": [
            AccountRow(
                account=site.account,
                participant=PARTICIPANT,
                participant_type="aggregator",
                cpp_d=False,
                enrolled_from=date(2024, 1, 1),
                customer_class="commercial",
                peak_kw=Decimal(site.peak_kw),
            )
            for site in _SITES
        ],
        "elrp_enrollments": [
            ElrpEnrollment(account=site.account, enrolled_from=_joins(site)) for site in _SITES
        ],
        "nominations": [
            Nomination(
                month=MONTH,
                account=_IN_CBP.account,
                product=_IN_CBP.product,
                kw=Decimal(_IN_CBP.nominated_kw),
                day_of_adjustment=True,
            )
        ],
        "events": list(_EVENTS),
        "gas_prices": [GasPrice(date=date(2024, 8, 20), usd_per_mmbtu=Decimal("3.85"))],
    }


def _is_called(site: Site, event: Event) -> bool:
    return event.product == site.product if event.product else event.day >= _joins(site)


def _reads() -> ReadDays:
    random = np.random.RandomState(2024)
    hot = {event.day for event in _EVENTS}
    heat = random.normal(0, 2, len(_DAYS)) + [8 * (day in hot) for day in _DAYS]
    micro_kwh = []
    for site in _SITES:
        kw = simulation.usual_kw(site, _DAYS, heat, random)
        shed = np.zeros_like(kw)
        for event in _EVENTS:
            if _is_called(site, event):
                during = simulation.span(event.start, event.end, _DAYS[0])
                shed[during] = site.nominated_kw * site.delivers * random.normal(1, 0.03)
        micro_kwh.append(simulation.metered(kw - shed))
    return simulation.as_reads(_SITES, _DAYS, micro_kwh)


def write_folder(folder: Path) -> None:
    simulation.write(folder, _tables(), _reads())
