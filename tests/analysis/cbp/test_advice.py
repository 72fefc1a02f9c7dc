import random
from datetime import date, timedelta
from decimal import Decimal

from service.analysis.cbp.advice import advise
from tests.support import worlds
from tests.support.api import ok, problem
from tests.support.portal import Portal
from tests.support.worlds import account, event, gas, level, nomination

EVENT_DAYS = "2010-08-10", "2010-08-17", "2010-08-24"


def site(cuts, daily_kw=lambda day: 400, afternoon_kw=lambda day: 0):
    """August's reads, with these cuts in its three events."""
    reads, cut_on = {}, dict(zip(EVENT_DAYS, cuts, strict=True))
    for day in (str(date(2010, 7, 19) + timedelta(n)) for n in range(44)):
        kw = daily_kw(day)
        reads |= level(f"{day} 07:00", f"{day} 19:00", kw)
        reads |= level(f"{day} 14:00", f"{day} 18:00", kw + afternoon_kw(day) - cut_on.get(day, 0))
    return reads


def august(events=3, **sites):
    return worlds.world(
        accounts=[account(name) for name in sites],
        nominations=[nomination(name, 50) for name in sites],
        events=[event(f"{day} 14:00", 4) for day in EVENT_DAYS[:events]],
        gas_prices=[gas(day) for day in EVENT_DAYS],
        reads=sites,
    )


def advice_on(desk, world, month="2010-10"):
    desk.load(world)
    with desk.store.read() as snapshot:
        return advise(desk.runtime, snapshot, "acme", month)


def noise(size, seed=1):
    draw = random.Random(seed)
    return lambda day: draw.randint(-size, size)


def test_steady_sites_are_advised_what_they_deliver(api):
    api.desk.load(august(a=site([100] * 3), b=site([30] * 3), idle=site([0] * 3)))
    acme = api.participant("acme")
    found = ok(acme.get("/v1/advice/2010-10"))
    [product] = found["products"]
    # 130 kW x 4.71, and twelve hours of it at $0.06.
    assert (product["kw"], product["expected_payment"], product["penalty_chance"]) == (
        "130.0",
        "705.90",
        0,
    )
    assert [each["kw"] for each in found["accounts"]] == ["100.0", "30.0", "0.0"]
    rows = acme.get("/v1/advice/2010-10?format=csv").text.splitlines()
    assert rows == ["account,product,kw,day_of_adjustment", "a,DA-1-4,100.0,no", "b,DA-1-4,30.0,no"]
    assert "outside the season" in problem(acme.get("/v1/advice/2010-11"), 422)


def test_baseline_error_lowers_the_advice(lite):
    """The events went exactly as planned, so only ordinary days can show the risk."""
    draw = noise(90)
    reads = site([100] * 3, afternoon_kw=lambda day: 0 if day <= EVENT_DAYS[-1] else draw(day) * 2)
    [product] = advice_on(lite, august(a=reads)).products
    assert product.mean_reduction_kw == 100
    assert (product.kw < 100, product.penalty_chance > 0) == (True, True)
    assert product.low_payment < product.expected_payment < Decimal("543.00")


def test_noise_is_not_nominated(lite):
    sites = {f"s{n}": site([0] * 3, afternoon_kw=noise(40, n)) for n in range(6)}
    advice = advice_on(lite, august(**sites))
    assert any(each.mean_reduction_kw > 0 for each in advice.accounts)
    assert {each.kw for each in (*advice.products, *advice.accounts)} == {0}
    assert "cannot be told from chance" in advice.products[0].note


def test_a_baseline_that_runs_high_is_not_taken_for_a_cut(lite):
    """Afternoons fall by 2 kW a day, so every day seems some 16 kW under its baseline."""
    falling = site(
        [0] * 3, afternoon_kw=lambda day: 2 * (date(2010, 9, 1) - date.fromisoformat(day)).days
    )
    [product] = advice_on(lite, august(a=falling)).products
    assert (product.mean_reduction_kw > 15, product.kw) == (True, 0)


def test_idle_sites_luck_is_not_added_to_a_real_cut(lite):
    """Two sites never cut. By chance one seemed to by 20 kW, and the other to rise by as much."""
    lucky, unlucky = site([50, -10, 20]), site([-50, 10, -20])
    advice = advice_on(lite, august(a=site([100] * 3), lucky=lucky, unlucky=unlucky))
    assert advice.products[0].mean_reduction_kw == 100
    assert 0 < advice.products[0].kw <= 100
    assert advice.accounts[2].kw == 0


