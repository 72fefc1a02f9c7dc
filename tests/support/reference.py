"""docs/rules.md in plain exact arithmetic, sharing no code with the product.

A world is a dict of lists of rows, as in the input folder, with `reads` as
{account: {UTC start: kWh}}. Everything is slow and obvious on purpose.
"""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta
from fractions import Fraction as F
from zoneinfo import ZoneInfo

ZONE = ZoneInfo("America/Los_Angeles")
QUARTER, HOUR, DAY = timedelta(minutes=15), timedelta(hours=1), timedelta(days=1)
RATES = {
    "DA-1-4": "5.37 7.35 13.54 15.11 9.77 4.71",
    "DA-2-6": "5.51 7.54 14.07 15.63 10.06 4.81",
    "DA-4-8": "5.65 7.76 14.71 16.23 10.49 4.94",
    "DO-1-4": "6.44 8.82 16.25 18.13 11.72 5.65",
    "DO-2-6": "6.61 9.04 16.89 18.75 12.07 5.78",
    "DO-4-8": "6.79 9.31 17.66 19.48 12.59 5.93",
}


def filed_bands(r):
    if r >= 1:
        return 1
    if r >= F("0.9"):
        return r
    if r >= F("0.75"):
        return F("0.5")
    return 0 if r >= F("0.5") else r - F("0.5")


@dataclass(frozen=True)
class Rules:
    highest: int = 10
    of: int = 10
    floor: F = F("0.8")
    cap: F = F("1.2")
    bands: object = filed_bands
    shared: bool = True
    hours: range = range(11, 19)
    weekend_days: int = 4


FILED = Rules()


def rounded(value, places):
    size = F(int(abs(value) * 10**places + F(1, 2)), 10**places)
    return size if value >= 0 else -size


def is_workday(day):
    fixed = [(1, 1), (7, 4), (11, 11), (12, 25)]
    eve, weekday = day - DAY, day.weekday()
    return not (
        weekday > 4
        or (day.month, day.day) in fixed
        or (weekday == 0 and (eve.month, eve.day) in fixed)
        or (weekday == 0 and day.month == 2 and 15 <= day.day <= 21)
        or (weekday == 0 and day.month == 5 and day.day >= 25)
        or (weekday == 0 and day.month == 9 and day.day <= 7)
        or (weekday == 3 and day.month == 11 and 22 <= day.day <= 28)
    )


def day_of(instant):
    return instant.astimezone(ZONE).date()


def at(day, hour):
    return datetime.combine(day, time(hour), ZONE).astimezone(UTC)


