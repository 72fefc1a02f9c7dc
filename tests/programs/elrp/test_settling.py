"""Each rule on loads that can be checked on paper."""

from datetime import date
from decimal import Decimal
from fractions import Fraction as F

import pytest

from service.base.errors import Refused
from service.inputs.events import operations as events
from service.jobs.nightly.operations import run_nightly
from service.programs import event_views
from service.settlement import comparison
from tests.support import worlds
from tests.support.elrp import EVENT, MONTH, evening, paid, payments, shared_with_cbp
from tests.support.worlds import account, event, level, plan, when


def test_hours_and_accounts_are_netted_within_an_event(desk):
    world = evening(store=(300, 450, 350), shop=(410, 410, 410))
    assert paid(desk, world) == 2 * (100 - 50 + 50 - 30)


def test_an_event_in_which_load_rose_costs_nothing_and_takes_nothing_from_another(lite):
    world = evening(store=(300, 300, 300))
    world["events"].append(event("2024-08-20 18:00", 1, "ELRP"))
    world["reads"]["store"] |= level("2024-08-20 18:00", "2024-08-20 19:00", 900)
    assert paid(lite, world) == 600


def test_the_line_is_rounded_once(lite):
    world = evening(store=(Decimal("399.998"), 400, 400))  # $0.004, twice
    world["events"].append(event("2024-08-20 18:00", 1, "ELRP"))
    world["reads"]["store"] |= level("2024-08-20 18:00", "2024-08-20 19:00", "399.998")
    assert paid(lite, world) == F("0.01")


@pytest.mark.parametrize(("kw", "baseline"), [(440, 440), (800, 560), (100, 240)])
def test_the_adjustment_always_applies_within_forty_percent(lite, kw, baseline):
    world = evening(store=(200, 200, 200))
    world["reads"]["store"] |= level("2024-08-14 13:00", "2024-08-14 16:00", kw)
    assert paid(lite, world) == 2 * 3 * (baseline - 200)


def test_a_weekend_event_takes_four_days_off(lite):
    world = evening(store=())
    world["events"] = [event("2024-08-11 18:00", 1, "ELRP")]
    for day, kw in ("08-10", 500), ("07-28", 600), ("07-27", 9000), ("08-09", 9000):
        world["reads"]["store"] |= level(f"2024-{day} 18:00", f"2024-{day} 19:00", kw)
    assert paid(lite, world) == 2 * ((500 + 400 + 400 + 600) / 4 - 400)


def test_an_hour_of_a_cbp_event_is_left_out_for_its_accounts_only(desk):
    assert paid(desk, shared_with_cbp()) == 320
    (statement,) = desk.settle(MONTH).statements
    assert [hour.left_out for hour in statement.elrp[0].events[0].hours] == [1, 0, 0]
    assert "elrp.overlaps" in {each.parameter for each in statement.assumptions}


def test_a_quarter_of_an_obmc_event_takes_the_whole_hour(lite):
    world = evening(store=(300, 310, 320))
    world["obmc_plans"] = [plan("C-1", "store")]
    world["events"].append(event("2024-08-14 18:45", 0.25, "OBMC", level=5))
    assert paid(lite, world) == 2 * (100 + 80)


def test_a_cpp_event_takes_no_hour(lite):
    world = evening(store=(300, 310, 320)) | {"accounts": [account("store", cpp_d=True)]}
    world["events"].append(event("2024-08-14 11:00", 7, "CPP"))
    assert paid(lite, world) == 540


def test_an_hour_left_out_needs_no_reads(lite):
    world = evening(store=(300, 310, 320))
    world["elrp_overlaps"] = [{"account": "store", "start": when("2024-08-14 18:00")}]
    del world["reads"]["store"][when("2024-08-14 18:15")]
    assert paid(lite, world) == 360
    coverage = lite.settle(MONTH).statements[0].coverage
    assert (coverage.periods, coverage.measured, coverage.accounts_missing_data) == (2, 2, [])


def test_an_events_day_is_out_of_the_cbp_baseline_of_enrolled_accounts(lite):
    world = evening(store=(0, 0, 0))
    world["nominations"] = [worlds.nomination("store", month=MONTH)]
    world["events"].append(event("2024-08-15 17:00", 1))
    world["gas_prices"] = [worlds.gas("2024-08-15")]
    world["reads"]["store"] |= level("2024-08-15 17:00", "2024-08-15 18:00", 300)
    lite.load(world)
    assert lite.amounts(MONTH)["acme", "energy", "DA-1-4"] == 6  # 100 kWh, where 360 gives 60
    lite.load(elrp_enrollments=[{"account": "store", "enrolled_through": date(2024, 8, 13)}])
    assert lite.amounts(MONTH)["acme", "energy", "DA-1-4"] == F("3.60")


