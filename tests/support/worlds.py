"""Building inputs for tests: by hand, or at random from a seed. See reference.py for the shape."""

import csv
import random
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction

from tests.support import reference
from tests.support.reference import DAY, HOUR, QUARTER, ZONE, at

TABLES = (
    *("accounts", "nominations", "events", "exclusions"),
    *("participants", "obmc_plans", "obmc_ramps", "gas_prices", "market_prices"),
    *("elrp_enrollments", "elrp_overlaps"),
)


def when(text):
    """A Pacific clock time like "2010-08-17 13:00"."""
    return datetime.fromisoformat(text).replace(tzinfo=ZONE).astimezone(UTC)


def world(**tables):
    return {name: [] for name in TABLES} | {"reads": {}} | tables


def account(name, participant="acme", kind="aggregator", cpp_d=False, **more):
    row = {"account": name, "participant": participant, "participant_type": kind, "cpp_d": cpp_d}
    return row | more


def nomination(name, kw=100, product="DA-1-4", month="2010-08", adjusted=False):
    row = {"month": month, "account": name, "product": product, "kw": Decimal(kw)}
    return row | {"day_of_adjustment": adjusted}


def event(start, hours, program="CBP", **more):
    product = {"product": "DA-1-4"} if program == "CBP" else {}
    times = {"start": when(start), "end": when(start) + timedelta(hours=hours)}
    return {"program": program} | product | times | more


def plan(circuit, name, adjusted=False, **more):
    return {"circuit": circuit, "account": name, "day_of_adjustment": adjusted} | more


def gas(day, price="4.00"):
    return {"date": date.fromisoformat(day), "usd_per_mmbtu": Decimal(price)}


def level(start, end, kw):
    """Reads of a steady load from start to end."""
    first = when(start)
    count = (when(end) - first) // QUARTER
    return {first + n * QUARTER: Decimal(kw) / 4 for n in range(count)}


def simple(event_kw=300):
    """acme's store draws 400 kW and nominates 100. Delivering it all earns 1511.00 + 24.00."""
    reads = level("2010-07-20", "2010-08-20", 400)
    return world(
        accounts=[account("store")],
        nominations=[nomination("store")],
        events=[event("2010-08-17 13:00", 4)],
        gas_prices=[gas("2010-08-17")],
        reads={"store": reads | level("2010-08-17 13:00", "2010-08-17 17:00", event_kw)},
    )


def _cell(value):
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, datetime):
        return value.astimezone(ZONE).isoformat()
    return f"{value:f}" if isinstance(value, Decimal) else value


def write(inputs, folder):
    """Write the tables that have rows as an input folder."""
    folder.mkdir(parents=True, exist_ok=True)
    reads = [
        {"account": name, "start": start, "kwh": kwh}
        for name, series in inputs.get("reads", {}).items()
        for start, kwh in sorted(series.items())
    ]
    for table, rows in (inputs | {"reads": reads}).items():
        if rows:
            with (folder / f"{table}.csv").open("w", newline="", encoding="utf-8") as file:
                columns = list(dict.fromkeys(name for row in rows for name in row))
                writer = csv.DictWriter(file, columns, lineterminator="\n")
                writer.writeheader()
                writer.writerows({name: _cell(cell) for name, cell in row.items()} for row in rows)
    return folder


def amounts(invoices):
    """Invoices in JSON form as `reference.settle` gives them."""
    return {
        (invoice["participant"], line["kind"], line["subject"]): Fraction(line["amount"])
        for invoice in invoices
        for line in invoice["lines"]
        if Fraction(line["amount"])
    }


def _random_events(rng, months, products):
    events = []
    for month in months:
        days = [reference.first_day(month) + n * DAY for n in range(28)]
        for product in products if 5 <= int(month[5:]) <= 10 else ():
            for day in rng.sample([d for d in days if reference.is_workday(d)], rng.randint(0, 3)):
                hours = rng.randint(int(product[3]), int(product[5]))
                start = at(day, rng.randint(11, 19 - hours))
                events.append(
                    {"program": "CBP", "product": product, "start": start}
                    | {"end": start + hours * HOUR}
                )
        called = [reference.day_of(each["start"]) for each in events]
        for day in set(rng.sample(days + called * 5, 2)):
            events.append({"program": "CPP", "start": at(day, 11), "end": at(day, 18)})
        for day in rng.sample(days[::2], rng.randint(0, 2)):
            start = at(day, 0) + rng.randrange(96) * QUARTER
            events.append(
                {"program": "OBMC", "level": rng.choice([5, 10, 15]), "start": start}
                | {"end": start + rng.randint(1, 14) * QUARTER}
                | {"notified_at": start + timedelta(minutes=rng.randint(-30, 20))}
            )
    return list({(e["program"], e.get("product"), e["start"]): e for e in events}.values())


def _random_elrp_events(rng, months, others):
    """Most share a day with another program's event, and some come with an OBMC event."""
    busy, events = [reference.day_of(each["start"]) for each in others], []
    outages = [reference.day_of(each["start"]) for each in others if each["program"] == "OBMC"]
    for month in (month for month in months if 5 <= int(month[5:]) <= 10):
        days = [reference.first_day(month) + n * DAY for n in range(28)]
        for day in sorted(set(rng.sample(days + [d for d in busy if d in days] * 8, 4))):
            hours = rng.randint(1, 5)
            start = at(day, rng.randint(16, 21 - hours))
            events.append({"program": "ELRP", "start": start, "end": start + hours * HOUR})
            if rng.random() < 0.3 and all(abs(day - other) > DAY for other in outages):
                start += rng.randint(-3, 4 * hours) * QUARTER
                times = {"start": start, "end": start + rng.randint(1, 6) * QUARTER}
                events.append({"program": "OBMC", "level": 10} | times)
    return events


