"""An OBMC circuit's penalty line."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from calculators import obmc
from calculators.baseline import reductions
from calculators.intervals import CONTINUES
from calculators.units import unscaled
from service.base import pacific
from service.base.records import trimmed
from service.base.wording import counted, usd
from service.baselines import measure
from service.baselines.account_working import kwh
from service.baselines.calls import Call
from service.baselines.chunks import EventSums
from service.baselines.gaps import Gaps
from service.inputs.reads import series
from service.inputs.tariffs.book import Tariff
from service.programs.obmc.circuits import Circuit, Obligation
from service.programs.obmc.parties import NO_LEAD
from service.programs.obmc.results import CircuitEvent, CircuitPeriod, CircuitWorking
from service.programs.obmc.terms import Obmc
from service.programs.statement_builder import StatementBuilder
from service.store.change import Snapshot

_ALWAYS = (
    *("general.rounding", "general.holidays", "obmc.usd_per_kwh", "obmc.period_minutes"),
    *("obmc.response_minutes", "obmc.lookback_days", "obmc.failure_above"),
)


def _has_longer_reads(snapshot: Snapshot, call: Call) -> bool:
    reads = series.quarters(snapshot, call.accounts, *call.lookback.span())
    return bool((reads.flags & CONTINUES).any())


def _relied_on(tariff: Tariff, call: Call) -> Iterator[str]:
    yield from _ALWAYS
    yield f"obmc.{call.days_rule}"
    if any(call.elected):
        yield "obmc.adjustment"
    if call.factor_from:
        yield "obmc.one_outage"
    if not tariff.general.holidays.is_workday(call.event.day):
        yield "obmc.weekend_baseline"


def _settle_event(
    statement: StatementBuilder, snapshot: Snapshot, circuit: str, owed: Obligation
) -> tuple[CircuitEvent, NDArray[np.int64]]:
    """The event's working, and each period's Wh above the MLL."""
    call = owed.call(statement.tariff, circuit)
    terms, event, level = Obmc.of(statement.tariff), call.event, call.event.level or Decimal(0)
    _, measurement = next(measure.of_call(snapshot, call))
    adjusted_wh, load_wh = measurement.adjusted_wh, measurement.load_wh
    result = obmc.compliance(adjusted_wh[0], load_wh[0], level, terms.failure_above)
    penalties = obmc.penalty(result.excess_wh, terms.usd_per_kwh).parts
    settled = [period for period in call.lookback.periods if period.settled]

    name = f"{call.subject} on {pacific.show(event.start)}"
    statement.relied_on.update(_relied_on(statement.tariff, call))
    if settled:
        _, measured = reductions(adjusted_wh, load_wh)
        gaps = Gaps.of(measurement, measured, np.ones(1, np.bool_))
        statement.note_gaps(name, gaps, call.lookback.baseline_days)
        if not measured.all() and _has_longer_reads(snapshot, call):
            statement.warnings.append(
                f"{name}: account {call.accounts[0]} has hourly or half-hourly reads, which cannot "
                "show a period that cuts through them; OBMC needs 15-minute reads"
            )
    else:
        statement.warnings.append(f"{name}: the event ended before any period had to comply")

    periods = [
        CircuitPeriod(
            start=period.start,
            end=period.end,
            adjusted_baseline_kwh=kwh(adjusted_wh[0, n]),
            mll_kwh=kwh(result.mll_wh[n]),
            load_kwh=kwh(load_wh[0, n]),
            excess_kwh=unscaled(result.excess_wh[n], 3),
            penalty_usd=penalties[n],
            failed=bool(result.failed[n]),
        )
        for n, period in enumerate(settled)
    ]
    working = CircuitEvent(
        event=event.id,
        account=call.accounts[0],
        start=event.start,
        end=event.actual_end,
        notified_at=event.notified_at,
        test=event.test,
        level=trimmed(level, 0),
        failed=bool(result.failed.any()),
        periods=periods,
        outage_start=owed.earlier[0].start if owed.earlier else None,
    )
    return working, result.excess_wh


def _unled(statement: StatementBuilder, circuit: Circuit) -> Iterator[str]:
    if (
        Obmc.of(statement.tariff).penalty_owed_by == "lead_customer"
        and statement.participant_type == "aggregator"
        and not all(each.has_lead for each in circuit.obligations)
    ):
        yield f"{circuit.name}: {NO_LEAD}"


def _failures(tariff: Tariff, circuit: str, events: Sequence[CircuitEvent]) -> Iterator[str]:
    """One for each outage that failed."""
    limit = f"{trimmed(Obmc.of(tariff).failure_above * 100, 0)}% of the MLL"
    for start in dict.fromkeys(each.outage_start or each.start for each in events if each.failed):
        yield f"{circuit} on {pacific.show(start)}: failed, with load above {limit}"


def add_circuit(
    statement: StatementBuilder, subject: Circuit, sums: Sequence[EventSums]
) -> CircuitWorking:
    price = trimmed(Obmc.of(statement.tariff).usd_per_kwh, 2)
    statement.warnings += _unled(statement, subject)
    with statement.read() as snapshot:
        settled = [
            _settle_event(statement, snapshot, subject.name, each) for each in subject.obligations
        ]
    events, excesses = zip(*settled, strict=True)
    statement.warnings += _failures(statement.tariff, subject.name, events)
    excess_wh = np.concatenate(excesses)
    description = (
        f"{unscaled(excess_wh.sum(), 3):,} kWh above the MLL x {usd(price)}, "
        f"in {counted(len(events), 'event')}"
    )
    statement.add_line(
        "obmc_penalty", subject.name, obmc.penalty(excess_wh, price).amount, description
    )
    return CircuitWorking(circuit=subject.name, usd_per_kwh=price, events=list(events))
