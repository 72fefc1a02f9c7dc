"""ELRP in the monthly report."""

from collections.abc import Iterator

from service.base import pacific
from service.inputs.tariffs.book import Tariff
from service.inputs.tariffs.parameters import month_name
from service.programs.elrp.results import ElrpWorking
from service.programs.elrp.roll import Roll
from service.programs.elrp.terms import NAME, Elrp
from service.programs.turnout import Delivery, Participation
from service.store.change import Snapshot


def participation(snapshot: Snapshot, tariff: Tariff, month: str) -> Iterator[Participation]:
    """An enrollment counts only in a month in which the program can be called."""
    first, last = pacific.first_day(month), pacific.last_day(month)
    elrp = Elrp.of(tariff) if Elrp.is_in(tariff) else None
    if elrp and first <= elrp.last_day and month_name(first) in elrp.season:
        for participant, accounts in Roll(snapshot, [first, last]).held(first, last).items():
            yield Participation(participant, NAME, accounts)


def deliveries(result: ElrpWorking) -> Iterator[Delivery]:
    for event in result.events:
        end = event.start + len(event.hours) * pacific.HOUR
        yield Delivery(event.event, event.start, end, event.test, event.paid_kwh)
