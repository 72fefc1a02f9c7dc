"""ELRP, as the rest of the service sees it."""

from service.base import pacific
from service.programs.elrp import (
    enrolling,
    events,
    export,
    groups,
    lookbacks,
    pages,
    pricing,
    shares,
    tables,
    turnout,
)
from service.programs.elrp.groups import EnrolledAccounts
from service.programs.elrp.records import ElrpEnrollment, Overlap
from service.programs.elrp.results import KIND, ElrpWorking
from service.programs.elrp.terms import NAME, Elrp
from service.programs.interface import InputTable, Kind, Program
from service.store.change import Snapshot

_LINE_KINDS = {KIND: Kind("ELRP payment", "Energy")}


class EmergencyLoadReduction(Program[EnrolledAccounts, ElrpWorking]):
    name, noun, results_field = NAME, "program", "elrp"
    terms, line_kinds = Elrp, _LINE_KINDS
    fact_kinds = "enrollment", "overlap"
    tables = (
        InputTable(
            tables.enrolled,
            ElrpEnrollment,
            enrolling.record,
            mark="elrp",
            end_fields=("enrolled_through",),
        ),
        InputTable(tables.overlaps, Overlap, enrolling.record_overlaps, mark="elrp"),
    )

    event_faults = staticmethod(events.faults)
    event_warnings = staticmethod(events.warnings)
    audience = staticmethod(groups.audience)
    check_accounts = staticmethod(enrolling.check_accounts)
    exclude = staticmethod(groups.exclude)
    gather = staticmethod(groups.gather)
    price = staticmethod(pricing.add_payment)
    describe = staticmethod(pages.describe)
    overview = staticmethod(pages.overview)
    export = staticmethod(export.rows)
    participation = staticmethod(turnout.participation)
    deliveries = staticmethod(turnout.deliveries)
    portions = staticmethod(shares.portions)
    trial_lookback = staticmethod(lookbacks.for_hours)

    def months(self, snapshot: Snapshot) -> set[str]:
        called = events.between(snapshot, pacific.FIRST_DAY, pacific.LAST_DAY)
        return {event.month for event in called}
