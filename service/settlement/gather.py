"""Gathers a month's stored inputs into a portfolio for each participant."""

import json
from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import datetime

import sqlalchemy as sa

from service.base import pacific
from service.baselines.exclusions import Exclusions
from service.inputs.enrollment import operations as enrollment
from service.inputs.enrollment.tables import participants
from service.inputs.events import operations as event_operations
from service.inputs.events.records import Event
from service.inputs.prices.tables import gas_prices, market_prices
from service.inputs.tariffs.book import Tariff
from service.programs.cbp.tables import nominations
from service.programs.event_rules import settled_hours
from service.programs.obmc.records import Plan
from service.programs.obmc.tables import plans, ramps
from service.settlement.portfolio import Basis, CbpCall, Group, ObmcCall, Portfolio, reach
from service.store import bulk
from service.store.change import Snapshot


class MonthInputs:
    """One month's inputs at a snapshot, for every participant or `only` some."""

    def __init__(
        self,
        snapshot: Snapshot,
        tariff: Tariff,
        month: str,
        only: Collection[str] | None = None,
        until: datetime | None = None,
    ) -> None:
        self._tariff, self._month, self._until = tariff, month, until
        first, last = pacific.first_day(month), pacific.last_day(month)
        since = first - reach(tariff) * pacific.DAY
        events = event_operations.between(snapshot, since, last)
        self._events = [event for event in events if event.day >= first]
        self.warnings: list[str] = []

        self._types = {p.participant: p.participant_type for p in participants.select(snapshot)}
        self._nominated = _nominated(snapshot, month, only)
        every_plan = plans.select(snapshot) if any(e.program == "OBMC" for e in events) else []
        self._obliged = self._obligations(snapshot, every_plan, only)
        self._ramps = ramps.select(snapshot) if self._obliged else []

        in_month = pacific.midnight(first), pacific.midnight(last + pacific.DAY)
        gas = gas_prices.select(snapshot, gas_prices.c.date.between(first, last))
        market = market_prices.select(snapshot, market_prices.c.start.between(*in_month))
        self._gas = {price.date: price.usd_per_mmbtu for price in gas}
        self._market = {price.start: price.usd_per_mwh for price in market}

        accounts = None if only is None else self._accounts()
        self._exclusions = Exclusions(snapshot, (since, last), events, every_plan, accounts)
        for earlier in pacific.months(since, first - pacific.DAY):
            if called := [e for e in events if e.program == "CBP" and e.month == earlier]:
                self._exclusions.add_earlier_cbp(earlier, called)
        for participant, products in self._nominated.items():
            for product, (members, _, _) in products.items():
                self._exclusions.add_cbp(self._called(product), participant, members)

    def _obligations(
        self, snapshot: Snapshot, every_plan: Sequence[Plan], only: Collection[str] | None
    ) -> dict[str, list[tuple[Plan, Event]]]:
        """An OBMC event is billed to whoever holds the plan's account on its day."""
        met = [(plan, event) for plan in every_plan for event in self._events if plan.meets(event)]
        histories = (
            enrollment.by_account(snapshot, {plan.account for plan, _ in met}) if met else {}
        )
        obliged = defaultdict(list)
        for plan, event in met:
            if not (held := enrollment.on_day(histories.get(plan.account, []), event.day)):
                self.warnings.append(
                    f"{plan.circuit} is not settled for {event.day}: account {plan.account} was "
                    "not enrolled that day"
                )
            elif only is None or held.participant in only:
                obliged[held.participant].append((plan, event))
        return dict(obliged)

    def _accounts(self) -> set[str]:
        accounts = {plan.account for pairs in self._obliged.values() for plan, _ in pairs}
        groups = (group for products in self._nominated.values() for group in products.values())
        return accounts.union(*(members for members, _, _ in groups))

    def _called(self, product: str) -> list[Event]:
        return [event for event in self._events if event.product == product]

    def _is_pending(self, event: Event) -> bool:
        return self._until is not None and event.actual_end > self._until

    @property
    def participants(self) -> set[str]:
        """Those with a nomination or an OBMC event in the month."""
        return {*self._nominated, *self._obliged}

    def portfolio(self, participant: str) -> Portfolio:
        if participant not in self._types:
            raise enrollment.no_participant(participant)
        products = self._nominated.get(participant, {})
        obliged = self._obliged.get(participant, [])
        own = [event for _, event in obliged] + [e for p in products for e in self._called(p)]
        return Portfolio(
            participant,
            self._types[participant],
            self._month,
            tuple(self._group(participant, name, *products[name]) for name in sorted(products)),
            tuple(
                self._obmc_call(participant, plan, event)
                for plan, event in obliged
                if not self._is_pending(event)
            ),
            tuple(dict.fromkeys(filter(self._is_pending, own))),
        )

    def _group(
        self,
        participant: str,
        product: str,
        accounts: tuple[str, ...],
        nominated_w: tuple[int, ...],
        elected: tuple[bool, ...],
    ) -> Group:
        events = [e for e in self._called(product) if settled_hours(e) and not self._is_pending(e)]
        if not events:
            return Group(product, accounts, nominated_w, elected, (), ())
        cbp = self._tariff.cbp
        terms = cbp.products.get(product)
        limited = cbp.cpp_limits_energy and terms is not None and terms.notice == "day_of"
        calls = tuple(
            CbpCall(
                event,
                self._gas.get(event.day),
                tuple(
                    self._market.get(event.start + hour * pacific.HOUR)
                    for hour in range(settled_hours(event))
                ),
                self._exclusions.on_cpp_d(event.day, accounts) if limited else None,
            )
            for event in events
        )
        span = events[0].day - cbp.lookback_days * pacific.DAY, events[-1].day - pacific.DAY
        excluded = self._exclusions.of(participant, accounts, *span)
        return Group(product, accounts, nominated_w, elected, calls, excluded)

    def _obmc_call(self, participant: str, plan: Plan, event: Event) -> ObmcCall:
        obmc = self._tariff.obmc
        ramping = (
            ramp
            for ramp in self._ramps
            if ramp.circuit == plan.circuit
            and 0 <= (event.day - ramp.date).days < obmc.ramp_period.days
        )
        span = event.day - obmc.lookback_days * pacific.DAY, event.day - pacific.DAY
        excluded = self._exclusions.of(participant, (plan.account,), *span)
        return ObmcCall(
            event, plan.circuit, plan.account, plan.day_of_adjustment, next(ramping, None), excluded
        )


