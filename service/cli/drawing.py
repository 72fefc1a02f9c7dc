"""An explanation as text, with every figure needed to redo the next."""

from collections.abc import Sequence
from decimal import Decimal

from service.base import pacific
from service.base.pacific import clock_time
from service.base.wording import counted, usd
from service.baselines.account_working import AccountWorking, Factor
from service.cli.console import print_table, say
from service.inputs.tariffs.book import Tariff
from service.inputs.tariffs.parameters import Baselined
from service.settlement.explain import EventDetail, Explanation
from service.settlement.statement import (
    CircuitEvent,
    CircuitWorking,
    ProductEvent,
    ProductWorking,
    Statement,
)


def _figure(number: Decimal | None) -> str:
    return "-" if number is None else f"{number:f}"


def _rule(tariff: Tariff, text: str, parameter: str) -> None:
    say(text)
    say(f"  [{tariff.cite(parameter)}]", "dim")


def print_explanation(explanation: Explanation) -> None:
    document, tariff = explanation.document, explanation.tariff
    statement = document.statement
    say(f"{statement.participant}, {statement.month}: {usd(statement.total)} in all", "bold")
    say("Energy is in kWh and times are Pacific. A line is rounded once, half away from zero.\n")
    details = {(detail.subject, detail.event): detail for detail in document.events}
    for product in statement.products:
        if product.product in document.subjects:
            _product(tariff, product, details)
            _lines(statement, product.product)
    for circuit in statement.circuits:
        if circuit.circuit in document.subjects:
            for event in circuit.events:
                if detail := details.get((circuit.circuit, event.event)):
                    _circuit_event(tariff, circuit, event, detail.accounts[0])
            _lines(statement, circuit.circuit)
    for warning in statement.warnings:
        say(f"! {warning}", "yellow")
    say()


def _lines(statement: Statement, subject: str) -> None:
    """Each event's part of the subject's lines, and the lines."""
    rows: list[list[str]] = []
    for line in statement.lines:
        if line.subject == subject:
            parts = statement.parts_of(line)
            summed = " + ".join(f"{amount:f}" for amount in parts.values())
            rows.append([line.title, summed or line.description, usd(line.amount)])
    print_table(["Line", "Sum of its events", ">Amount"], rows, f"{subject}: the month's lines")


def _product(
    tariff: Tariff, product: ProductWorking, details: dict[tuple[str, str], EventDetail]
) -> None:
    say(f"== {product.product}, {counted(product.accounts, 'account')}", "bold")
    _rule(
        tariff,
        f"Full amount = N {product.nominated_kw} kW x {usd(product.usd_per_kw_month)} x "
        f"{product.share} = {usd(product.full_amount)}, "
        + (f"over H = {product.event_hours} event hours" if product.events else "paid whole"),
        "cbp.usd_per_kw_month",
    )
    say()
    for event in product.events:
        if detail := details.get((product.product, event.event)):
            say(
                f"-- Event {event.event}: {pacific.show(event.start)}-{clock_time(event.end)}\n",
                "bold",
            )
            for account in detail.accounts:
                _account(tariff, "cbp", tariff.cbp, account)
            _reductions(event, detail)
            _capacity(tariff, product, event)
            _energy(tariff, event)


def _account(tariff: Tariff, program: str, terms: Baselined, account: AccountWorking) -> None:
    days = terms.baseline_days
    say(f"Account {account.account}", "bold")
    used = sum(day.status == "used" for day in account.days)
    if not account.has_baseline:
        text = f"No baseline: only {counted(used, 'usable day')}, so the account counts as zero."
        _rule(tariff, text, "general.missing_data")
    elif used == days.highest:
        text = f"Baseline = the mean of the highest {days.highest} of {days.of} similar days."
        _rule(tariff, text, f"{program}.baseline_days")
    else:
        _rule(tariff, f"Baseline = the mean of {counted(used, 'day')}.", "obmc.ramp_period")
    ranked = any(day.status == "not_highest" for day in account.days)
    shown = [
        n
        for n, period in enumerate(account.periods)
        if period.settled
        or (period.adjusts and account.factor.elected)
        or (period.ranks and ranked)
    ]
    periods = [account.periods[n] for n in shown]
    rows = [
        [f"{day.date:%a %Y-%m-%d}", *(_figure(day.load_kwh[n]) for n in shown)]
        for day in account.days
        if day.status in {"used", "not_highest"}
    ]
    rows += [
        ["Baseline", *(_figure(period.baseline_kwh) for period in periods)],
        ["x factor", *(_figure(p.adjusted_baseline_kwh) if p.settled else "" for p in periods)],
        ["Load", *(_figure(period.load_kwh) for period in periods)],
    ]
    if program == "cbp":
        rows.append(
            ["Reduction", *(_figure(p.reduction_kwh) if p.settled else "" for p in periods)]
        )
    print_table(["Day", *(f">{clock_time(period.start)}" for period in periods)], rows)
    for day in account.days:
        if day.reason:
            say(f"Skipped {day.date:%a %Y-%m-%d}: {day.reason}")
    _rule(tariff, _factor(account.factor), f"{program}.adjustment")
    if account.estimated:
        say("Some of these reads are estimated.", "yellow")
    say()


