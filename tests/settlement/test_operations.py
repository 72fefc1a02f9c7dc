from datetime import date
from decimal import Decimal
from fractions import Fraction as F

import pytest

from service.programs.cbp import pricing as products
from service.settlement import versions
from service.settlement.compute import recompute
from service.settlement.operations import cutoff
from tests.support import worlds
from tests.support.worlds import account, event, gas, level, nomination, plan, simple, when

FULL = {("acme", "capacity", "DA-1-4"): 1511, ("acme", "energy", "DA-1-4"): 24}


def with_rival(world):
    world["accounts"].append(account("shop", "rival"))
    world["nominations"].append(nomination("shop", product="DO-1-4"))
    world["events"].append(event("2010-08-18 13:00", 1, product="DO-1-4"))
    world["reads"]["shop"] = level("2010-07-20", "2010-08-20", 40)
    return world


def mill(**tables):
    """A 2,000 kW circuit that ignores a 10% call for an hour: 200 kWh over, $1,200."""
    return (
        worlds.world(
            accounts=[account("mill", "mill", "direct")],
            obmc_plans=[plan("C-1", "mill")],
            events=[event("2010-08-19 14:00", 1, "OBMC", level=10)],
            reads={"mill": level("2010-07-20", "2010-08-21", 2000)},
        )
        | tables
    )


def test_a_missing_price_stops_only_its_participant(negawatt, tmp_path):
    folder = worlds.write(with_rival(simple()), tmp_path / "input")
    ran = negawatt("settle", "2010-08", "--from", folder, "--json")
    assert worlds.amounts(ran.json["invoices"]) == FULL
    assert ran.json["failures"] == [
        {"participant": "rival", "message": "no gas price for 2010-08-18"}
    ]
    assert ran.code == 1
    assert ran.err.endswith("error: rival is not settled: no gas price for 2010-08-18\n")


def test_a_bug_stops_only_its_participant(lite, monkeypatch):
    lite.load(with_rival(simple()) | {"gas_prices": [gas("2010-08-17"), gas("2010-08-18")]})
    real = products.add_product
    monkeypatch.setattr(
        products, "add_product", lambda d, g, s: real(d, g, s) if "store" in g.accounts else 1 / 0
    )
    settled = lite.settle()
    assert [each.participant for each in settled.statements] == ["acme"]
    assert "ZeroDivisionError" in settled.failures[0].message


def test_only_changed_participants_are_settled_again(desk):
    desk.load(with_rival(simple()) | {"gas_prices": [gas("2010-08-17"), gas("2010-08-18")]})
    assert desk.settle().saved == {"acme": "first settlement", "rival": "first settlement"}
    assert desk.settle().saved == {}
    desk.load(reads={"shop": level("2010-07-30 12:00", "2010-07-30 13:00", 44)})
    again = desk.settle(only_stale=True)
    assert [each.participant for each in again.statements] == ["rival"]
    assert again.saved == {"rival": "reads changed for shop"}
    desk.load(
        gas_prices=[gas("2010-08-17", "5")], reads={"shop": level("2010-09-01", "2010-09-02", 1)}
    )
    assert list(desk.settle(only_stale=True).saved) == ["acme"]


def test_an_old_version_recomputes_after_every_kind_of_correction(desk):
    desk.load(simple())
    first = desk.settle().statements[0]
    desk.load(
        nominations=[nomination("store", 120)],
        events=[event("2010-08-17 13:00", 3)],
        exclusions=[{"account": "store", "date": date(2010, 8, 13), "reason": "interruption"}],
        gas_prices=[gas("2010-08-17", "9")],
        reads={"store": level("2010-08-16", "2010-08-17", 900)},
    )
    assert desk.settle().statements[0].total == Decimal("1813.20") + Decimal("60.75")
    with desk.store.read() as snapshot:
        basis = versions.basis_of(snapshot, versions.find(snapshot, "acme", "2010-08", 1))
    assert recompute(desk.runtime, basis) == first


def test_missing_data_counts_as_zero_and_is_named(lite):
    world = simple()
    del world["reads"]["store"][when("2010-08-17 14:15")]
    world["accounts"].append(account("newcomer"))
    world["nominations"].append(nomination("newcomer", "0.001"))
    lite.load(world)
    statement = lite.settle().statements[0]
    assert statement.warnings == [
        "DA-1-4 on 2010-08-17: counted as zero, with fewer than 10 usable baseline days: newcomer",
        "DA-1-4 on 2010-08-17: counted as zero where the event's reads are missing: store",
    ]
    assert (statement.coverage.measured, statement.coverage.periods) == (3, 8)
    assumed = {(each.parameter, each.standing) for each in statement.assumptions}
    assert {("general.missing_data", "assumed"), ("cbp.capacity_bands", "assumed")} <= assumed
    assert ("cbp.energy_shortfall", "assumed") not in assumed


@pytest.mark.parametrize(("day", "flagged"), [("08-16", ["store"]), ("08-14", []), ("07-21", [])])
def test_a_statement_names_the_estimated_reads_it_rests_on(negawatt, tmp_path, day, flagged):
    folder = worlds.write(simple(), tmp_path / "input")
    (folder / "reads").mkdir()
    (folder / "reads" / "late.csv").write_text(
        f"account,start,kwh,minutes,estimated\nstore,2010-{day}T13:15,100,15,yes\n"
    )
    invoice = negawatt("settle", "2010-08", "--from", folder, "--json").json["invoices"][0]
    assert invoice["coverage"]["accounts_with_estimates"] == flagged
    assert any("estimated reads: store" in text for text in invoice["warnings"]) == bool(flagged)


