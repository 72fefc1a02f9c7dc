"""A plan's twelve months, by every way in."""

import pytest

from service.base import pacific
from service.base.errors import Refused
from service.programs.obmc import standing
from service.programs.registry import tariff_files
from tests.support.circuits import mill, obmc
from tests.support.worlds import account, level, plan

JUNE = {"in_force_from": "2010-06-01"}
OWED = {("mill", "obmc_penalty", "C-1"): -2160}


@pytest.fixture
def penalised(lite):
    """360 kWh over the MLL, and none over it if the 2,000 kW baseline were adjusted."""
    world = mill(obmc("2010-08-19 14:00"), kw=2000, **JUNE)
    world["reads"]["mill"] |= level("2010-08-19", "2010-08-19 14:00", 2400)
    world["reads"]["mill"] |= level("2010-08-19 14:00", "2010-08-19 15:00", 2160)
    lite.load(world)
    return lite


def switch(last, first):
    before = plan("C-1", "mill", in_force_through=last, **JUNE)
    return [before, plan("C-1", "mill", adjusted=True, in_force_from=first)]


def test_commands_cannot_switch_the_adjustment_on_after_an_event(negawatt, penalised):
    def run(first, *more):
        url = penalised.runtime.settings.database_url
        terms = "--account", "mill", "--in-force-from", first, *more
        return negawatt("--database", url, "obmc", "plan", "C-1", *terms)

    shorten = "2010-06-01", "--no-day-of-adjustment", "--in-force-through"
    assert "subject to an event on 2010-08-19" in run(*shorten, "2010-08-18").err
    assert "another plan in force" in run("2010-08-19", "--day-of-adjustment").err
    assert "only at a plan's start or renewal" in run("2010-06-01", "--day-of-adjustment").err
    assert run(*shorten, "2010-08-31").code == 0
    assert "may change it from 2011-06-01" in run("2010-09-01", "--day-of-adjustment").err
    assert penalised.amounts() == OWED


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        ([plan("C-1", "mill", adjusted=True, **JUNE)], "start or renewal"),
        (switch("2010-08-18", "2010-08-19"), "start or renewal"),
        (switch("2010-08-31", "2010-10-01"), "may change it from 2011-06-01"),
        (switch("2011-06-30", "2011-07-01"), "may change it from 2012-06-01"),
        (switch("2010-08-18", "2011-06-01"), "subject to an event on 2010-08-19"),
        (
            [switch("2010-08-31", "")[0], plan("C-9", "mill", True, in_force_from="2010-09-01")],
            "C-9 may change it from 2011-06-01",
        ),
        ([plan("C-1", "mill", billed_elsewhere=True, **JUNE)], "subject to an event"),
        (
            [plan("C-1", "mill", in_force_through="2010-08-31", ended_by="failures", **JUNE)],
            "not marked for termination",
        ),
    ],
)
def test_an_import_keeps_the_same_rules(penalised, rows, fault):
    with pytest.raises(Refused, match=fault):
        penalised.load(obmc_plans=rows)
    assert penalised.amounts() == OWED


def test_one_folder_cannot_hold_a_switch_in_mid_term(lite):
    with pytest.raises(Refused, match=r"line 3: .* may change it from 2011-06-01"):
        lite.load(accounts=[account("mill")], obmc_plans=switch("2010-08-18", "2010-08-19"))


def test_a_renewal_may_change_the_election(penalised):
    assert penalised.load(obmc_plans=switch("2011-05-31", "2011-06-01")).warnings == []


def test_a_row_for_a_new_member_does_not_move_the_renewal(penalised):
    before, after = switch("2010-08-09", "2010-08-10")
    after |= {"day_of_adjustment": False, "members": "kiln", "in_force_through": "2011-05-31"}
    renewed = plan("C-1", "mill", adjusted=True, in_force_from="2011-06-01")
    outcome = penalised.load(accounts=[account("kiln")], obmc_plans=[before, after, renewed])
    assert outcome.warnings == [
        "obmc_plans.csv, line 4: it has no members, unlike the row that it follows"
    ]


@pytest.mark.parametrize(
    ("today", "last", "expected"),
    [
        ("2011-05-01", "2011-05-31", []),
        ("2011-05-02", "2011-05-31", ["the plan ends with under 30 days' notice"]),
        ("2010-09-01", "2010-12-31", ["the plan ends mid-term: its term runs through 2011-05-31"]),
    ],
)
def test_ending_mid_term_or_on_short_notice_is_a_warning(penalised, today, last, expected):
    penalised.clock.set(today)
    ended = plan("C-1", "mill", in_force_through=last, ended_by="customer", **JUNE)
    warnings = penalised.load(obmc_plans=[ended]).warnings
    assert [text.partition(": ")[2] for text in warnings] == expected


@pytest.mark.parametrize("at_once", [True, False])
def test_an_import_refuses_a_ramp_up_within_its_bar(lite, at_once):
    days = "2010-06-01", "2010-07-01", "2012-06-15", "2012-08-01"
    ramps = [
        {"circuit": "C-1", "direction": way, "date": day}
        for way, day in zip(["up", "down"] * 2, days, strict=True)
    ]
    world = mill(since="2010-06-10", until="2010-08-05")
    if not at_once:
        lite.load(world | {"obmc_ramps": ramps[:2]})
    with pytest.raises(Refused, match=r"line 4: .* barred until 2012-06-16"):
        lite.load(world | {"obmc_ramps": ramps})


def standings(desk, tariffs):
    with desk.store.read() as snapshot:
        return standing.standings(snapshot, tariffs, pacific.day_of(desk.clock()))


@pytest.mark.parametrize(("start", "by_contract"), [("2010-06-01", True), ("2010-01-01", False)])
def test_failures_may_count_in_the_contract_year(lite, tmp_path, start, by_contract):
    (tmp_path / "own").mkdir()
    entry = "{effective: 2010-05-01, standing: assumed, source: a test, value: contract}"
    (tmp_path / "own" / "obmc.yaml").write_text(f"obmc.failure_year: [{entry}]")
    lite.clock.set("2011-02-01")
    calls = obmc("2010-12-30 14:00"), obmc("2011-01-03 14:00")
    lite.load(mill(*calls, since="2010-12-10", until="2011-01-04", in_force_from=start))
    for month in "2010-12", "2011-01":
        lite.settle(month)
    [calendar] = standings(lite, tariff_files.load())
    [contract] = standings(lite, tariff_files.load(tmp_path / "own"))
    assert (len(calendar.failures), calendar.marked_for_termination) == (2, False)
    assert contract.marked_for_termination == by_contract
    assert str(contract.renews_on) == ("2011-06-01" if by_contract else "2012-01-01")
