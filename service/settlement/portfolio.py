"""Everything, bar the reads, that one participant's month is settled from."""

import hashlib
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from pydantic_core import to_json

from calculators.units import unscaled
from service.base import pacific
from service.inputs.enrollment.records import ParticipantType
from service.inputs.events.records import Event
from service.inputs.tariffs.book import Tariff
from service.programs.obmc.records import Ramp


@dataclass(frozen=True)
class ExcludedDay:
    day: date
    reason: str
    accounts: tuple[str, ...]
    foreign: bool = False
    """It arose while another participant held the accounts, so its cause is not told."""


@dataclass(frozen=True)
class CbpCall:
    """A CBP event as one group meets it."""

    event: Event
    usd_per_mmbtu: Decimal | None
    usd_per_mwh: tuple[Decimal | None, ...]
    """The market price of each settled hour."""
    on_cpp_d: tuple[str, ...] | None
    """The group's CPP-D accounts, where Special Condition 11 limits the day's energy."""


@dataclass(frozen=True)
class Group:
    """The accounts that a participant nominated to one product, in order, and their events."""

    product: str
    accounts: tuple[str, ...]
    nominated_w: tuple[int, ...]
    elected: tuple[bool, ...]
    calls: tuple[CbpCall, ...]
    excluded: tuple[ExcludedDay, ...]

    @property
    def nominated_kw(self) -> Decimal:
        return unscaled(sum(self.nominated_w), 3)


@dataclass(frozen=True)
class ObmcCall:
    """An OBMC event as one plan meets it."""

    event: Event
    circuit: str
    account: str
    elected: bool
    ramp: Ramp | None
    excluded: tuple[ExcludedDay, ...]


@dataclass(frozen=True)
class Portfolio:
    participant: str
    participant_type: ParticipantType
    month: str
    groups: tuple[Group, ...]
    obmc_calls: tuple[ObmcCall, ...]
    pending: tuple[Event, ...]
    """Its events that are left out because they had not ended."""

    def digest(self, tariff: Tariff) -> str:
        return hashlib.sha256(to_json([self, tariff.history.as_json])).hexdigest()

    @property
    def metered_accounts(self) -> set[str]:
        """The accounts whose reads the amounts depend on."""
        accounts = {call.account for call in self.obmc_calls}
        return accounts.union(*(group.accounts for group in self.groups if group.calls))

    def read_span(self, tariff: Tariff) -> tuple[date, date] | None:
        """The first and last day whose reads the amounts can depend on."""
        events = [call.event for call in self.obmc_calls]
        events += [call.event for group in self.groups for call in group.calls]
        if not events:
            return None
        first = min(event.day for event in events) - reach(tariff) * pacific.DAY
        return first, max(event.days[-1] for event in events)


def reach(tariff: Tariff) -> int:
    """Days before an event that can matter: adjustment hours may fall on a baseline day's eve."""
    return max(tariff.cbp.lookback_days, tariff.obmc.lookback_days) + 1


@dataclass(frozen=True)
class Basis:
    """All that is needed to settle a participant's month again, to the same cent."""

    participant: str
    month: str
    revision: int
    tariff: Tariff
    until: datetime | None = None
    """Events that end after this are left out."""