_Columns = tuple[tuple[str, ...], tuple[int, ...], tuple[bool, ...]]


def _nominated(
    snapshot: Snapshot, month: str, only: Collection[str] | None
) -> dict[str, dict[str, _Columns]]:
    """By participant and product: the accounts, their watts and their elections."""
    c, connection = nominations.c, snapshot.connection
    lists = (bulk.listed(connection, column) for column in (c.account, c.kw, c.day_of_adjustment))
    query = (
        sa.select(c.participant, c.product, *lists)
        .where(nominations.in_force(snapshot), c.month == month)
        .group_by(c.participant, c.product)
    )
    if only is not None:
        query = query.where(nominations.among(snapshot, "participant", only))
    nominated: dict[str, dict[str, _Columns]] = defaultdict(dict)
    for participant, product, *texts in bulk.fetch(connection, query):
        accounts, watts, elected = map(json.loads, texts)
        if accounts != sorted(accounts):
            rows = sorted(zip(accounts, watts, elected, strict=True))
            accounts, watts, elected = zip(*rows, strict=True)
        nominated[participant][product] = tuple(accounts), tuple(watts), tuple(map(bool, elected))
    return dict(nominated)


def portfolio_of(snapshot: Snapshot, basis: Basis) -> Portfolio:
    """The portfolio as it was when a statement was settled."""
    then = snapshot.as_of(basis.revision)
    inputs = MonthInputs(then, basis.tariff, basis.month, [basis.participant], basis.until)
    return inputs.portfolio(basis.participant)
