"""Capacity and energy, hour by hour, over some of a product's events."""

from collections.abc import Sequence
from decimal import Decimal

from service.base.formats import brief_day, share, short, usd
from service.base.pacific import clock_time
from service.programs.cbp.money import Amounts, EventMoney
from service.programs.cbp.results import EventHour, ProductWorking
from service.programs.cbp.terms import Band, Cbp
from service.programs.report import BandChart, Block, Cell, Money, Ratio, Row, Section, Table, Text

_SPREAD = (
    "A month's line is rounded once. Its cents are spread over its hours here, so every column "
    "adds up to the statement."
)


def _in_words(rule: str) -> str:
    """What a payment band pays, in a word or two."""
    slope, constant = Band(pays=rule).terms
    if not slope:
        named = {Decimal(1): "Paid in full", Decimal(0): "Not paid"}
        return named.get(constant, f"Paid {share(constant)}" if constant > 0 else "Penalty")
    if constant < 0:
        return "Penalty"
    return "Pro rata" if slope == 1 and not constant else f"Paid {rule}"


def _hour(hour: EventHour) -> str:
    return f"{brief_day(hour.start)}, {clock_time(hour.start)}"


def _bands(cbp: Cbp) -> Section:
    headings = "Band", "Delivered ÷ nominated (r)", "The hour's share is multiplied by"
    rows = [
        Row(dict(zip(headings, (_in_words(band.pays), cbp.band_range(n), band.pays), strict=True)))
        for n, band in enumerate(cbp.capacity_bands)
    ]
    return Section("How the bands pay", [Table("Payment bands", rows, headings)], folded=True)


def capacity(
    cbp: Cbp, product: ProductWorking, events: Sequence[EventMoney], total: Amounts, *first: Block
) -> Section:
    rows = [
        Row(
            {
                "Hour": _hour(hour) + " test" * each.event.test,
                "Adjusted baseline kWh": hour.adjusted_baseline_kwh,
                "Load kWh": hour.load_kwh,
                "Reduction kWh": hour.reduction_kwh,
                "Delivered": Ratio(hour.ratio, 2),
                "Band": _in_words(hour.pays),
                "Band of r": hour.band,
                "Pays": hour.pays,
                "Earned": Money(part.capacity, hour.capacity_usd),
                "Unearned": Money(part.unearned),
            }
        )
        for each in events
        for hour, part in each.hours
    ]
    loads = ">Adjusted baseline kWh", ">Load kWh", ">Reduction kWh"
    table = Table(
        "Capacity by hour",
        rows,
        on_screen=("Hour", ">Delivered", ">Earned", ">Unearned", "Band", *loads),
        on_paper=("Hour", *loads, ">Delivered", ">Band of r", ">Pays", ">Earned"),
        total={"Earned": Money(total.capacity), "Unearned": Money(total.unearned)},
    )
    rule = (
        "An hour's reduction is the accounts' adjusted baseline less their load, and never below "
        f"zero. Delivering 100% (r = 1) means reducing {short(product.nominated_kw)} kWh. "
        "Each hour earns an equal share of the full amount, times what its band pays."
    )
    chart = BandChart(
        [(band.at_least or Decimal(0), _in_words(band.pays)) for band in cbp.capacity_bands],
        [(hour.start, hour.ratio) for each in events for hour in each.event.hours],
    )
    blocks = Text(rule, "note", "cbp.capacity_bands"), chart, table, Text(_SPREAD, "hint")
    return Section("Each hour against the payment bands", [*first, *blocks, _bands(cbp)])


def energy(cbp: Cbp, events: Sequence[EventMoney], total: Amounts) -> Section:
    rows = []
    for each in events:
        for hour, part in each.hours:
            cells: dict[str, Cell] = {
                "Hour": _hour(hour),
                "Not on CPP-D, kWh": "" if hour.off_cpp_d_kwh is None else hour.off_cpp_d_kwh,
                "Paid kWh": hour.paid_kwh,
                "Gas, $/MMBtu": each.event.usd_per_mmbtu,
                "Price, $/kWh": each.event.usd_per_kwh,
                "Energy": Money(part.energy, hour.energy_usd),
                "Undelivered kWh": hour.short_kwh,
                "Market, $/MWh": hour.market_usd_per_mwh,
                "Shortfall": Money(part.shortfall, hour.shortfall_usd),
            }
            rows.append(Row(cells))
    heat_rate = f"{cbp.heat_rate_btu_per_kwh:,} Btu per kWh"
    price = f"Price = the day's gas price x {heat_rate}"
    if len(events) == 1:
        gas, per_kwh = usd(events[0].event.usd_per_mmbtu), usd(events[0].event.usd_per_kwh)
        price = f"Gas at {gas} per MMBtu x {heat_rate} = {per_kwh} per kWh"
    cap = f"Each hour's reduction is paid at that price, up to {share(cbp.energy_cap)}"
    rules = [
        Text(price, "sum", "cbp.heat_rate_btu_per_kwh"),
        Text(f"{cap} of the nomination.", cites="cbp.energy_cap"),
    ]
    hours = [hour for each in events for hour in each.event.hours]
    inputs, undelivered = [">Paid kWh"], []
    if any(hour.off_cpp_d_kwh is not None for hour in hours):
        when, rule = "On a CPP day", "cbp.cpp_limits_energy"
        if cbp.cpp_d_energy == "denied_every_day":
            when, rule = "On any day", "cbp.cpp_d_energy"
        words = f"{when}, no more is paid than the reduction of the accounts not on CPP-D."
        rules.append(Text(words, cites=rule))
        inputs.insert(0, ">Not on CPP-D, kWh")
    if len(events) > 1:
        inputs += ">Gas, $/MMBtu", ">Price, $/kWh"
    if cbp.energy_shortfall and any(hour.market_usd_per_mwh is not None for hour in hours):
        words = "Where the market price was higher, the difference is owed on each undelivered kWh."
        rules.append(Text(words, cites="cbp.energy_shortfall"))
        undelivered = [">Undelivered kWh", ">Market, $/MWh"]
    owed = [">Shortfall"] if undelivered else []
    table = Table(
        "Energy by hour",
        rows,
        on_screen=("Hour", ">Energy", *inputs, *owed, *undelivered),
        on_paper=("Hour", *inputs, ">Energy", *undelivered, *owed),
        total={
            "Paid kWh": sum((hour.paid_kwh for hour in hours), Decimal(0)),
            "Energy": Money(total.energy),
            "Shortfall": Money(total.shortfall),
        },
    )
    return Section("Energy", [*rules, table])
