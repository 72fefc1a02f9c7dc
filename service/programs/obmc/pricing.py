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
from service.base.wording import counted, usd
from service.baselines import lookback as layout
from service.baselines import measure
from service.baselines.gaps import Gaps
from service.inputs.reads import series
from service.inputs.tariffs.book import Tariff
from service.programs.statement_builder import Draft
from service.settlement.portfolio import ObmcCall
from service.settlement.statement import (
    CircuitEvent,
    CircuitPeriod,
    CircuitWorking,
    Line,
    kwh,
    trimmed,
)
from service.store.change import Snapshot

_ALWAYS = (
    *("general.rounding", "general.holidays", "obmc.usd_per_kwh", "obmc.period_minutes"),
    *("obmc.response_minutes", "obmc.lookback_days", "obmc.failure_above"),
)


def measure_call(
    snapshot: Snapshot, tariff: Tariff, call: ObmcCall
) -> tuple[measure.Measurement, series.Quarters]:
    plan = layout.for_obmc(tariff, call.event, ramping=call.ramp is not None)
    reads = series.quarters(snapshot, [call.account], *plan.span())
    barred = measure.barred(call.excluded, shared=True)
    return measure.from_quarters(plan, [call.account], [call.elected], barred, reads), reads


def _relied_on(tariff: Tariff, call: ObmcCall) -> Iterator[str]:
    yield from _ALWAYS
    yield "obmc.ramp_period" if call.ramp else "obmc.baseline_days"
    if call.elected:
        yield "obmc.adjustment"
    if not tariff.general.holidays.is_workday(call.event.day):
        yield "obmc.weekend_baseline"


def _settle_event(
    draft: Draft, snapshot: Snapshot, call: ObmcCall
) -> tuple[CircuitEvent, NDArray[np.int64]]:
    """The event's working, and each period's Wh above the MLL."""
    terms, event, level = draft.tariff.obmc, call.event, call.event.level or Decimal(0)
    measurement, reads = measure_call(snapshot, draft.tariff, call)
    adjusted_wh, load_wh = measurement.adjusted_wh, measurement.load_wh
    result = obmc.compliance(adjusted_wh[0], load_wh[0], level, terms.failure_above)
    penalties = obmc.penalty(result.excess_wh, terms.usd_per_kwh).parts
    settled = [period for period in measurement.layout.periods if period.settled]

    name = f"{call.circuit} on {pacific.show(event.start)}"
    draft.relied_on.update(_relied_on(draft.tariff, call))
    if settled:
        _, measured = reductions(adjusted_wh, load_wh)
        gaps = Gaps.of(measurement, measured, np.ones(1, np.bool_))
        draft.note_gaps(name, gaps, measurement.layout.baseline_days)
        if not measured.all() and (reads.flags & CONTINUES).any():
            draft.warnings.append(
                f"{name}: account {call.account} has hourly or half-hourly reads, which cannot "
                "show a period that cuts through them; OBMC needs 15-minute reads"
            )
    else:
        draft.warnings.append(f"{name}: the event ended before any period had to comply")
    if result.failed.any():
        limit = f"{trimmed(terms.failure_above * 100, 0)}% of the MLL"
        draft.warnings.append(f"{name}: failed, with load above {limit}")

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
        account=call.account,
        start=event.start,
        end=event.actual_end,
        notified_at=event.notified_at,
        test=event.test,
        level=trimmed(level, 0),
        failed=bool(result.failed.any()),
        periods=periods,
    )
    return working, result.excess_wh


def add_circuit(draft: Draft, snapshot: Snapshot, calls: Sequence[ObmcCall]) -> None:
    """`calls` are one circuit's events in the month."""
    circuit, price = calls[0].circuit, trimmed(draft.tariff.obmc.usd_per_kwh, 2)
    events, excesses = zip(*(_settle_event(draft, snapshot, call) for call in calls), strict=True)
    excess_wh = np.concatenate(excesses)
    draft.circuits.append(CircuitWorking(circuit=circuit, usd_per_kwh=price, events=list(events)))
    draft.lines.append(
        Line(
            kind="obmc_penalty",
            subject=circuit,
            amount=obmc.penalty(excess_wh, price).amount,
            description=(
                f"{unscaled(excess_wh.sum(), 3):,} kWh above the MLL x {usd(price)}, "
                f"in {counted(len(events), 'event')}"
            ),
        )
    )