def test_a_site_that_surely_rises_is_left_out_at_no_cost(lite):
    advice = advice_on(lite, august(a=site([100] * 3), rising=site([-30] * 3)))
    assert [each.kw for each in advice.accounts] == [100, 0]


def test_a_newcomers_few_events_are_not_vouched_for_by_an_old_sites_many(lite):
    """Its 10, 30 and 80 kW have a standard error of 20.8, whatever a flat site did in June."""
    world = august(new=site([10, 30, 80]), old=level("2010-05-01", "2010-09-01", 400))
    june = [f"2010-06-{day}" for day in (15, 16, 17, 22, 23, 24)]
    world["nominations"].append(nomination("old", 50, month="2010-06"))
    world["events"] += [event(f"{day} 14:00", 4) for day in june]
    advice = advice_on(lite, world)
    assert [each.events for each in advice.accounts] == [3, 9]
    assert advice.products[0].kw == 0
    assert "average 40.0 kW, and baseline error alone could show 41.6" in advice.products[0].note


def test_too_little_history_is_said(lite):
    advice = advice_on(lite, august(2, a=site([100, 100, 0])))
    assert (advice.products[0].kw, advice.accounts[0].kw, advice.accounts[0].events) == (
        None,
        None,
        2,
    )
    assert "too little history" in advice.products[0].note
    assert advice.warnings[0].endswith("leave out a")


def test_a_month_is_advised_without_its_own_events(lite):
    advice = advice_on(lite, august(a=site([100] * 3)), "2010-08")
    assert (advice.accounts[0].events, advice.accounts[0].days) == (0, 0)


def test_a_participant_with_no_accounts_gets_a_warning(lite):
    advice = advice_on(lite, {"accounts": [account("a", enrolled_through=date(2010, 8, 31))]})
    assert (advice.products, advice.warnings) == ([], ["no account is enrolled for all of 2010-10"])


def test_each_accounts_adjustment(lite):
    weather, mornings = noise(40), noise(60)
    restless, early = (
        site([100] * 3),
        site([100] * 3, daily_kw=lambda day: 400 + noise(4, day)(day)),
    )
    for day in (date(2010, 7, 19) + timedelta(n) for n in range(44)):
        restless |= level(f"{day} 10:00", f"{day} 13:00", 400 + mornings(day))
    for day in EVENT_DAYS:
        early |= level(f"{day} 10:00", f"{day} 13:00", 350)
    swinging = site([100] * 3, daily_kw=lambda day: 400 + weather(day))
    advice = advice_on(lite, august(early=early, restless=restless, swinging=swinging))
    chosen = {each.account: each.day_of_adjustment for each in advice.accounts}
    assert chosen == {"early": False, "restless": False, "swinging": True}
    assert advice.accounts[0].adjusted_error_kw < advice.accounts[0].error_kw


def test_it_stays_within_the_stated_peak(lite):
    world = august(a=site([100] * 3))
    world["accounts"][0]["peak_kw"] = 80
    assert advice_on(lite, world).products[0].kw == 80


def test_one_click_fills_the_form_and_stores_nothing(lite, negawatt):
    world = august(a=site([100] * 3), idle=site([0] * 3))
    world["accounts"].append(account("new"))
    world["nominations"] += [nomination(name, 7, month="2010-10") for name in ("idle", "new")]
    lite.load(world)
    acme = Portal(lite).participant("acme")
    [advice] = [
        each for each in acme.get("/nominations", month="2010-10").links if "advice" in each
    ]
    [filled] = [each for each in acme.get(advice).links if "advised" in each]
    form = acme.get(filled).form(action="save")
    assert [form[f"kw-{n}"] for n in range(3)] == ["100", "", "7"]
    assert acme.get("/nominations", month="2010-10").form(action="save")["kw-0"] == ""
    assert "1 added" in acme.post(filled, **form).text
    saved = acme.get("/nominations/download", month="2010-10").reply.text.splitlines()
    assert [row.split(",")[0] for row in saved[1:]] == ["a", "new"]
    command = "--database", lite.runtime.settings.database_url, "advice", "2010-10"
    assert "$543" in negawatt(*command, "--participant", "acme").out
