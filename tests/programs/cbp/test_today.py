"""Evening hours and weekends, under the shipped example; and the readings that can be switched."""

import random
from datetime import date
from decimal import Decimal
from fractions import Fraction as F

import pytest

from service.base.errors import Refused
from service.base.resources import CONFIG
from service.base.settings import Settings
from service.programs.cbp import day_baselines, events
from service.settlement.runtime import open_runtime
from tests.settlement.test_against_reference import other_bands
from tests.support import reference, worlds
from tests.support.desk import Clock, Desk
from tests.support.documents import paid
from tests.support.reference import DAY, HOUR, at
from tests.support.worlds import account, event, gas, level, nomination

EXAMPLE = CONFIG / "examples" / "cbp-today"


def desk_under(config, tmp_path):
    settings = Settings(database_url=f"sqlite:///{tmp_path / 'own.db'}", config_dir=config)
    with open_runtime(settings, Clock("2027-12-01"), create=True) as runtime:
        yield Desk(runtime, tmp_path)


@pytest.fixture
def today(tmp_path):
    yield from desk_under(EXAMPLE, tmp_path)


@pytest.fixture
def switched(request, tmp_path):
    name, value = request.param
    (tmp_path / "own").mkdir()
    entry = f"{{effective: 2010-06-01, standing: assumed, source: a test, value: {value}}}"
    (tmp_path / "own" / "cbp.yaml").write_text(f"cbp.{name}: [{entry}]")
    yield from desk_under(tmp_path / "own", tmp_path)


def test_a_saturday_evening_on_paper(today):
    reads = level("2027-06-01", "2027-07-11", 400)
    # The four latest weekend days and holidays average 200 kW. July 4 is observed on the 5th.
    for day, kw in ("06-27", 140), ("07-03", 180), ("07-04", 220), ("07-05", 260):
        reads |= level(f"2027-{day} 12:00", f"2027-{day} 21:00", kw)
    for hour, reduction in zip(range(17, 21), (110, 80, 60, 10), strict=True):
        reads |= level(f"2027-07-10 {hour}:00", f"2027-07-10 {hour + 1}:00", 200 - reduction)
    today.load(
        accounts=[account("store")],
        nominations=[nomination("store", month="2027-07")],
        events=[event("2027-07-10 17:00", 4)],
        gas_prices=[gas("2027-07-10")],
        reads={"store": reads},
    )
    # 1354 x (1.05 + 0.8 + 0.5 - 0.5) / 4, and 260 kWh x 0.06.
    assert today.amounts("2027-07") == paid("626.23", "15.60")
    [statement] = today.settle("2027-07").statements
    assert "cbp.usd_per_kw_month was fixed only through 2011" in statement.warnings[0]
    assumed = {each.parameter for each in statement.assumptions}
    assert {"cbp.weekend_baseline_days", "cbp.hours"} <= assumed


@pytest.mark.parametrize(
    ("start", "fault"),
    [
        ("2027-05-11 16:00", "within 17:00-22:00"),
        ("2027-06-08 20:00", "within 16:00-21:00"),
        ("2027-07-05 17:00", "observed.; events fall on non-holiday Mon, .*, Sun"),
        ("2026-08-15 13:00", "Saturday; events fall on non-holiday weekdays"),
    ],
)
def test_events_keep_to_the_months_days_and_hours(today, start, fault):
    today.load(events=[event("2027-05-09 20:00", 2), event("2027-06-05 16:00", 2)])
    with pytest.raises(Refused, match=fault):
        today.load(events=[event(start, 2)])


@pytest.mark.parametrize(("month", "lacking"), [("2027-05", ["store"]), ("2027-06", [])])
def test_the_baseline_due_before_a_month_is_on_working_days_in_its_hours(today, month, lacking):
    reads = level("2027-05-10", "2027-05-29", 400)
    reads = {
        start: kwh
        for start, kwh in reads.items()
        if (clock := start.astimezone(worlds.ZONE)).hour < 21 and clock.weekday() < 5
    }
    today.load(accounts=[account("store")], reads={"store": reads})
    tariff, saturday = today.runtime.tariffs.for_month(month), date(2027, 5, 29)
    with today.store.read() as snapshot:
        found = day_baselines.without_baseline(snapshot, tariff, ["store"], month, saturday)
    assert found == lacking


@pytest.mark.parametrize("seed", range(8))
def test_random_evenings_against_the_reference(today, seed):
    rng, month = random.Random(seed), f"2027-0{5 + seed % 3}"
    opens, first = 17 if month == "2027-05" else 16, reference.first_day(month)
    world = worlds.world()
    days = [first + n * DAY for n in range(7, 28)]
    weekend = [day for day in days if day.weekday() > 4]
    for day in {*rng.sample(days, 3), *rng.sample(weekend, 2)}:
        start = at(day, opens + rng.randint(0, 2))
        times = {"start": start, "end": start + rng.randint(1, 3) * HOUR}
        world["events"].append({"program": "CBP", "product": "DA-1-4"} | times)
        world["gas_prices"].append(gas(str(day)))
    for name in "ab":
        world["accounts"].append(account(name))
        world["nominations"].append(nomination(name, month=month, adjusted=rng.random() < 0.5))
        world["reads"][name] = worlds._random_reads(rng, month, world["events"], Decimal(100))
    today.load(world)
    rules = reference.Rules(bands=other_bands, hours=range(opens, opens + 5))
    assert today.amounts(month) == reference.settle(world, month, rules)


def on_cpp_d():
    world = worlds.simple() | {"accounts": [account("store", cpp_d=True)]}
    world["nominations"][0]["product"] = world["events"][0]["product"] = "DO-1-4"
    return world


def test_a_cpp_d_account_earns_energy_on_other_days_by_an_assumed_reading(lite):
    lite.load(on_cpp_d())
    assert lite.amounts() == paid("1813.00", "24.00", "DO-1-4")
    [statement] = lite.settle().statements
    assert "cbp.cpp_d_energy" in {each.parameter for each in statement.assumptions}


@pytest.mark.parametrize("switched", [("cpp_d_energy", "denied_every_day")], indirect=True)
def test_the_other_reading_denies_it(switched):
    switched.load(on_cpp_d())
    assert switched.amounts() == {("acme", "capacity", "DO-1-4"): F(1813)}


TESTS = [event(f"2010-07-{day} 13:00", 2, product="DA-2-6", test=True) for day in (13, 14)]


def test_an_accounts_third_test_is_a_warning(lite):
    world = worlds.simple()
    world["accounts"].append(account("shop"))
    world["nominations"] += [nomination("store", 100, "DA-2-6", "2010-07"), nomination("shop")]
    world["events"][0]["test"] = True
    world["events"] += TESTS
    third = "store had 2 tests already this season"
    assert f"events.csv, line 2: {third}" in lite.load(world).warnings
    assert f"DA-1-4 on 2010-08-17: {third}" in lite.settle().statements[0].warnings


@pytest.mark.parametrize("switched", [("tests_counted_for", "program")], indirect=True)
def test_tests_may_be_counted_for_the_whole_program(switched):
    switched.load(events=TESTS)
    with switched.store.read() as snapshot:
        left = events.hours_left(snapshot, switched.runtime.tariffs, "2010-08")
    assert {each.tests_left for each in left} == {0}
    with pytest.raises(Refused, match="the program has had its 2 tests"):
        switched.load(events=[event("2010-08-17 13:00", 2, test=True)])
