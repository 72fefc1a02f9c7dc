"""What an import refuses."""

from datetime import date
from decimal import Decimal

import pytest

from service.base.errors import Refused
from tests.support.worlds import account, event, gas, level, nomination, plan, simple, when


def obmc(start, hours=1, **more):
    return event(start, hours, "OBMC", **{"level": 10} | more)


def refusal(desk, **tables):
    with pytest.raises(Refused) as raised:
        desk.load(**tables)
    return str(raised.value)


@pytest.mark.parametrize(
    ("events", "message"),
    [
        ([event("2010-11-01 13:00", 2)], "line 2: 2010-11-01 is outside the season"),
        ([event("2009-08-17 13:00", 2)], "no tariff is in force before 2010-05"),
        ([event("2010-08-14 13:00", 2)], "2010-08-14 is Saturday"),
        ([event("2010-07-05 13:00", 2)], "is Independence Day (observed)"),
        ([event("2010-08-17 13:30", 2)], "on the hour"),
        ([event("2010-08-17 10:00", 2)], "within 11:00-19:00"),
        ([event("2010-08-17 18:00", 2)], "within 11:00-19:00"),
        ([event("2010-08-17 12:00", 5)], "lasts 1 to 4 hours, not 5"),
        ([event("2010-08-17 12:00", 1, product="DO-2-6")], "lasts 2 to 6 hours, not 1"),
        ([event("2010-08-17 12:00", 1, product="DA-9")], "there is no product DA-9"),
        ([event("2010-08-17 12:00", -1)], "end is not after start"),
        ([event("2010-08-17 12:00", 1), event("2010-08-17 15:00", 1)], "line 3: DA-1-4 may have 1"),
        ([event("2010-08-17 12:00", 1), event("2010-08-17 12:00", 2)], "as events.csv, line 2"),
        (
            [event(f"2010-08-{d} 12:00", 4) for d in (10, 11, 12, 13, 16, 17, 18)],
            "to 28 event hours",
        ),
        ([event(f"2010-08-{d} 12:00", 1, test=True) for d in (10, 11, 12)], "its 2 tests"),
        ([obmc("2010-08-17 12:00", level=20)], "one of 5, 10, 15 percent, not 20"),
        ([obmc("2010-08-17 12:05")], "quarter hour"),
        ([obmc("2010-08-17 12:00", 25)], "at most 24 hours"),
        ([obmc("2010-08-17 12:00", circuits="C-9")], "circuit C-9 has no OBMC plan"),
        ([obmc("2010-08-17 12:00"), obmc("2010-08-17 12:30")], "overlaps the OBMC event"),
        ([obmc("2010-08-17 12:00", 5, test=True)], "test lasts at most 4 hours"),
        ([obmc(f"2010-0{m}-17 12:00", test=True) for m in (6, 7, 8)], "2 OBMC tests a year"),
    ],
)
def test_events_beyond_the_tariffs_limits(lite, events, message):
    assert message in refusal(lite, events=events)


def test_limits_count_the_events_already_stored(desk):
    desk.load(events=[event(f"2010-08-{d} 12:00", 4) for d in (10, 11, 12, 13, 16, 17)])
    assert "to 25 event hours" in refusal(desk, events=[event("2010-08-02 12:00", 1)])
    desk.load(events=[event("2010-09-02 12:00", 1), event("2010-08-02 12:00", 1, product="DO-1-4")])


@pytest.mark.parametrize(
    ("called", "notice", "due"),
    [
        (event("2010-07-06 13:00", 2), "2010-07-05 09:00", "2010-07-02 15:00"),
        (event("2010-08-17 13:00", 2, product="DO-1-4"), "2010-08-17 09:01", "2010-08-17 09:00"),
    ],
)
def test_late_notice_is_a_warning(lite, called, notice, due):
    assert lite.load(events=[called | {"notified_at": when(due)}]).warnings == []
    late = lite.load(events=[called | {"notified_at": when(notice)}])
    assert late.warnings == [f"events.csv, line 2: late notice: given {notice}, due {due}"]


