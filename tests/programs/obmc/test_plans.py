import pytest

from tests.support.api import ok, problem
from tests.support.worlds import account, event, level, plan


@pytest.fixture
def operator(api):
    api.desk.load(
        accounts=[account("mill", "mill", "direct"), account("kiln", "mill", "direct")],
        obmc_plans=[plan("C-1", "mill")],
        reads={"mill": level("2010-06-01", "2010-09-01", 2000)},
    )
    return api.operator


def standing(operator):
    ok(operator.post("/v1/runs"))
    return ok(operator.get("/v1/obmc/plans"))["items"][0]


def terminate(operator, ended_by, **more):
    return operator.post(
        "/v1/obmc/terminations", json={"circuit": "C-1", "ended_by": ended_by} | more
    )


def rejoin(operator, day, name="mill"):
    return operator.post("/v1/obmc/plans", json=plan("C-2", name, in_force_from=day))


def test_a_second_failure_marks_the_plan_and_confirming_bars_the_customer(api, operator):
    # Load stays at 2,000 kW. At 10% that is 111% of the MLL; 1,890 kW is exactly 105%.
    api.desk.load(
        events=[event(f"2010-0{day} 14:00", 1, "OBMC", level=10) for day in ("7-20", "8-19")],
        reads={"mill": level("2010-08-19 14:00", "2010-08-19 15:00", 1890)},
    )
    assert standing(operator)["failures"] == ["2010-07-20"]
    assert "not marked" in problem(terminate(operator, "failures"), 409)

    api.desk.load(reads={"mill": level("2010-08-19 14:00", "2010-08-19 15:00", "1890.002")})
    assert standing(operator)["marked_for_termination"]
    early = terminate(operator, "failures", in_force_through="2010-08-18")
    assert "subject to an event on 2010-08-19" in problem(early, 409)
    ok(terminate(operator, "failures"))
    assert standing(operator)["next_plan_from"] == "2015-09-02"
    assert "may have another from 2015-09-02" in problem(
        rejoin(operator, "2015-09-01", "kiln"), 422
    )
    ok(rejoin(operator, "2015-09-02"))


def test_a_customer_who_leaves_waits_a_year(operator):
    ok(terminate(operator, "customer", in_force_through="2010-09-30"))
    assert "also measures circuit C-1" in problem(rejoin(operator, "2010-09-30"), 422)
    assert "another from 2011-10-01" in problem(rejoin(operator, "2011-09-30"), 422)
    ok(rejoin(operator, "2011-10-01"))


def test_a_plan_that_the_utility_ends_imposes_no_wait(operator):
    ok(terminate(operator, "utility"))
    ok(rejoin(operator, "2010-09-02"))


def ramps(operator, up, down=None):
    days = {"up": up, "down": down}
    rows = [{"circuit": "C-1", "direction": way, "date": day} for way, day in days.items() if day]
    return operator.post("/v1/obmc/ramps", json={"ramps": rows})


def test_a_ramp_up_needs_a_ramp_down_within_a_year(operator):
    assert "starting by 2011-06-01" in problem(ramps(operator, "2010-06-01"), 422)
    assert "starting by 2011-06-01" in problem(ramps(operator, "2010-06-01", "2011-06-02"), 422)
    assert "overlaps" in problem(ramps(operator, "2010-06-01", "2010-06-15"), 422)
    ok(ramps(operator, "2010-06-01", "2011-06-01"))


@pytest.mark.parametrize(("after_kw", "barred"), [(1500, False), (1501, True)])
def test_a_baseline_that_falls_too_little_bars_ramp_ups(api, operator, after_kw, barred):
    ok(ramps(operator, "2010-06-01", "2010-07-01"))
    api.desk.load(reads={"mill": level("2010-07-16", "2010-09-01", after_kw)})
    reply = ramps(operator, "2012-06-15", "2012-08-01")
    if barred:
        assert "barred until 2012-06-16" in problem(reply, 422)
        reply = ramps(operator, "2012-06-16", "2012-08-01")
    ok(reply)


def test_a_new_plan_states_its_start(operator):
    undated = operator.post("/v1/obmc/plans", json=plan("C-2", "kiln"))
    assert "in_force_from: Field required" in problem(undated, 422)


def test_a_new_election_wipes_no_failure(api, operator):
    api.desk.load(
        obmc_plans=[
            plan("C-1", "mill", in_force_through="2010-07-31"),
            plan("C-1", "mill", adjusted=True, in_force_from="2010-08-01"),
        ],
        events=[event(f"2010-0{day} 14:00", 1, "OBMC", level=10) for day in ("7-20", "8-19")],
    )
    standing(operator)
    rows = ok(operator.get("/v1/obmc/plans"))["items"]
    assert [row["marked_for_termination"] for row in rows] == [False, True]


def test_a_former_holder_does_not_see_what_came_after(api, operator):
    api.desk.load(accounts=[account("mill", "buyer", enrolled_from="2010-08-01")])
    ok(ramps(operator, "2011-01-01", "2011-03-01"))
    ok(terminate(operator, "customer", in_force_through="2011-06-30"))
    former, buyer = (
        ok(api.participant(who).get("/v1/obmc/plans"))["items"][0] for who in ("mill", "buyer")
    )
    later = "in_force_through", "ended_by", "next_plan_from", "ramps"
    assert not any(former[name] for name in later)
    assert all(buyer[name] for name in later)
