"""Each account's working for one event, made again from what its statement recorded."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from calculators import baseline
from calculators.units import unscaled
from service.base import pacific
from service.base.errors import NotFound
from service.base.records import Instant
from service.base.wording import some
from service.baselines import chunks, measure
from service.baselines import lookback as layout
from service.inputs.reads import hourly
from service.programs.obmc import pricing as circuits
from service.settlement.portfolio import Basis, CbpCall, ExcludedDay, Group, ObmcCall, Portfolio
from service.settlement.statement import Number, Part, kwh
from service.store.change import Snapshot

DayStatus = Literal["used", "not_similar", "excluded", "incomplete", "not_highest"]
_STATUS: dict[int, DayStatus] = {
    baseline.USED: "used",
    baseline.EXCLUDED: "excluded",
    baseline.INCOMPLETE: "incomplete",
    baseline.NOT_HIGHEST: "not_highest",
}
_FACTOR_NOTES = {
    baseline.NOT_ELECTED: "not elected",
    baseline.READS_MISSING: "reads of the adjustment hours are missing",
    baseline.NOT_POSITIVE: "the adjustment hours' baseline is not positive",
}


class BaselineDay(Part):
    date: date
    status: DayStatus
    reason: str | None = Field(description="Why the day was skipped.")
    load_kwh: list[Number | None] = Field(description="For each period, on days that were read.")


class AccountPeriod(Part):
    start: Instant
    end: Instant
    settled: bool = Field(description="It is one of the event's hours or periods.")
    adjusts: bool = Field(description="It is one of the adjustment hours.")
    ranks: bool = Field(description="It counts when days are ranked by load.")
    baseline_kwh: Number | None
    adjusted_baseline_kwh: Number | None
    load_kwh: Number | None
    reduction_kwh: Number | None = Field(description="In a settled period; 0 if unmeasured.")


class Factor(Part):
    elected: bool
    load_kwh: Number | None
    baseline_kwh: Number | None
    raw: Number | None
    floor: Number
    cap: Number
    applied: Number
    note: str | None = Field(description="Why there is no raw factor.")


class AccountWorking(Part):
    account: str
    subject: str
    event: str
    nominated_kw: Number | None
    has_baseline: bool
    estimated: bool
    days: list[BaselineDay] = Field(description="Every day walked back over, latest first.")
    factor: Factor
    periods: list[AccountPeriod]


class AccountResult(Part):
    """One account's part in a CBP event, in brief."""

    account: str
    nominated_kw: Number
    factor: Number
    reduction_kwh: list[Number] = Field(description="For each settled hour.")
    short_kwh: Number = Field(
        description="Nominated less reduced, over the event; may be negative."
    )
    measured: bool = Field(description="It had a baseline and every read of the event.")


def find_cbp_call(portfolio: Portfolio, event_id: str) -> tuple[Group, CbpCall]:
    for group in portfolio.groups:
        for call in group.calls:
            if call.event.id == event_id:
                return group, call
    raise NotFound(f"{portfolio.participant} has no CBP event {event_id} in {portfolio.month}")


def _measurements(
    snapshot: Snapshot, basis: Basis, group: Group, call: CbpCall, only: Collection[str] | None
) -> Iterator[tuple[Sequence[int], measure.Measurement]]:
    rows = [n for n, name in enumerate(group.accounts) if only is None or name in only]
    plan = layout.for_cbp(basis.tariff, call.event)
    barred = measure.barred(group.excluded, shared=basis.tariff.cbp.shared_exclusions)
    for start in range(0, len(rows), chunks.ACCOUNTS):
        part = rows[start : start + chunks.ACCOUNTS]
        accounts, elected = [group.accounts[n] for n in part], [group.elected[n] for n in part]
        hours = hourly.load(snapshot.as_of(basis.revision), accounts, *plan.span())
        yield part, measure.from_hours(plan, accounts, elected, barred, hours)


def account_results(
    snapshot: Snapshot,
    basis: Basis,
    group: Group,
    call: CbpCall,
    only: Collection[str] | None = None,
) -> Iterator[AccountResult]:
    """For every account of the group in order, or `only` some."""
    for part, found in _measurements(snapshot, basis, group, call, only):
        reduction_wh, measured = baseline.reductions(found.adjusted_wh, found.load_wh)
        for row, (index, hours) in enumerate(zip(part, reduction_wh.tolist(), strict=True)):
            yield AccountResult(
                account=group.accounts[index],
                nominated_kw=unscaled(group.nominated_w[index], 3),
                factor=unscaled(found.result.factor[row], 6),
                reduction_kwh=[unscaled(wh, 3) for wh in hours],
                short_kwh=unscaled(group.nominated_w[index] * len(hours) - sum(hours), 3),
                measured=bool(measured[row].all()),
            )


def hourly_reductions(
    snapshot: Snapshot, basis: Basis, group: Group, call: CbpCall
) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    """By account and settled hour: the Wh reduced, and whether it was measured."""
    parts = [
        baseline.reductions(found.adjusted_wh, found.load_wh)
        for _, found in _measurements(snapshot, basis, group, call, None)
    ]
    return np.concatenate([wh for wh, _ in parts]), np.concatenate([known for _, known in parts])


