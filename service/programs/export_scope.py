"""What an export may draw on."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from service.inputs.enrollment.records import Enrollment
from service.inputs.events.records import Event
from service.inputs.tariffs.book import Tariff
from service.store.change import Snapshot


@dataclass(frozen=True)
class ExportScope:
    snapshot: Snapshot
    participant: str
    month: str
    tariff: Tariff
    span: tuple[date, date]
    metered: Collection[str]
    """The accounts whose reads the amounts depend on."""
    held: Mapping[str, Sequence[Enrollment]]
    """The participant's own enrollments."""
    events: Sequence[Event]
    """Anyone's, on the days that were settled or excluded."""