@pytest.mark.parametrize(
    ("facts", "nominations", "message"),
    [
        ({}, [nomination("other")], "account other is not enrolled"),
        ({}, [nomination("a", month="2010-11")], "2010-11 is outside the season"),
        ({}, [nomination("a", month="2009-08")], "no tariff is in force"),
        ({}, [nomination("a", product="XX")], "there is no product XX"),
        ({}, [nomination("a", 0)], "kw: Input should be greater than 0"),
        ({}, [nomination("a", "100000.001")], "less than or equal to 100000"),
        ({}, [nomination("a", "1.0001")], "3 decimal places"),
        ({}, [nomination("a"), nomination("a", product="DO-1-4")], "line 3: it has the same month"),
        ({"cpp_d": True}, [nomination("a")], "may take day-of products only"),
        ({"customer_class": "residential"}, [nomination("a")], "a is residential"),
        ({"peak_kw": 20}, [nomination("a")], "peaks at 20 kW, not above 20 kW"),
        ({"enrolled_from": date(2010, 8, 2)}, [nomination("a")], "for all of 2010-08"),
    ],
)
def test_nominations_beyond_the_tariffs_limits(lite, facts, nominations, message):
    assert message in refusal(lite, accounts=[account("a", **facts)], nominations=nominations)


def test_a_product_over_five_gigawatts(desk):
    names = [f"a{n}" for n in range(51)]
    largest = [nomination(name, 100_000) for name in names[:50]]
    desk.load(accounts=[account(name) for name in names], nominations=largest)
    assert "sum to 5000000.001 kW" in refusal(desk, nominations=[nomination("a50", "0.001")])


def test_every_fault_is_listed_and_nothing_is_stored(desk):
    world = simple()
    world["nominations"].append(nomination("ghost"))
    world["events"].append(event("2010-08-14 13:00", 5))
    world["gas_prices"].append(gas("2010-08-18", "-1"))
    world["obmc_plans"].append(plan("C-1", "nobody"))
    with pytest.raises(Refused) as raised:
        desk.load(world)
    assert sorted(problem.place for problem in raised.value.problems) == [
        *("events.csv, line 3", "events.csv, line 3", "gas_prices.csv, line 3"),
        *("nominations.csv, line 3", "obmc_plans.csv, line 2"),
    ]
    counts = desk.load(simple()).counts
    assert [tally.unchanged + tally.corrected for tally in counts.values()] == [0] * 6


def test_a_read_beyond_a_hundred_megawatts(lite):
    reads = level("2010-08-01 00:00", "2010-08-01 01:00", Decimal("100000.004"))
    assert "reads.csv, line 2" in refusal(lite, reads={"a": reads})


def test_importing_again_changes_nothing(desk):
    desk.load(simple())
    again = desk.load(simple())
    assert again.counts["reads"].unchanged == 31 * 96
    assert not any(tally.added or tally.corrected for tally in again.counts.values())
    with desk.store.read() as snapshot:
        assert snapshot.revision == 1


def test_an_account_moves_only_on_a_stated_day_and_not_under_a_nomination(desk):
    desk.load(accounts=[account("a")], nominations=[nomination("a")])
    assert "give the day of the move" in refusal(desk, accounts=[account("a", "rival")])
    for day in (1, 15):
        early = account("a", "rival", enrolled_from=date(2010, 8, day))
        assert "acme's nomination of a for 2010-08" in refusal(desk, accounts=[early])
    desk.load(accounts=[account("a", "rival", enrolled_from=date(2010, 9, 1))])
    assert desk.load(accounts=[account("a")]).counts["accounts"].unchanged == 1
    desk.load(nominations=[nomination("a", month="2010-09")])
    assert desk.amounts("2010-08") == {("acme", "capacity", "DA-1-4"): 1511}
    assert desk.amounts("2010-09") == {("rival", "capacity", "DA-1-4"): 977}


def test_a_folder_that_is_missing_or_empty(negawatt, tmp_path):
    assert "there is no such folder" in negawatt("import", "nowhere").err
    assert "it holds none of participants.csv, accounts.csv" in negawatt("import", tmp_path).err
    assert list(tmp_path.iterdir()) == []
