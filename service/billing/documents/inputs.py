"""The stored inputs that one statement rests on, with nothing of any other participant."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date

from service.base import pacific
from service.base.records import Record
from service.baselines import account_working as working
from service.baselines import lookback as layout
from service.billing.documents.source import Source
from service.files.read_days import ReadDays
from service.inputs.enrollment import operations as enrollment
from service.inputs.enrollment.records import AccountRow
from service.inputs.events import operations as event_operations
from service.inputs.events.records import Event, Exclusion
from service.inputs.events.tables import exclusions
from service.inputs.prices.records import GasPrice, MarketPrice
from service.inputs.reads import series
from service.programs.cbp.records import HeldNomination
from service.programs.cbp.tables import nominations
from service.programs.obmc.records import Plan, Ramp
from service.programs.obmc.tables import plans, ramps
from service.settlement.portfolio import reach

Span = tuple[date, date]


class Tables:
    """The rows of each input table.

    What only decides whether an input is accepted (a customer's class, why a plan ended) is
    left out, as no amount depends on it.
    """

    def __init__(self, source: Source) -> None:
        self._snapshot, self._portfolio = source.snapshot, source.portfolio
        portfolio, month = source.portfolio, source.basis.month
        self._calls = [call for group in portfolio.groups for call in group.calls]
        self._excluded = [item for group in portfolio.groups for item in group.excluded]
        self._excluded += [item for call in portfolio.obmc_calls for item in call.excluded]
        accounts = portfolio.metered_accounts.union(*(group.accounts for group in portfolio.groups))
        self._held = enrollment.held_by(source.snapshot, portfolio.participant, accounts)

        since = pacific.first_day(month) - reach(source.basis.tariff) * pacific.DAY
        self._span = since.replace(day=1), pacific.last_day(month)
        days = {item.day for item in self._excluded}
        days.update(call.event.day for call in self._calls)
        days.update(call.event.day for call in portfolio.obmc_calls)
        self._events = [
            event
            for event in event_operations.between(source.snapshot, since, self._span[1])
            if days.intersection(event.days) and event not in portfolio.pending
        ]

    def by_name(self) -> dict[str, Sequence[Record]]:
        nominated, met, ramped = self._nominations(), self._plans_met(), self._ramps()
        own_plans = {plan for its_plans in met.values() for plan in its_plans}
        own_plans.update(self._plans_for(ramped, own_plans))
        prices = {
            call.event.start + hour * pacific.HOUR: price
            for call in self._calls
            for hour, price in enumerate(call.usd_per_mwh)
            if price is not None
        }
        gas = {c.event.day: c.usd_per_mmbtu for c in self._calls if c.usd_per_mmbtu is not None}
        return {
            "accounts": list(self._accounts()),
            "nominations": nominated,
            "events": list(self._own_events(nominated, met)),
            "exclusions": sorted(set(self._exclusions()), key=exclusions.key),
            "obmc_plans": sorted(own_plans, key=lambda plan: (plan.circuit, plan.first)),
            "obmc_ramps": ramped,
            "gas_prices": [GasPrice(date=day, usd_per_mmbtu=gas[day]) for day in sorted(gas)],
            "market_prices": [
                MarketPrice(start=at, usd_per_mwh=prices[at]) for at in sorted(prices)
            ],
        }

    def _accounts(self) -> Iterator[AccountRow]:
        stated = {"account", "participant", "cpp_d", "enrolled_from", "enrolled_through"}
        kind = self._portfolio.participant_type
        for history in self._held.values():
            for row in enrollment.during(history, *self._span):
                yield AccountRow(**row.model_dump(include=stated), participant_type=kind)

    def _nominations(self) -> list[HeldNomination]:
        """The month's, and the earlier ones that made an account subject to an event."""
        c, portfolio = nominations.c, self._portfolio
        called = {(event.month, event.product) for event in self._events}
        own = c.participant == portfolio.participant, c.month.in_(pacific.months(*self._span))
        metered = portfolio.metered_accounts
        return [
            row
            for row in nominations.select(self._snapshot, *own)
            if row.month == portfolio.month
            or (row.account in metered and (row.month, row.product) in called)
        ]

    def _plans_met(self) -> dict[Event, list[Plan]]:
        """For each event, the plans that it reached while the participant held their accounts."""
        own = plans.among(self._snapshot, "account", self._portfolio.metered_accounts)
        every = [p.model_copy(update={"ended_by": None}) for p in plans.select(self._snapshot, own)]
        return {
            event: [
                plan
                for plan in every
                if plan.meets(event)
                and enrollment.on_day(self._held.get(plan.account, []), event.day)
            ]
            for event in self._events
        }

    def _own_events(
        self, nominated: Iterable[HeldNomination], met: dict[Event, list[Plan]]
    ) -> Iterator[Event]:
        products = {(row.month, row.product) for row in nominated}
        for event in self._events:
            if event.circuits and met[event]:
                circuits = tuple(sorted(plan.circuit for plan in met[event]))
                yield event.model_copy(update={"circuits": circuits})
            elif met[event] or event.program == "CPP" or (event.month, event.product) in products:
                yield event

    def _exclusions(self) -> Iterator[Exclusion]:
        """Those recorded, and the days whose cause is left out: another's, or a pending event."""
        days = {(name, item.day) for item in self._excluded for name in item.accounts}
        own = exclusions.among(self._snapshot, "account", self._portfolio.metered_accounts)
        for row in exclusions.select(self._snapshot, own, exclusions.c.date.between(*self._span)):
            if (row.account, row.date) in days:
                yield row
        pending = {day for event in self._portfolio.pending for day in event.days}
        for item in self._excluded:
            if item.foreign or item.day in pending:
                for name in item.accounts:
                    yield Exclusion(account=name, date=item.day, reason="other_program")

    def _ramps(self) -> list[Ramp]:
        """Those in force at an event. A ramp-up is only accepted with its ramp-down."""
        found = {call.ramp for call in self._portfolio.obmc_calls if call.ramp}
        for up in [ramp for ramp in found if ramp.direction == "up"]:
            later = ramps.c.circuit == up.circuit, ramps.c.date > up.date
            found.update(ramps.select(self._snapshot, *later, limit=1))
        return sorted(found, key=ramps.key)

    def _plans_for(self, ramped: Iterable[Ramp], own: set[Plan]) -> list[Plan]:
        """A ramp needs a plan on its day. Where that plan is left out, one for the day alone."""
        calls = {call.circuit: call for call in self._portfolio.obmc_calls}
        return [
            Plan(
                circuit=ramp.circuit,
                account=calls[ramp.circuit].account,
                day_of_adjustment=calls[ramp.circuit].elected,
                in_force_from=ramp.date,
                in_force_through=ramp.date,
            )
            for ramp in ramped
            if not any(plan.circuit == ramp.circuit and plan.in_force(ramp.date) for plan in own)
        ]


def _looked_at(source: Source) -> Iterator[tuple[Sequence[str], Span]]:
    """Accounts, and days whose reads an event of theirs can depend on.

    Of an account that another participant has held, only as far back as its baseline went.
    """
    snapshot, basis, portfolio = source.snapshot, source.basis, source.portfolio
    moved = {
        account
        for account, history in enrollment.by_account(snapshot, portfolio.metered_accounts).items()
        if any(row.participant != basis.participant for row in history)
    }

    def walked(found: working.AccountWorking, span: Span) -> tuple[list[str], Span]:
        # The adjustment hours may fall on a baseline day's eve.
        return [found.account], (max(span[0], found.days[-1].date - pacific.DAY), span[1])

    for group in portfolio.groups:
        for call in group.calls:
            span = layout.for_cbp(basis.tariff, call.event).span()
            yield [account for account in group.accounts if account not in moved], span
            for found in working.cbp_workings(snapshot, basis, group, call, moved):
                yield walked(found, span)
    for obmc in portfolio.obmc_calls:
        span = layout.for_obmc(basis.tariff, obmc.event, ramping=obmc.ramp is not None).span()
        if obmc.account in moved:
            yield walked(working.obmc_working(snapshot, basis, obmc), span)
        else:
            yield [obmc.account], span


class Reads:
    """The reads as they were, in batches. It can be gone through more than once."""

    def __init__(self, source: Source) -> None:
        spans: dict[str, Span] = {}
        for accounts, (first, last) in _looked_at(source):
            for account in accounts:
                earliest, latest = spans.get(account, (first, last))
                spans[account] = min(earliest, first), max(latest, last)
        self._snapshot = source.snapshot
        self._accounts: dict[Span, list[str]] = defaultdict(list)
        for account in sorted(spans):
            self._accounts[spans[account]].append(account)

    def __iter__(self) -> Iterator[ReadDays]:
        for span, accounts in self._accounts.items():
            yield from series.stored_batches(self._snapshot, accounts, *span)
