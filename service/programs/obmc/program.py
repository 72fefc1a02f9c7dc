"""OBMC, as the rest of the service sees it."""

from collections.abc import Iterator, Sequence
from datetime import date

from service.inputs.events.records import Event
from service.inputs.events.tables import events as stored_events
from service.inputs.tariffs.book import Tariff, TariffBook
from service.programs.interface import InputTable, Kind, Program
from service.programs.obmc import (
    circuits,
    events,
    export,
    pages,
    parties,
    plans,
    pricing,
    ramping,
    shares,
    standing,
    tables,
    turnout,
)
from service.programs.obmc.circuits import Circuit
from service.programs.obmc.records import Plan, Ramp
from service.programs.obmc.results import CircuitWorking
from service.programs.obmc.terms import Obmc
from service.store.change import Snapshot

_LINE_KINDS = {"obmc_penalty": Kind("OBMC penalty", "Charges")}


class MandatoryCurtailment(Program[Circuit, CircuitWorking]):
    name, noun, results_field = "OBMC", "circuit", "circuits"
    terms, line_kinds = Obmc, _LINE_KINDS
    fact_kinds = ("plan",)
    has_one_payer = True
    tables = (
        InputTable(
            tables.plans, Plan, plans.record_plans, end_fields=("in_force_through", "ended_by")
        ),
        InputTable(tables.ramps, Ramp, ramping.record_ramps),
    )

    event_faults = staticmethod(events.faults)
    audience = staticmethod(parties.audience)
    exclude = staticmethod(parties.exclude)
    gather = staticmethod(circuits.gather)
    price = staticmethod(pricing.add_circuit)
    describe = staticmethod(pages.describe)
    overview = staticmethod(pages.overview)
    export = staticmethod(export.rows)
    participation = staticmethod(turnout.participation)
    deliveries = staticmethod(turnout.deliveries)
    portions = staticmethod(shares.portions)

    def misfits(self, event: Event) -> dict[str, object]:
        is_own = event.program == self.name
        return {
            "an OBMC event needs a level": is_own and not event.level,
            "only an OBMC event has a level": not is_own and event.level,
            "only an OBMC event names circuits": not is_own and event.circuits,
        }

    def event_warnings(
        self, snapshot: Snapshot, tariff: Tariff, event: Event, others: Sequence[Event]
    ) -> Iterator[str]:
        if not event.notified_at:
            yield "it has no notified_at, so compliance is due from its start"

    def months(self, snapshot: Snapshot) -> set[str]:
        own = stored_events.select(snapshot, stored_events.c.program == self.name)
        return {event.month for event in own}

    def alerts(self, snapshot: Snapshot, tariffs: TariffBook, today: date) -> Iterator[str]:
        return standing.alerts(snapshot, tariffs, today)