def _factor(factor: Factor) -> str:
    if factor.raw is None:
        return f"Factor = 1: {factor.note}."
    return (
        f"Raw factor = load {factor.load_kwh} / baseline {factor.baseline_kwh} before the event = "
        f"{factor.raw}; held within {factor.floor} and {factor.cap} = {factor.applied}"
    )


def _reductions(event: ProductEvent, detail: EventDetail) -> None:
    rows: list[Sequence[object]] = [
        [each.account, each.nominated_kw, each.factor, *each.reduction_kwh]
        for each in detail.results
    ]
    rows.append(["R (not below 0)", "", "", *(hour.reduction_kwh for hour in event.hours)])
    headings = [
        "Account",
        ">kW",
        ">Factor",
        *(f">{clock_time(hour.start)}" for hour in event.hours),
    ]
    print_table(headings, rows, "Reductions")
    if not detail.accounts:
        say("Add --account ID for an account's days and factor.\n", "dim")


def _capacity(tariff: Tariff, product: ProductWorking, event: ProductEvent) -> None:
    text = f"Capacity = {product.full_amount} / {product.event_hours} x m, where r = R / N"
    _rule(tariff, text, "cbp.capacity_bands")
    print_table(
        ["Hour", ">Baseline", ">Load", ">R", ">r", "Band", "m", ">Capacity $"],
        (
            [
                *(clock_time(hour.start), hour.adjusted_baseline_kwh, hour.load_kwh),
                *(hour.reduction_kwh, hour.ratio, hour.band, hour.pays, hour.capacity_usd),
            ]
            for hour in event.hours
        ),
    )


def _energy(tariff: Tariff, event: ProductEvent) -> None:
    cbp = tariff.cbp
    price = f"gas ${event.usd_per_mmbtu}/MMBtu x {cbp.heat_rate_btu_per_kwh:,} Btu/kWh"
    _rule(tariff, f"Price = {price} = ${event.usd_per_kwh}/kWh", "cbp.heat_rate_btu_per_kwh")
    _rule(tariff, f"Energy = price x min(R, {cbp.energy_cap} N)", "cbp.energy_cap")
    columns = {">Paid kWh": "paid_kwh", ">Energy $": "energy_usd"}
    if event.hours[0].off_cpp_d_kwh is not None:
        text = "On this CPP day, at most the reduction of accounts not on CPP-D is paid."
        _rule(tariff, text, "cbp.cpp_limits_energy")
        columns = {">Not CPP-D": "off_cpp_d_kwh"} | columns
    if cbp.energy_shortfall and any(hour.market_usd_per_mwh is not None for hour in event.hours):
        text = "Shortfall = max(0, N - R) x max(0, market price - price)"
        _rule(tariff, text, "cbp.energy_shortfall")
        columns |= {
            ">Market $/MWh": "market_usd_per_mwh",
            ">Short kWh": "short_kwh",
            ">Shortfall $": "shortfall_usd",
        }
    print_table(
        ["Hour", *columns],
        (
            [clock_time(hour.start), *(_figure(getattr(hour, name)) for name in columns.values())]
            for hour in event.hours
        ),
    )


def _circuit_event(
    tariff: Tariff, circuit: CircuitWorking, event: CircuitEvent, account: AccountWorking
) -> None:
    when = f"{pacific.show(event.start)}-{clock_time(event.end)}"
    say(f"== {circuit.circuit}, event {event.event}: {when}, level {event.level}%\n", "bold")
    if event.notified_at and event.periods:
        text = (
            f"Notice was at {clock_time(event.notified_at)}, so compliance starts at "
            f"{clock_time(event.periods[0].start)}."
        )
        _rule(tariff, text, "obmc.response_minutes")
        say()
    _account(tariff, "obmc", tariff.obmc, account)
    _rule(
        tariff,
        f"MLL = baseline x factor x (1 - {event.level}%). Penalty = {usd(circuit.usd_per_kwh)} x "
        "the load above the MLL.",
        "obmc.usd_per_kwh",
    )
    print_table(
        ["Period", ">Baseline", ">MLL", ">Load", ">Above", ">Penalty $", ""],
        (
            [
                f"{clock_time(period.start)}-{clock_time(period.end)}",
                *map(_figure, (period.adjusted_baseline_kwh, period.mll_kwh, period.load_kwh)),
                *(period.excess_kwh, period.penalty_usd, "failed" if period.failed else ""),
            ]
            for period in event.periods
        ),
    )