def test_each_event_pays_whoever_holds_the_account_that_day(desk):
    world = evening(store=(300, 300, 300), shop=(399, 400, 400))
    world["accounts"].append(account("store", "rival", enrolled_from=date(2024, 8, 15)))
    world["events"].append(event("2024-08-20 18:00", 1, "ELRP"))
    world["reads"]["store"] |= level("2024-08-20 18:00", "2024-08-20 19:00", 350)
    desk.load(world)
    assert payments(desk.amounts(MONTH)) == {"acme": 602, "rival": 100}
    with desk.store.read() as snapshot:
        seen = event_views.in_month(snapshot, MONTH, "rival")
    assert [each.event for each in seen] == ["ELRP-20240820T1800"]


def test_what_pays_nobody_is_warned_of(lite):
    world = evening(store=(300, 300, 300))
    lite.load(world | {"elrp_enrollments": []})
    assert lite.settle(MONTH).warnings == [
        "ELRP on 2024-08-14 pays nobody: no account was enrolled"
    ]
    lite.load(
        accounts=[account("store", enrolled_through=date(2024, 8, 13))],
        elrp_enrollments=world["elrp_enrollments"],
        elrp_overlaps=[{"account": "store", "start": when("2024-08-14 10:00")}],
    )
    settled = lite.settle(MONTH)
    (stray,), (unheld,) = settled.warnings, settled.unsettled
    assert "2024-08-14 10:00 is in no ELRP event" in stray
    assert "no participant held store that day" in unheld


def test_an_event_ended_early_pays_its_completed_hours(lite):
    lite.load(evening(store=(300, 310, 320)))
    lite.clock.set("2024-08-14 18:40")
    assert payments(lite.amounts(MONTH)) == {"acme": 540}
    (waiting,) = lite.settle(MONTH, until=lite.clock()).statements
    assert (waiting.total, "had not ended" in waiting.warnings[-1]) == (0, True)
    with lite.store.write("test", "end") as change:
        events.end_early(change, EVENT)
    assert payments(lite.amounts(MONTH)) == {"acme": 200}


def test_the_nightly_job_bills_it_and_a_change_of_enrollment_is_explained(desk):
    desk.clock.set("2024-09-20 03:00")
    desk.load(evening(store=(300, 300, 300), shop=(390, 390, 390)))
    items = run_nightly(desk.runtime, "test").items
    assert [each.reason for each in items if each.outcome == "issued"] == ["invoice 1, $660.00"]
    desk.load(elrp_enrollments=[{"account": "shop", "enrolled_through": date(2024, 8, 1)}])
    assert desk.settle(MONTH, only_stale=True).saved
    with desk.store.read() as snapshot:
        moves = comparison.compare(snapshot, "acme", MONTH)
    assert moves.difference == -60
    assert [(each.kind, each.subject) for each in moves.inputs] == [("enrollment", "shop")]


@pytest.mark.parametrize(
    ("start", "hours", "more", "message"),
    [
        ("2021-08-14 17:00", 1, {}, "ELRP runs from 2022-05-01 through 2027-10-31"),
        ("2028-05-14 17:00", 1, {}, "through 2027-10-31, so not on 2028-05-14"),
        ("2024-11-01 17:00", 1, {}, "outside the season"),
        ("2024-08-15 15:00", 2, {}, "within 16:00-21:00"),
        ("2024-08-15 20:00", 2, {}, "within 16:00-21:00"),
        ("2024-08-15 17:30", 1, {}, "on the hour"),
        ("2024-08-15 17:00", 0.5, {}, "lasts 1 to 5 hours, not 0.5"),
        ("2024-08-14 19:00", 2, {}, "overlaps the ELRP event of 2024-08-14 17:00"),
        ("2024-08-15 17:00", 1, {"product": "DA-1-4"}, "only a CBP event has a product"),
        ("2024-08-15 17:00", 1, {"level": 5}, "only an OBMC event has a level"),
    ],
)
def test_an_event_outside_the_limits_is_refused(lite, start, hours, more, message):
    lite.load(events=[event("2024-08-14 17:00", 3, "ELRP")])
    with pytest.raises(Refused, match=f"events.csv, line 2: .*{message}"):
        lite.load(events=[event(start, hours, "ELRP", **more)])


def test_an_event_in_anothers_adjustment_hours_is_warned_of(lite):
    called = [event(f"2024-08-14 {hour}:00", 1, "ELRP") for hour in (16, 17, 20)]
    assert lite.load(events=called[:2]).warnings == []
    first, second = lite.load(events=called[2:]).warnings
    assert "2024-08-14 16:00 lies in the adjustment hours of the one at 20:00" in first
    assert "2024-08-14 17:00 lies" in second


def test_a_year_has_sixty_hours(lite):
    lite.load(events=[event(f"2024-07-{day:02} 16:00", 5, "ELRP") for day in range(1, 13)])
    lite.load(events=[event("2025-05-01 16:00", 5, "ELRP")])
    with pytest.raises(Refused, match="61 event hours in 2024; the limit is 60"):
        lite.load(events=[event("2024-10-31 20:00", 1, "ELRP")])
