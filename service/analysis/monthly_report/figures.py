"""The report's figures, and how they are summed from each participant's subjects."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction

from pydantic import Field

from calculators.worksheet.expressions import to_decimal
from service.base.records import Instant, Number, Part, trimmed
from service.inputs.reads import spans
from service.programs.turnout import Delivery

ZERO = Decimal("0.00")


class Delivered(Part):
    hours: Number = Field(description="Time that was settled. Events at one time count once.")
    asked_kwh: Number | None = Field(description="Null where the program asks for no amount.")
    delivered_kwh: Number = Field(description="Adjusted baseline less load, as it was settled.")
    delivered_kw: Number | None = Field(description="The average over those hours.")


class ReportFigures(Delivered):
    participants: int
    accounts: int
    nominated_kw: Number | None
    events: int
    paid: Number = Field(description="The lines paid to participants.")
    charged: Number = Field(description="The lines owed by them, which are negative.")
    manual: Number = Field(description="The manual adjustments that have been issued.")
    cost: Number = Field(description="To the utility: those three together.")
    usd_per_kwh: Number | None = Field(description="The cost of each kWh delivered.")
    billed: Number = Field(description="What has been invoiced of that.")


class ProgramFigures(ReportFigures):
    program: str


class ParticipantFigures(ProgramFigures):
    participant: str
    subject: str


class EventFigures(Delivered):
    program: str
    event: str
    start: Instant
    end: Instant
    test: bool
    participants: int
    cost: Number = Field(description="Its part of the lines, in cents that add up to them.")


class MonthlyReport(Part):
    month: str
    as_of: Instant
    caveats: list[str] = Field(description="Why figures may yet change, or understate.")
    total: ReportFigures
    programs: list[ProgramFigures]
    events: list[EventFigures]
    participants: list[ParticipantFigures] | None = Field(description="Unless left out.")


@dataclass
class Entry:
    """One participant's subject in one program."""

    program: str
    participant: str
    subject: str
    accounts: set[str] = field(default_factory=set)
    nominated_kw: Decimal | None = None
    deliveries: list[Delivery] = field(default_factory=list)
    event_costs: dict[str, Decimal] = field(default_factory=dict)
    lines: list[Decimal] = field(default_factory=list)
    manual: Decimal = ZERO
    billed: Decimal = ZERO


def _known_sum(figures: Iterable[Decimal | None]) -> Decimal | None:
    known = [figure for figure in figures if figure is not None]
    return sum(known, Decimal("0.000")) if known else None


def _hours(deliveries: Iterable[Delivery]) -> Fraction:
    lasting = (each for each in deliveries if each.start < each.end)
    settled = spans.merged(spans.around(each.start, each.end) for each in lasting)
    return Fraction(sum(end - start for start, end in settled), 4)


def _delivered(deliveries: Sequence[Delivery]) -> Delivered:
    hours, kwh = _hours(deliveries), sum((e.delivered_kwh for e in deliveries), Decimal("0.000"))
    return Delivered(
        hours=trimmed(to_decimal(hours, 2), 0),
        asked_kwh=_known_sum(each.asked_kwh for each in deliveries),
        delivered_kwh=kwh,
        delivered_kw=to_decimal(Fraction(kwh) / hours, 3) if hours else None,
    )


def summed(entries: Sequence[Entry]) -> ReportFigures:
    deliveries = [each for entry in entries for each in entry.deliveries]
    lines = [amount for entry in entries for amount in entry.lines]
    manual = sum((entry.manual for entry in entries), ZERO)
    delivered, cost = _delivered(deliveries), sum(lines, manual)
    kwh = Fraction(delivered.delivered_kwh)
    return ReportFigures(
        **dict(delivered),
        participants=len({entry.participant for entry in entries}),
        accounts=len(set().union(*(entry.accounts for entry in entries))),
        nominated_kw=_known_sum(entry.nominated_kw for entry in entries),
        events=len({each.event for each in deliveries}),
        paid=sum((amount for amount in lines if amount > 0), ZERO),
        charged=sum((amount for amount in lines if amount < 0), ZERO),
        manual=manual,
        cost=cost,
        usd_per_kwh=to_decimal(Fraction(cost) / kwh, 4) if kwh else None,
        billed=sum((entry.billed for entry in entries), ZERO),
    )


def by_event(entries: Iterable[Entry]) -> list[EventFigures]:
    called: dict[tuple[str, str], list[tuple[Entry, Delivery]]] = {}
    for entry in entries:
        for delivery in entry.deliveries:
            called.setdefault((entry.program, delivery.event), []).append((entry, delivery))
    found = []
    for (program, event), own in called.items():
        deliveries = [delivery for _, delivery in own]
        figures = EventFigures(
            **dict(_delivered(deliveries)),
            program=program,
            event=event,
            start=min(each.start for each in deliveries),
            end=max(each.end for each in deliveries),
            test=deliveries[0].test,
            participants=len({entry.participant for entry, _ in own}),
            cost=sum((entry.event_costs[event] for entry, _ in own), ZERO),
        )
        found.append(figures)
    return sorted(found, key=lambda each: (each.start, each.event))