def _random_elrp_enrollments(rng, name, first):
    """Mostly open-ended; else it begins, ends or pauses in or before the month."""
    early, late = (first + n * DAY for n in sorted(rng.sample(range(-15, 28), 2)))
    ends, begins = {"enrolled_through": early}, {"enrolled_from": late}
    terms = rng.choice([[{}], [{}], [{}], [ends], [begins], [ends, begins], []])
    return [{"account": name} | term for term in terms]


def _random_reads(rng, month, events, offered):
    """Flat loads that shed round shares land on band edges and ties; noisy ones do not."""
    first = reference.first_day(month)
    start, end = at(first - rng.choice([8, 30, 45, 62]) * DAY, 0), at(first + 30 * DAY, 0)
    size, noise = rng.choice([40, 250, 9000, -30, 0]), rng.choice([0, 0, 1, 20_000_000])
    reads = {
        start + n * QUARTER: Decimal(size * 10**6 + rng.randint(-noise, noise)).scaleb(-6)
        for n in range((end - start) // QUARTER)
    }
    shares = ["-0.2", "0", "0.5", "0.75", "0.899999", "0.9", "0.95", "1", "1.5", "2"]
    for each in events:
        warmer = Decimal(rng.choice(["1", "1", "0.5", "0.9", "1.15", "1.6"]))
        for n in range(-16, (each["end"] - each["start"]) // QUARTER):
            if n % 4 == 0:
                shed = offered * Decimal(rng.choice(shares)) / 4
            if (slot := each["start"] + n * QUARTER) in reads:
                value = reads[slot] * warmer if n < 0 else reads[slot] - shed
                reads[slot] = max(-25_000, min(25_000, round(value, 6)))
    slots = list(reads)
    for _ in range(rng.choice([0, 0, 6, 40])):
        gap = rng.randrange(len(slots))
        for slot in slots[gap : gap + rng.choice([1, 3, 200])]:
            reads.pop(slot, None)
    return reads


def _vary_obmc(rng, made):
    """Give plans lead customers and members, and change some events' levels as they run."""
    unplanned = {row["account"] for row in made["accounts"]}
    unplanned -= {row["account"] for row in made["obmc_plans"]}
    for row in made["obmc_plans"]:
        if rng.random() < 0.5:
            row["lead_customer"] = rng.choice(["lead", "solo"])
            lead = {"participant": row["lead_customer"], "participant_type": "direct"}
            made["participants"].append(lead)
        row["members"] = ";".join(name for name in sorted(unplanned) if rng.random() < 0.6)
    for each in [each for each in made["events"] if each["program"] == "OBMC"]:
        while (quarters := (each["end"] - each["start"]) // QUARTER) > 1 and rng.random() < 0.6:
            start = each["start"] + rng.randrange(1, quarters) * QUARTER
            rest = each | {"start": start, "level": rng.choice([5, 10, 15])}
            rest["notified_at"] = start - timedelta(minutes=rng.choice([5, 15, 40]))
            made["events"].append(rest)
            each["end"], each = start, rest


def at_random(seed, years=(2022, 2015, 2021)):
    """A month, and a world with gaps, negative load, holidays and sometimes a clock change.

    From 2022 its accounts are in ELRP too.
    """
    rng = random.Random(seed)
    first = date(rng.choice(years), rng.choice([3, 5, 6, 7, 7, 8, 9, 10, 11]), 1)
    months = [f"{first - back * DAY:%Y-%m}" for back in (40, 10, 0)]
    products = [rng.choice(list(reference.RATES)), rng.choice(["DO-1-4", "DO-2-6"])]
    made = world(events=_random_events(rng, months, sorted(set(products))))
    elrp = random.Random(f"ELRP {seed}") if first.year >= 2022 else None
    if elrp:
        made["events"] += _random_elrp_events(elrp, months, made["events"])
    for index in range(rng.randint(1, 4)):
        name, cpp_d, direct = f"00{index}", rng.random() < 0.3, rng.random() < 0.25
        holder = ("solo", "direct") if direct else ("pool", "aggregator")
        made["accounts"].append(account(name, *holder, cpp_d))
        offered = Decimal(rng.choice(["100", "2", "12.5", "135.701"]))
        for month in months:
            if 5 <= int(month[5:]) <= 10 and rng.random() < 0.9:
                product = products[1] if cpp_d else rng.choice(products)
                made["nominations"].append(
                    nomination(name, offered, product, month, rng.random() < 0.6)
                )
        if rng.random() < 0.5:
            made["obmc_plans"].append(plan(f"C-{index}", name, rng.random() < 0.5))
        for back in rng.sample(range(-20, 20), rng.choice([0, 0, 3])):
            day = first - back * DAY
            made["exclusions"].append({"account": name, "date": day, "reason": "interruption"})
        if elrp:
            made["elrp_enrollments"] += _random_elrp_enrollments(elrp, name, first)
        made["reads"][name] = _random_reads(rng, months[-1], made["events"], offered)
    called = [each for each in made["events"] if each["program"] == "CBP"]
    for day in sorted({reference.day_of(each["start"]) for each in called}):
        made["gas_prices"].append(gas(str(day), rng.choice(["4", "3.335", "4.9191", "12.000001"])))
    for start in sorted({each["start"] + n * HOUR for each in called for n in range(2)}):
        price = Decimal(rng.choice(["-5", "60", "122.66", "999.999999"]))
        made["market_prices"].append({"start": start, "usd_per_mwh": price})
    _vary_obmc(random.Random(f"obmc {seed}"), made)
    return months[-1], made