def load(reads, start, length=HOUR):
    if start is None:
        return None
    values = [reads.get(start + n * QUARTER) for n in range(length // QUARTER)]
    return None if None in values else rounded(sum(map(F, values)), 3)


def same_clock(instant, days_back):
    clock = instant.astimezone(ZONE).replace(tzinfo=None, fold=0) - days_back * DAY
    there = clock.replace(tzinfo=ZONE).astimezone(UTC)
    return there if there.astimezone(ZONE).replace(tzinfo=None) == clock else None


def is_on_a_circuit(world, account):
    """Whether it measures a plan's circuit, or is listed as another account on one."""
    plans = world["obmc_plans"]
    return any(account in [row["account"], *row.get("members", "").split(";")] for row in plans)


def covers(row, day):
    return (row.get("enrolled_from") or day) <= day <= (row.get("enrolled_through") or day)


def events_of(world, account):
    """Those that the account is subject to, in any program."""
    in_elrp = [row for row in world["elrp_enrollments"] if row["account"] == account]
    on_cpp_d = any(row["cpp_d"] for row in world["accounts"] if row["account"] == account)
    planned = is_on_a_circuit(world, account)
    taken = {(n["month"], n["product"]) for n in world["nominations"] if n["account"] == account}
    for event in world["events"]:
        day = day_of(event["start"])
        subject = {
            "CBP": (f"{day:%Y-%m}", event.get("product")) in taken,
            "CPP": on_cpp_d,
            "OBMC": planned,
            "ELRP": any(covers(row, day) for row in in_elrp),
        }
        if subject[event["program"]]:
            yield event


def excluded_days(world, account):
    days = {row["date"] for row in world["exclusions"] if row["account"] == account}
    for event in events_of(world, account):
        days |= {day_of(event["start"]), day_of(event["end"] - QUARTER)}
    return days


def adjusted_baselines(reads, start, periods, needed, ranked, excluded, elected, rules):
    """The adjusted baseline of each (start, length) period, or None without enough days."""
    before = [(start - hours * HOUR, HOUR) for hours in (4, 3, 2)]
    needed = needed + before if elected else needed

    def earlier(period, back):
        return load(reads, same_clock(period[0], back), period[1])

    backs = []
    for back in range(1, 61):
        day = day_of(start) - back * DAY
        similar = is_workday(day) == is_workday(day_of(start))
        if len(backs) < rules.of and similar and day not in excluded:
            backs += [back] if all(earlier(period, back) is not None for period in needed) else []
    if len(backs) < rules.of:
        return None
    backs.sort(key=lambda back: -sum(earlier(period, back) for period in ranked))
    backs = backs[: rules.highest]

    def baseline(period):
        return rounded(sum(earlier(period, back) for back in backs) / len(backs), 3)

    factor = 1
    if elected:
        loads, usual = [load(reads, *period) for period in before], sum(map(baseline, before))
        if None not in loads and usual > 0:
            factor = min(max(rounded(sum(loads) / usual, 6), rules.floor), rules.cap)
    return [rounded(baseline(period) * factor, 3) for period in periods]


def reductions(world, members, event, rules):
    """{account: its reduction in each hour}"""
    day, start = day_of(event["start"]), event["start"]
    hours = [(start + n * HOUR, HOUR) for n in range((event["end"] - start) // HOUR)]
    whole = [(at(day, hour), HOUR) for hour in range(rules.hours.start - 4, rules.hours.stop)]
    if not is_workday(day):
        rules = replace(rules, highest=rules.weekend_days, of=rules.weekend_days)
    found = {}
    for member in members:
        account = member["account"]
        sharing = members if rules.shared else [member]
        excluded = set().union(*(excluded_days(world, each["account"]) for each in sharing))
        reads, elected = world["reads"].get(account, {}), member["day_of_adjustment"]
        adjusted = adjusted_baselines(
            reads, start, hours, whole, whole[4:], excluded, elected, rules
        )
        loads = [load(reads, *hour) for hour in hours]
        found[account] = [
            0 if adjusted is None or actual is None else adjusted[n] - actual
            for n, actual in enumerate(loads)
        ]
    return found


def product_lines(world, month, product, members, direct, rules):
    nominated = sum(F(member["kw"]) for member in members)
    full = nominated * F(RATES[product].split()[int(month[5:]) - 5]) * (F("0.8") if direct else 1)
    gas = {row["date"]: F(row["usd_per_mmbtu"]) for row in world["gas_prices"]}
    market = {row["start"]: F(row["usd_per_mwh"]) / 1000 for row in world["market_prices"]}
    cpp_days = {day_of(event["start"]) for event in world["events"] if event["program"] == "CPP"}
    on_cpp_d = {row["account"] for row in world["accounts"] if row["cpp_d"]}
    multipliers, energy, shortfall = [], 0, 0
    for event in world["events"]:
        day = day_of(event["start"])
        if event.get("product") != product or f"{day:%Y-%m}" != month:
            continue
        each, price = reductions(world, members, event, rules), gas[day] * F("0.015")
        for hour in range((event["end"] - event["start"]) // HOUR):
            reduced = max(0, sum(hours[hour] for hours in each.values()))
            multipliers.append(rules.bands(reduced / nominated))
            paid = min(reduced, nominated * F("1.5"))
            if product.startswith("DO") and day in cpp_days:
                others = sum(each[account][hour] for account in each if account not in on_cpp_d)
                paid = min(paid, max(0, others))
            energy += price * paid
            premium = market.get(event["start"] + hour * HOUR, 0) - price
            shortfall -= max(0, premium) * max(0, nominated - reduced)
    capacity = full * sum(multipliers) / len(multipliers) if multipliers else full
    return {"capacity": capacity, "energy": energy, "energy_shortfall": shortfall}


def obmc_periods(event):
    start, end, periods = event["start"], event.get("ended_at") or event["end"], []
    while event.get("notified_at") and start < event["notified_at"] + QUARTER:
        start += QUARTER
    while start < end:
        periods.append((start, min(2 * QUARTER, end - start)))
        start += 2 * QUARTER
    return periods


def first_of_outage(world, event):
    for other in world["events"]:
        if other["program"] == "OBMC" and (other.get("ended_at") or other["end"]) == event["start"]:
            return first_of_outage(world, other)
    return event


def obmc_penalty(world, plan, event):
    reads, excluded = world["reads"].get(plan["account"], {}), excluded_days(world, plan["account"])
    first, periods = first_of_outage(world, event), obmc_periods(event)
    before = [(first["start"] - hours * HOUR, HOUR) for hours in (4, 3, 2)]
    before *= plan["day_of_adjustment"]

    def baselines(of, wanted):
        own = obmc_periods(of)
        return adjusted_baselines(
            reads, of["start"], wanted, own + before, own, excluded, False, FILED
        )

    factor = 1
    loads, usual = [load(reads, *hour) for hour in before], sum(baselines(first, before) or [])
    if None not in loads and usual > 0:
        factor = min(max(rounded(sum(loads) / usual, 6), FILED.floor), FILED.cap)
    adjusted = [rounded(baseline * factor, 3) for baseline in baselines(event, periods) or []]
    owed = 0
    for period, baseline in zip(periods, adjusted, strict=False):
        if (actual := load(reads, *period)) is not None:
            owed += 6 * max(0, actual - rounded(baseline * (1 - F(event["level"]) / 100), 3))
    return -owed


def elrp_reduction(world, account, event):
    start, reads = event["start"], world["reads"].get(account, {})
    hours = [(start + n * HOUR, HOUR) for n in range((event["end"] - start) // HOUR)]
    days = 10 if is_workday(day_of(start)) else 4
    rules, excluded = Rules(days, days, F("0.6"), F("1.4")), excluded_days(world, account)
    adjusted = adjusted_baselines(reads, start, hours, hours, hours, excluded, True, rules)
    others = [each for each in events_of(world, account) if each["program"] in {"CBP", "OBMC"}]
    reduced = 0
    for (hour, _), baseline in zip(hours, adjusted or [], strict=False):
        taken = any(each["start"] < hour + HOUR and hour < each["end"] for each in others)
        if not taken and (actual := load(reads, hour)) is not None:
            reduced += baseline - actual
    return reduced


def elrp_lines(world, month):
    by_event, lines = Counter(), Counter()
    for row in world["accounts"]:
        for event in events_of(world, row["account"]):
            day = day_of(event["start"])
            if event["program"] == "ELRP" and f"{day:%Y-%m}" == month and covers(row, day):
                reduced = elrp_reduction(world, row["account"], event)
                by_event[row["participant"], event["start"]] += reduced
    for (participant, _), reduced in by_event.items():
        lines[participant, "elrp_payment", "ELRP"] += 2 * max(0, reduced)
    return dict(lines)


def settle(world, month, rules=FILED):
    """{(participant, kind, subject): dollars}, without the zero lines."""
    accounts = {row["account"]: row for row in world["accounts"]}
    groups, lines = {}, elrp_lines(world, month)
    for row in world["nominations"]:
        if row["month"] == month:
            holder = accounts[row["account"]]
            key = holder["participant"], holder["participant_type"], row["product"]
            groups.setdefault(key, []).append(row)
    for (participant, kind, product), members in groups.items():
        amounts = product_lines(world, month, product, members, kind == "direct", rules)
        lines |= {(participant, name, product): amount for name, amount in amounts.items()}
    for plan in world["obmc_plans"]:
        payer = plan.get("lead_customer") or accounts[plan["account"]]["participant"]
        lines[payer, "obmc_penalty", plan["circuit"]] = sum(
            obmc_penalty(world, plan, event)
            for event in world["events"]
            if event["program"] == "OBMC" and f"{day_of(event['start']):%Y-%m}" == month
        )
    return {key: rounded(amount, 2) for key, amount in lines.items() if rounded(amount, 2)}


def first_day(month):
    return date(int(month[:4]), int(month[5:]), 1)