@pytest.mark.parametrize(("ended", "energy"), [("15:20", 12), ("13:59", 0)])
def test_an_event_ended_early_settles_its_completed_hours(lite, ended, energy):
    world = simple()
    world["events"][0]["ended_at"] = when(f"2010-08-17 {ended}")
    world["reads"]["store"] |= level("2010-08-17 15:00", "2010-08-17 17:00", 400)
    lite.load(world)
    assert sum(lite.amounts().values()) == 1511 + energy


def test_an_event_that_has_not_ended_waits(lite):
    lite.load(simple() | {"gas_prices": []})
    statement = lite.settle(until=when("2010-08-17 16:59")).statements[0]
    assert statement.total == 1511
    assert "had not ended" in statement.warnings[0]


def test_hourly_reads_serve_cbp_but_not_obmc(lite):
    world = simple() | {"obmc_plans": [plan("C-1", "store")]}
    world["events"].append(event("2010-08-19 14:00", 1, "OBMC", level=10))
    reads = world["reads"]["store"]
    world["reads"]["store"] = {start: kwh * 4 for start, kwh in reads.items() if not start.minute}
    lite.load(world)
    assert lite.amounts() == FULL
    assert "OBMC needs 15-minute reads" in lite.settle().statements[0].warnings[-1]


def test_an_obmc_event_reaches_only_named_circuits_and_plans_in_force(lite):
    world = mill()
    world["events"][0]["circuits"] = "C-1"
    world["events"].append(event("2010-08-20 14:00", 1, "OBMC", level=5))
    world["obmc_plans"] = [
        plan("C-1", "mill", in_force_through=date(2010, 8, 19)),
        plan("C-2", "kiln"),
    ]
    world["accounts"].append(account("kiln", "mill", "direct"))
    world["reads"]["kiln"] = world["reads"]["mill"]
    lite.load(world)
    assert {key[2]: usd for key, usd in lite.amounts().items()} == {"C-1": -1200, "C-2": -600}


def test_in_a_ramp_period_the_baseline_is_the_latest_similar_day(lite):
    world = mill(obmc_ramps=[{"circuit": "C-1", "direction": "down", "date": date(2010, 8, 5)}])
    world["reads"]["mill"] |= level("2010-08-18", "2010-08-19", 1000)
    world["events"].append(event("2010-08-20 14:00", 1, "OBMC", level=10))
    lite.load(world)
    events = lite.settle().statements[0].circuits[0].events
    assert [F(each.periods[0].mll_kwh) for each in events] == [450, 855]  # day 15, then day 16


def test_an_obmc_event_across_the_repeated_hour(lite):
    start = when("2010-11-07 00:30")
    call = {"program": "OBMC", "level": 10, "start": start, "end": when("2010-11-07 02:30")}
    lite.load(mill(events=[call], reads={"mill": level("2010-09-25", "2010-11-08", 2000)}))
    assert lite.amounts("2010-11") == {("mill", "obmc_penalty", "C-1"): -3600}


AUGUST = {"enrolled_from": date(2010, 8, 1)}


@pytest.mark.parametrize(
    ("before", "capacity"),
    [([], 1813), ([account("store", "rival")], 1813), ([account("store")], 0)],
    ids=["new", "moved", "newly on CPP-D"],
)
def test_cpp_days_before_an_enrollment(desk, negawatt, database_url, before, capacity):
    """Idle on July 29's CPP day. With that day its baseline is 360 kW, and r is 0.6."""
    world = worlds.world(
        accounts=[*before, account("store", cpp_d=True, **AUGUST)],
        nominations=[nomination("store", product="DO-1-4")],
        events=[
            event("2010-07-29 11:00", 7, "CPP"),
            event("2010-08-03 13:00", 1, product="DO-1-4"),
        ],
        gas_prices=[gas("2010-08-03")],
        reads={"store": level("2010-07-01", "2010-08-04", 400)},
    )
    world["reads"]["store"] |= level("2010-07-29 11:00", "2010-07-29 18:00", 0)
    world["reads"]["store"] |= level("2010-08-03 13:00", "2010-08-03 14:00", 300)
    desk.load(world)
    assert desk.amounts().get(("acme", "capacity", "DO-1-4"), 0) == capacity
    negawatt("--database", database_url, "export", "2010-08", "--participant=acme", "--to=out")
    exported = negawatt("settle", "2010-08", "--from", "out", "--json").json["invoices"]
    assert worlds.amounts(exported) == desk.amounts()


def test_a_later_holders_cpp_d_does_not_move_an_earlier_holders_month(lite):
    world = simple()
    world["events"].append(event("2010-08-16 11:00", 7, "CPP"))
    lite.load(world)
    lite.settle()
    lite.load(accounts=[account("store", "rival", cpp_d=True, enrolled_from=date(2010, 9, 1))])
    assert lite.settle(only_stale=True).saved == {}


def test_settling_by_hand_in_mid_month_leaves_out_tomorrows_event(lite):
    lite.load(simple(event_kw=400))
    until = cutoff("2010-08", when("2010-08-16 15:00"))
    assert lite.settle(until=until).statements[0].total == 1511
    assert cutoff("2010-08", when("2010-07-31 23:59")) is None
