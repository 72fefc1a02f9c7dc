"""Each participant's products in a month, with their accounts, events and prices."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache

import sqlalchemy as sa

from calculators.units import unscaled
from service.base import pacific
from service.base.records import plain
from service.base.wording import some
from service.baselines.calls import Call
from service.baselines.exclusions import Cause, ExcludedDay, Exclusions
from service.inputs.enrollment import operations as enrollment
from service.inputs.events import operations as event_operations
from service.inputs.events.records import CPP, Event
from service.inputs.prices import operations as prices
from service.inputs.prices.records import GasPrice, MarketPrice
from service.inputs.tariffs.book import Tariff
from service.programs.cbp import lookbacks, testing
from service.programs.cbp.tables import nominations
from service.programs.cbp.terms import Cbp
from service.programs.interface import Fact, Subject
from service.programs.month_inputs import MonthInputs
from service.store import bulk

_Columns = tuple[tuple[str, ...], tuple[int, ...], tuple[bool, ...]]


@dataclass(frozen=True)
class PricedEvent:
    event: Event
    gas: GasPrice | None
    market: tuple[MarketPrice | None, ...]
    """For each settled hour."""
    on_cpp_d: tuple[str, ...] | None
    """The product's CPP-D accounts, where Special Condition 11 limits the day's energy."""
    rests_on_reading: bool
    """It is no CPP day, so what its CPP-D accounts earn depends on how that condition is read."""
    over_tested: tuple[str, ...]

    @property
    def usd_per_mmbtu(self) -> Decimal | None:
        return self.gas.usd_per_mmbtu if self.gas else None

    @property
    def usd_per_mwh(self) -> list[Decimal | None]:
        return [price.usd_per_mwh if price else None for price in self.market]


@dataclass(frozen=True)
class NominatedProduct(Subject):
    """The accounts that a participant nominated to one product, in order, and their events."""

    name: str
    accounts: tuple[str, ...]
    nominated_w: tuple[int, ...]
    elected: tuple[bool, ...]
    events: tuple[PricedEvent, ...]
    excluded: tuple[ExcludedDay, ...]

    @property
    def nominated_kw(self) -> Decimal:
        return unscaled(sum(self.nominated_w), 3)

    @property
    def prices(self) -> list[GasPrice | MarketPrice]:
        return [price for each in self.events for price in (each.gas, *each.market) if price]

    def calls(self, tariff: Tariff) -> list[Call]:
        return [
            Call(
                self.name,
                each.event,
                lookbacks.for_event(tariff, each.event),
                self.accounts,
                self.elected,
                self.excluded,
                shares_exclusions=Cbp.of(tariff).shared_exclusions,
                nominated_w=self.nominated_w,
                set_aside=each.on_cpp_d or (),
                days_rule=lookbacks.days_rule(tariff, each.event.day),
            )
            for each in self.events
        ]

    def facts(self) -> Iterator[Fact]:
        for name, watts, elected in zip(self.accounts, self.nominated_w, self.elected, strict=True):
            offer = f"{plain(unscaled(watts, 3))} kW {self.name}"
            yield Fact("nomination", name, f"{offer}, adjusted" if elected else offer)
        for each in self.events:
            why = "no energy" if each.rests_on_reading else "a CPP day"
            on_cpp_d = f", {why} for {some(each.on_cpp_d)}" if each.on_cpp_d else ""
            yield Fact("event", each.event.id, each.event.describe() + on_cpp_d)
            if each.usd_per_mmbtu is not None:
                yield Fact("gas_price", str(each.event.day), f"${plain(each.usd_per_mmbtu)}/MMBtu")
            for start, price in zip(each.event.hours, each.usd_per_mwh, strict=True):
                if price is not None:
                    yield Fact("market_price", pacific.show(start), f"${plain(price)}/MWh")


def _nominated(inputs: MonthInputs) -> dict[tuple[str, str], _Columns]:
    """By participant and product: the accounts, their watts and their elections."""
    c, snapshot, connection = nominations.c, inputs.snapshot, inputs.snapshot.connection
    lists = (bulk.listed(connection, column) for column in (c.account, c.kw, c.day_of_adjustment))
    query = (
        sa.select(c.participant, c.product, *lists)
        .where(nominations.in_force(snapshot), c.month == inputs.month)
        .group_by(c.participant, c.product)
    )
    if inputs.only is not None:
        query = query.where(nominations.among(snapshot, "participant", inputs.only))
    found = {}
    for participant, product, *texts in sorted(bulk.fetch(connection, query)):
        accounts, watts, elected = map(json.loads, texts)
        if accounts != sorted(accounts):
            rows = sorted(zip(accounts, watts, elected, strict=True))
            accounts, watts, elected = zip(*rows, strict=True)
        found[participant, product] = tuple(accounts), tuple(watts), tuple(map(bool, elected))
    return found


def gather(inputs: MonthInputs) -> dict[str, list[NominatedProduct]]:
    snapshot, cbp = inputs.snapshot, Cbp.of(inputs.tariff)
    gas = {price.date: price for price in prices.gas_in(snapshot, inputs.month)}
    market = {price.start: price for price in prices.market_in(snapshot, inputs.month)}
    cpp_days = {day for event in inputs.events if event.program == CPP for day in event.days}

    @cache
    def on_cpp_d(day: date) -> set[str]:
        return enrollment.on_cpp_d(snapshot, day)

    @cache
    def over_tested(test: Event) -> set[str]:
        season = event_operations.between(snapshot, date(test.day.year, 1, 1), test.day)
        return testing.over_tested(snapshot, cbp, test, season)

    def priced(event: Event, accounts: Sequence[str]) -> PricedEvent:
        terms, limited = cbp.products.get(event.product or ""), False
        dual: tuple[str, ...] = ()
        if cbp.cpp_limits_energy and terms and terms.notice == "day_of":
            dual = tuple(filter(on_cpp_d(event.day).__contains__, accounts))
            every_day = bool(dual) and cbp.cpp_d_energy == "denied_every_day"
            limited = every_day or event.day in cpp_days
        return PricedEvent(
            event,
            gas.get(event.day),
            tuple(map(market.get, event.hours)),
            on_cpp_d=dual if limited else None,
            rests_on_reading=bool(dual) and event.day not in cpp_days,
            over_tested=tuple(sorted(over_tested(event).intersection(accounts)))
            if event.test
            else (),
        )

    found = defaultdict(list)
    for (participant, name), (accounts, watts, elected) in _nominated(inputs).items():
        called = (event for event in inputs.events if event.product == name)
        events = [event for event in inputs.ended(participant, called) if event.hours]
        settled = tuple(priced(event, accounts) for event in events)
        days = inputs.excluded(participant, accounts, events, cbp.lookback_days) if events else ()
        found[participant].append(NominatedProduct(name, accounts, watts, elected, settled, days))
    return found


def exclude(exclusions: Exclusions, events: Sequence[Event]) -> None:
    """An event's day is excluded for the accounts nominated to its product in its month."""
    c, snapshot = nominations.c, exclusions.snapshot
    for month in sorted({event.month for event in events}):
        query = (
            sa.select(c.participant, c.product, bulk.listed(snapshot.connection, c.account))
            .where(nominations.in_force(snapshot), c.month == month, exclusions.narrowed(c.account))
            .group_by(c.participant, c.product)
        )
        in_month = [event for event in events if event.month == month]
        for participant, product, accounts in bulk.fetch(snapshot.connection, query):
            reason = f"CBP event ({product})"
            own = (event for event in in_month if event.product == product)
            causes = [Cause(event.day, reason, participant, claims=event) for event in own]
            exclusions.add(causes, json.loads(accounts))
