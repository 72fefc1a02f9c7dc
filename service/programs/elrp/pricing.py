"""A participant's ELRP line, from its accounts' summed reductions."""

from collections.abc import Iterator, Sequence

from calculators import elrp
from calculators.units import unscaled
from service.base.records import trimmed
from service.base.wording import counted, usd
from service.baselines import measure
from service.baselines.calls import Call
from service.baselines.chunks import EventSums
from service.programs.elrp.groups import EnrolledAccounts
from service.programs.elrp.results import KIND, ElrpEvent, ElrpHour, ElrpWorking
from service.programs.elrp.terms import Elrp
from service.programs.statement_builder import StatementBuilder

_ALWAYS = (
    *("general.rounding", "general.holidays", "elrp.usd_per_kwh", "elrp.lookback_days"),
    *("elrp.adjustment", "elrp.reduction_floor"),
)


def _relied_on(call: Call) -> Iterator[str]:
    yield from _ALWAYS
    yield f"elrp.{call.days_rule}"
    if call.claims:
        yield "elrp.overlaps"
    if call.event.ended_at:
        yield "elrp.ended_early"


def _hours(call: Call, sums: EventSums) -> list[ElrpHour]:
    left_out = measure.claimed(call, call.accounts).sum(axis=0)
    return [
        ElrpHour(
            start=start,
            left_out=int(left_out[n]),
            adjusted_baseline_kwh=unscaled(sums.load_wh[n] + sums.reduction_wh[n], 3),
            load_kwh=unscaled(sums.load_wh[n], 3),
            reduction_kwh=unscaled(sums.reduction_wh[n], 3),
        )
        for n, start in enumerate(call.event.hours)
    ]


def add_payment(
    statement: StatementBuilder, subject: EnrolledAccounts, sums: Sequence[EventSums]
) -> ElrpWorking:
    price = trimmed(Elrp.of(statement.tariff).usd_per_kwh, 2)
    paid_wh, payment = elrp.incentive([each.reduction_wh for each in sums], price)
    events = []
    for n, (call, summed) in enumerate(zip(subject.calls(statement.tariff), sums, strict=True)):
        event = call.event
        statement.relied_on.update(_relied_on(call))
        statement.note_gaps(f"ELRP on {event.day}", summed.gaps, call.lookback.baseline_days)
        events.append(
            ElrpEvent(
                event=event.id,
                start=event.start,
                end=event.actual_end,
                test=event.test,
                accounts=len(call.accounts),
                hours=_hours(call, summed),
                paid_kwh=unscaled(paid_wh[n], 3),
                payment_usd=payment.parts[n],
            )
        )
    reduced = f"{unscaled(paid_wh.sum(), 3):,} kWh reduced x {usd(price)}"
    description = f"{reduced}, in {counted(len(events), 'event')}"
    statement.add_line(KIND, subject.name, payment.amount, description)
    return ElrpWorking(accounts=len(subject.accounts), usd_per_kwh=price, events=events)
