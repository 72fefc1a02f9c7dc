"""A statement while the programs add to it."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from decimal import Decimal

from service.baselines.gaps import Gaps
from service.baselines.terms import BaselineDays
from service.inputs.enrollment.records import ParticipantType
from service.inputs.tariffs.book import Tariff
from service.inputs.tariffs.parameters import Standing
from service.store.change import Snapshot

Reader = Callable[[], AbstractContextManager[Snapshot]]


@dataclass
class StatementBuilder:
    read: Reader
    """Opens the store at the revision settled, for calls that go by quarter."""
    tariff: Tariff
    month: str
    participant_type: ParticipantType
    lines: list[dict[str, object]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    gaps: list[Gaps] = field(default_factory=list)
    relied_on: set[str] = field(default_factory=set)
    """The tariff parameters that the amounts depend on."""
    relied_in_part: dict[tuple[str, int], tuple[Standing, str]] = field(default_factory=dict)
    """By parameter and place in it, the parts used that have a standing of their own."""

    def add_line(self, kind: str, subject: str, amount: Decimal, description: str) -> None:
        line = {"kind": kind, "subject": subject, "description": description}
        self.lines.append({**line, "amount": amount})

    def note_gaps(self, event: str, found: Gaps, days: BaselineDays) -> None:
        self.gaps.append(found)
        self.warnings += found.warnings(event, days)
        self.relied_on.update(found.relied_on())
