"""CBP, as the rest of the service sees it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import sqlalchemy as sa

from service.base.wording import some
from service.baselines.chunks import EventSums
from service.inputs.events.records import Event
from service.inputs.tariffs.book import TariffBook
from service.programs.cbp import (
    eligibility,
    events,
    export,
    lookbacks,
    nominating,
    pages,
    pricing,
    products,
    sense,
    shares,
    turnout,
)
from service.programs.cbp.products import NominatedProduct
from service.programs.cbp.records import Nomination
from service.programs.cbp.reminders import remind
from service.programs.cbp.results import ProductWorking
from service.programs.cbp.tables import nominations
from service.programs.cbp.terms import Cbp
from service.programs.interface import InputTable, Kind, Program, Seen
from service.programs.statement_builder import StatementBuilder
from service.store.change import Snapshot

_LINE_KINDS = {
    "capacity": Kind("Capacity", "Capacity"),
    "energy": Kind("Energy", "Energy"),
    "energy_shortfall": Kind("Energy shortfall", "Charges"),
}


class CapacityBidding(Program[NominatedProduct, ProductWorking]):
    name, noun, results_field = "CBP", "product", "products"
    terms, line_kinds = Cbp, _LINE_KINDS
    fact_kinds = "nomination", "gas_price", "market_price"
    tables = (InputTable(nominations, Nomination, eligibility.import_history),)

    event_faults = staticmethod(events.faults)
    event_warnings = staticmethod(events.warnings)
    check_accounts = staticmethod(eligibility.check_still_allowed)
    exclude = staticmethod(products.exclude)
    gather = staticmethod(products.gather)
    obstacles = staticmethod(pricing.obstacles)
    doubts = staticmethod(sense.doubts)
    describe = staticmethod(pages.describe)
    overview = staticmethod(pages.overview)
    export = staticmethod(export.rows)
    remind = staticmethod(remind)
    participation = staticmethod(turnout.participation)
    deliveries = staticmethod(turnout.deliveries)
    portions = staticmethod(shares.portions)
    trial_lookback = staticmethod(lookbacks.for_hours)

    def misfits(self, event: Event) -> dict[str, object]:
        is_own = event.program == self.name
        return {
            "a CBP event needs a product": is_own and not event.product,
            "only a CBP event has a product": not is_own and event.product,
        }

    def audience(
        self, snapshot: Snapshot, events: Sequence[Event], only: str | None
    ) -> Iterator[Seen]:
        c = nominations.c
        where = [nominations.in_force(snapshot), c.month.in_({event.month for event in events})]
        where += [c.participant == only] if only else []
        query = sa.select(c.participant, c.month, c.product).distinct().where(*where)
        nominators = defaultdict(list)
        for participant, month, product in snapshot.connection.execute(query):
            nominators[month, product].append(participant)
        for event in events:
            yield from (Seen(each, event) for each in nominators[event.month, event.product])

    def months(self, snapshot: Snapshot) -> Iterator[str]:
        return snapshot.connection.scalars(sa.select(nominations.c.month).distinct())

    def price(
        self, statement: StatementBuilder, subject: NominatedProduct, sums: Sequence[EventSums]
    ) -> ProductWorking:
        return pricing.add_product(statement, subject, sums)

    def holds(
        self, snapshot: Snapshot, tariffs: TariffBook, participant: str, month: str
    ) -> Iterator[str]:
        if late := nominating.never_had_baseline(snapshot, tariffs, participant, month):
            yield f"no valid baseline on the nomination deadline for {some(late)}"