def cbp_workings(
    snapshot: Snapshot,
    basis: Basis,
    group: Group,
    call: CbpCall,
    only: Collection[str] | None = None,
) -> Iterator[AccountWorking]:
    """For every account of the group in order, or `only` some."""
    for part, found in _measurements(snapshot, basis, group, call, only):
        estimated = found.rests_on_estimates()
        for row, index in enumerate(part):
            yield AccountWorking(
                account=group.accounts[index],
                subject=group.product,
                event=call.event.id,
                nominated_kw=unscaled(group.nominated_w[index], 3),
                has_baseline=bool(found.result.established[row]),
                estimated=bool(estimated[row]),
                days=list(_days(basis, found, row, group.excluded, basis.tariff.cbp.lookback_days)),
                factor=_factor(found, row, group.elected[index]),
                periods=list(_periods(found, row)),
            )


def obmc_working(snapshot: Snapshot, basis: Basis, call: ObmcCall) -> AccountWorking:
    found, _ = circuits.measure_call(snapshot.as_of(basis.revision), basis.tariff, call)
    return AccountWorking(
        account=call.account,
        subject=call.circuit,
        event=call.event.id,
        nominated_kw=None,
        has_baseline=bool(found.result.established[0]),
        estimated=bool(found.rests_on_estimates()[0]),
        days=list(_days(basis, found, 0, call.excluded, basis.tariff.obmc.lookback_days)),
        factor=_factor(found, 0, call.elected),
        periods=list(_periods(found, 0)),
    )


def account_working(
    snapshot: Snapshot, basis: Basis, portfolio: Portfolio, event_id: str, account: str
) -> AccountWorking:
    """For one account in one event of either program."""
    for call in portfolio.obmc_calls:
        if (call.event.id, call.account) == (event_id, account):
            return obmc_working(snapshot, basis, call)
    for group in portfolio.groups:
        for cbp_call in group.calls:
            if cbp_call.event.id == event_id and account in group.accounts:
                return next(cbp_workings(snapshot, basis, group, cbp_call, {account}))
    raise NotFound(f"the statement has no event {event_id} for account {account}")


def _why_excluded(account: str, day: date, excluded: Sequence[ExcludedDay]) -> str:
    causes = [item for item in excluded if item.day == day]
    own = [item.reason for item in causes if account in item.accounts]
    shared = (f"{item.reason} for {some(item.accounts, 3)}, in the same product" for item in causes)
    return "; ".join(dict.fromkeys(own or shared))


def _days(
    basis: Basis,
    found: measure.Measurement,
    row: int,
    excluded: Sequence[ExcludedDay],
    lookback_days: int,
) -> Iterator[BaselineDay]:
    plan, verdicts, loads = found.layout, found.result.verdict[row], found.day_loads(row).tolist()
    reached = {day: n for n, day in enumerate(plan.days) if verdicts[n] != baseline.NOT_REACHED}
    limit = plan.days[0] - lookback_days * pacific.DAY
    earliest = min(reached) if found.result.established[row] else limit
    for day in reversed(list(pacific.days(earliest, plan.days[0] - pacific.DAY))):
        if day not in reached:
            name = basis.tariff.general.holidays.describe(day)
            yield BaselineDay(date=day, status="not_similar", reason=name, load_kwh=[])
            continue
        status = _STATUS[verdicts[reached[day]]]
        reason = {
            "incomplete": "reads are incomplete",
            "not_highest": f"not among the {plan.baseline_days.highest} highest days",
        }.get(status)
        if status == "excluded":
            reason = _why_excluded(found.accounts[row], day, excluded)
        read = [] if status == "excluded" else [kwh(wh) for wh in loads[reached[day]]]
        yield BaselineDay(date=day, status=status, reason=reason, load_kwh=read)


def _factor(found: measure.Measurement, row: int, elected: bool) -> Factor:
    result, terms = found.result, found.layout.adjustment
    basis, hours = int(result.basis[row]), found.layout.roles & baseline.ADJUSTMENT > 0
    summed = basis in {baseline.MEASURED, baseline.NOT_POSITIVE}

    def total(loads_wh: Sequence[int]) -> Decimal | None:
        return unscaled(sum(loads_wh), 3) if summed else None

    return Factor(
        elected=elected,
        load_kwh=total(result.event_load_wh[row, hours].tolist()),
        baseline_kwh=total(result.baseline_wh[row, hours].tolist()),
        raw=unscaled(result.raw_factor[row], 6) if basis == baseline.MEASURED else None,
        floor=terms.floor,
        cap=terms.cap,
        applied=unscaled(result.factor[row], 6),
        note=_FACTOR_NOTES.get(basis) if result.established[row] else "there is no baseline",
    )


def _periods(found: measure.Measurement, row: int) -> Iterator[AccountPeriod]:
    result = found.result
    adjusted_wh, load_wh = result.adjusted_wh[row : row + 1], result.event_load_wh[row : row + 1]
    reduction_wh, _ = baseline.reductions(adjusted_wh, load_wh)
    for n, period in enumerate(found.layout.periods):
        yield AccountPeriod(
            start=period.start,
            end=period.end,
            settled=period.settled,
            adjusts=bool(period.roles & baseline.ADJUSTMENT),
            ranks=bool(period.roles & baseline.RANKED),
            baseline_kwh=kwh(result.baseline_wh[row, n]),
            adjusted_baseline_kwh=kwh(adjusted_wh[0, n]),
            load_kwh=kwh(load_wh[0, n]),
            reduction_kwh=unscaled(reduction_wh[0, n], 3) if period.settled else None,
        )
