"""Ramp periods (Schedule OBMC, Special Condition 6.b.vi-viii)."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from functools import partial
from itertools import pairwise

from calculators.units import unscaled
from service.base import pacific
from service.base.records import Placed
from service.baselines import measure
from service.baselines.terms import reach
from service.inputs.reads import hourly
from service.inputs.tariffs.book import Tariff, TariffBook
from service.programs.month_inputs import barred
from service.programs.obmc import lookbacks
from service.programs.obmc.records import Ramp
from service.programs.obmc.tables import plans, ramps
from service.programs.obmc.terms import Obmc
from service.store.change import Change, Snapshot


def record_ramps(change: Change, tariffs: TariffBook, rows: Sequence[Placed[Ramp]]) -> None:
    given = ramps.resolve(change, rows)
    fresh = ramps.put(change, [row.record for row in given])
    circuits = {row.record.circuit for row in given}
    its_plans = plans.select(change, plans.among(change, "circuit", circuits))
    every = ramps.select(change, ramps.among(change, "circuit", circuits))
    for row in given:
        ramp, obmc = row.record, Obmc.of(tariffs.nearest(row.record.date))
        if not any(p.circuit == ramp.circuit and p.in_force(ramp.date) for p in its_plans):
            change.refuse(row.place, f"circuit {ramp.circuit} has no plan in force on {ramp.date}")
        others = [other for other in every if other.circuit == ramp.circuit and other != ramp]
        for other in others:
            if abs((other.date - ramp.date).days) < obmc.ramp_period.days:
                change.refuse(row.place, f"it overlaps the ramp period from {other.date}")
        due = pacific.months_later(ramp.date, obmc.ramp_down.within_months)
        following = next((other for other in others if other.date > ramp.date), None)
        if ramp.direction == "up" and not (
            following and following.direction == "down" and following.date <= due
        ):
            change.refuse(row.place, f"a ramp-up needs its own ramp-down, starting by {due}")
        if ramp.direction == "up" and ramp in fresh:
            # The reads and events that decide it may come later in the same import.
            change.last_checks.append(partial(_check_bar, change, tariffs, row))


def _daily_baseline_kwh(
    snapshot: Snapshot, tariff: Tariff, account: str, *, before: date, since: date | None = None
) -> Decimal | None:
    """A circuit's working-day baseline of daily energy, if it has one.

    It is from the last usable days before a day or, with `since`, the first from that day on.
    """
    first = since or before - reach(tariff) * pacific.DAY
    shut = measure.masks(barred(snapshot, [account], first, before), [account])
    hours = hourly.load(snapshot, [account], first, before)
    for day in pacific.days(since or before, before):
        found = measure.from_hours(lookbacks.for_day(tariff, day), [account], [False], shut, hours)
        if found.result.established[0]:
            return unscaled(sum(found.result.baseline_wh[0].tolist()), 3)
    return None


def _ramp_up_barred_until(
    snapshot: Snapshot, tariffs: TariffBook, up: Ramp, down: Ramp
) -> date | None:
    """The end of the bar that this pair earned, if the baseline is known not to have fallen."""
    tariff = tariffs.nearest(down.date)
    length, terms = Obmc.of(tariff).ramp_period.days * pacific.DAY, Obmc.of(tariff).ramp_down
    its_plans = plans.select(snapshot, plans.c.circuit == down.circuit)
    account = next((plan.account for plan in its_plans if plan.in_force(down.date)), "")
    since = down.date + length
    limit = since + Obmc.of(tariff).lookback_days * pacific.DAY
    before = _daily_baseline_kwh(snapshot, tariff, account, before=down.date)
    after = _daily_baseline_kwh(snapshot, tariff, account, before=limit, since=since)
    if before is None or after is None or after <= before * (1 - terms.must_fall):
        return None
    return pacific.months_later(up.date + length, terms.barred_months)


def _check_bar(change: Change, tariffs: TariffBook, row: Placed[Ramp]) -> None:
    """Refuse a ramp-up that an earlier ramp-down's shortfall bars."""
    ramp = row.record
    earlier = ramps.select(change, ramps.c.circuit == ramp.circuit, ramps.c.date < ramp.date)
    for up, down in pairwise(earlier):
        if (up.direction, down.direction) == ("up", "down"):
            until = _ramp_up_barred_until(change, tariffs, up, down)
            if until and ramp.date < until:
                change.refuse(
                    row.place,
                    f"the baseline fell too little after the ramp-down of {down.date}, so "
                    f"ramp-ups are barred until {until}",
                )
