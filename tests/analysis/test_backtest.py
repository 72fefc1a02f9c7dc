import json
from datetime import date, timedelta
from decimal import Decimal

import pytest

from tests.support import reference, worlds
from tests.support.api import Api, ok, problem
from tests.support.portal import Portal
from tests.support.worlds import account, event, level

WORKDAYS = [d for n in range(49) if reference.is_workday(d := date(2010, 7, 6) + timedelta(n))]
LAST = WORKDAYS[34]


def rising(**kw_of_day):
    """Workday k uses 10 + k kW, unless it is given as `day33=0.1`."""
    reads = {}
    for k, day in enumerate(WORKDAYS, 1):
        reads |= level(str(day), str(day + timedelta(1)), kw_of_day.get(f"day{k}", 10 + k))
    return reads


@pytest.fixture
def run(negawatt, tmp_path):
    def run(reads, *flags):
        file = worlds.write({"reads": {"site": reads}}, tmp_path / "in") / "reads.csv"
        ran = negawatt("backtest", file, "--json", *flags)
        assert ran.code == 0, ran.err
        return ran.json["results"]

    return run


@pytest.mark.parametrize(
    ("method", "changed", "each_hour"),
    [
        ("cbp", {}, "39.5"),
        ("elrp", {}, "39.5"),
        ("elrp-adjusted", {"day35": 100}, "55.3"),
        ("caiso", {}, "39.5"),
        ("caiso-adjusted", {}, "45"),
        ("caiso-adjusted", {"day35": 100}, "47.4"),
        ("pjm", {}, "42.5"),
        ("pjm-adjusted", {}, "45"),
        ("pjm-adjusted", {"day35": 100}, "100"),
        ("pjm", {"day33": "0.1"}, "41.75"),
        # Days 29 and 28 come in, and the first of those goes out again.
        ("pjm", {"day33": "0.1", "day32": "0.1", "day29": "0.1"}, "40.75"),
        # The 35th is a Monday, so the day before it is no candidate anyway.
        ("nyiso", {}, "42"),
        # Only a quarter of 160 kW or more stays: days 30 to 34, and day 20 itself.
        ("nyiso", {"day20": 160}, "66"),
        ("nyiso-adjusted", {"day35": 1}, "33.6"),
    ],
)
def test_baselines_worked_on_paper(run, method, changed, each_hour):
    [found] = run(rising(**changed), "--method", method, "--day", LAST)
    assert list(map(Decimal, found["baseline_kwh"])) == [Decimal(each_hour)] * 4


def test_nyiso_passes_over_the_day_before(run):
    [found] = run(rising(), "--method", "nyiso", "--day", WORKDAYS[33])
    assert found["baseline_kwh"] == ["40.000"] * 4  # days 28 to 32


@pytest.mark.parametrize("hours", ["0-3", "21-24"])
def test_hours_at_either_end_of_a_day_after_a_clock_change(run, hours):
    found = run(level("2010-10-15", "2010-11-10", 40), "--day", "2010-11-09", "--hours", hours)
    assert [each["baseline_kwh"] for each in found] == [["40.000"] * 3] * 10


def test_accounts_are_tested_alike_in_any_batch(negawatt, tmp_path, monkeypatch):
    reads = {"a": rising(), "b": rising(day33="0.1"), "c": rising(day20=160)}
    file = worlds.write({"reads": reads}, tmp_path) / "reads.csv"
    together = negawatt("backtest", file, "--json").json
    monkeypatch.setattr("service.baselines.measure.ACCOUNTS", 2)
    assert negawatt("backtest", file, "--json").json == together
    assert len({each["rrmse"] for each in together["results"] if each["method"] == "cbp"}) == 3


def test_bias_and_error_against_a_nomination(run):
    # From the 11th day on, the baseline is 5.5 kW under a load that averages 33 kW.
    [found] = run(rising(), "--method", "cbp", "--kw", "11")
    assert (found["days"], found["error_kw"], found["error_share"]) == (25, "5.500", 0.5)
    assert (found["bias"], found["rrmse"]) == (-0.166667, 0.166667)
    [found] = run(rising(), "--method", "cbp", "--since", LAST)
    assert (found["days"], found["nominated_kw"], found["nomination_assumed"]) == (1, "4.500", True)


def test_a_real_event_day_is_neither_tested_nor_used(run):
    reads = level("2010-07-06", "2010-08-24", 40) | level("2010-08-10 14:00", "2010-08-10 18:00", 0)
    [found] = run(reads, "--method", "cbp", "--exclude", "2010-08-10")
    assert (found["days"], found["rrmse"]) == (24, 0)


def test_an_exporter_and_a_short_file_get_no_ratio(run):
    [found] = run(level("2010-07-06", "2010-08-24", -40), "--method", "caiso")
    assert (found["days"], found["bias"], found["error_kw"]) == (30, None, "0.000")
    found = run(level("2010-07-06", "2010-07-08", 40))
    assert {(each["days"], each["rrmse"]) for each in found} == {(0, None)}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--method", "ercot"], "there is no method 'ercot'; use one of cbp, cbp-adjusted"),
        (["--hours", "18-14"], "like 14-18, not '18-14'"),
        (["--hours", "14:30-18"], "whole hours"),
        (["--day", "2010-07-05"], "2010-07-05 is Independence Day (observed)"),
        (["--day", "2010-08-02", "--since", "2010-08-01"], "either day, or since"),
        (["--kw", "0"], "kw: Input should be greater than 0"),
        (["--participant", "acme"], "a file is tested alone"),
    ],
)
def test_a_bad_question_is_refused(negawatt, tmp_path, flags, message):
    folder = worlds.write({"reads": {"site": level("2010-08-01", "2010-08-02", 4)}}, tmp_path)
    ran = negawatt("backtest", folder / "reads.csv", *flags)
    assert (ran.code, message in ran.err) == (1, True), ran.err


def test_the_published_and_worked_cases(negawatt, cases):
    expected = json.loads((cases / "baselines" / "expected.json").read_text())
    case = expected["published"]
    flags = "--method", case["method"], "--hours", case["hours"], "--day", case["day"], "--json"
    found = negawatt("backtest", cases / "baselines" / case["file"], *flags).json["results"]
    by_account = {each["account"]: list(map(float, each["baseline_kwh"])) for each in found}
    assert case["baseline_kwh"].items() <= by_account.items()

    case = expected["worked"]
    ran = negawatt(
        "backtest", cases / "baselines" / case["file"], "--hours", case["hours"], "--json"
    )
    found = {(each["account"], each["method"]): each for each in ran.json["results"]}
    for wanted in case["results"]:
        ours = found[wanted["account"], wanted["method"]]
        assert {name: ours[name] for name in wanted} == pytest.approx(wanted, abs=case["tolerance"])


def moved_store():
    """acme's store, with its event on August 17, goes to a rival on September 1."""
    world = worlds.simple()
    world["accounts"] += [
        account("store", "rival", enrolled_from=date(2010, 9, 1)),
        account("yard"),
    ]
    world["reads"]["store"] |= level("2010-08-20", "2010-09-04", 400)
    return world


def test_stored_accounts_are_tested_only_while_they_are_held(api):
    api.desk.load(moved_store())
    acme = api.participant("acme")
    page = ok(acme.get("/v1/backtests?method=cbp&limit=1"))
    # August 3 to 31 has 21 workdays, and one had the event.
    [store] = page["results"]
    assert (store["days"], store["rrmse"], store["nominated_kw"]) == (20, 0, "100.000")
    [yard] = ok(acme.get(f"/v1/backtests?method=cbp&cursor={page['next_cursor']}"))["results"]
    assert (yard["account"], yard["days"]) == ("yard", 0)

    one_day = "/v1/backtests?method=pjm-adjusted&account=store&day=2010-09-02"
    [hidden] = ok(acme.get(one_day))["results"]
    assert hidden["baseline_kwh"] == hidden["load_kwh"] == [None] * 4
    [shown] = ok(api.participant("rival").get(one_day))["results"]
    assert (shown["load_kwh"], shown["nomination_assumed"]) == (["400.000"] * 4, True)
    assert "yard is not enrolled" in problem(
        api.participant("rival").get("/v1/backtests?account=yard"), 404
    )


def test_a_file_can_be_sent_to_the_api_and_the_portal(lite, tmp_path):
    lite.load(accounts=[account("store")])
    file = worlds.write({"reads": {"site": rising()}}, tmp_path / "in") / "reads.csv"
    portal = Portal(lite)
    acme, upload = portal.participant("acme"), {"file": ("site.csv", file.read_bytes())}
    page = acme.post("/backtest", upload, method="cbp", kw="11")
    assert page.tables["Errors"][1] == [
        "site",
        "cbp",
        "25",
        "\N{MINUS SIGN}16.7%",
        "16.7%",
        "5.5",
        "11.0",
        "50.0%",
    ]
    assert "choose a meter file" in acme.post("/backtest").text.lower()
    assert (acme.get("/backtest", hours="noon").status, acme.get("/backtest").status) == (422, 200)
    reply = (
        Api(lite).participant("acme").post("/v1/backtests?method=cbp", content=file.read_bytes())
    )
    assert ok(reply)["results"][0]["rrmse"] == 0.166667


def test_the_command_tests_a_folder(negawatt, tmp_path):
    world = moved_store()
    world["events"].append(event("2010-08-18 13:00", 4))
    ran = negawatt("backtest", "--from", worlds.write(world, tmp_path), "--account", "store")
    assert ran.out.split("cbp", 1)[1].split()[:3] == ["22", "+0.0%", "0.0%"]


@pytest.mark.parametrize(
    ("day", "cause"),
    [
        ("2010-09-02", "the participant did not hold these on any day tested"),
        ("2010-08-17", "the day is not scored, as it had an event or is excluded"),
        ("2010-07-21", "under some method there are too few days for a baseline"),
        ("2010-08-24", "the day is not scored, as reads are missing in its hours"),
    ],
)
def test_a_day_without_a_score_says_why(lite, day, cause):
    world = moved_store()
    del world["reads"]["store"][worlds.when("2010-08-24 15:00")]
    lite.load(world)
    found = Api(lite).participant("acme").get(f"/v1/backtests?method=cbp&account=store&day={day}")
    assert ok(found)["warnings"] == [f"{cause}: store"]


def test_account_chooses_among_a_files_several(negawatt, tmp_path):
    reads = {"a": rising(), "b": level("2010-07-06", "2010-08-24", 40)}
    asked = "backtest", worlds.write({"reads": reads}, tmp_path) / "reads.csv", "--method", "cbp"
    [found] = negawatt(*asked, "--account", "b", "--json").json["results"]
    assert (found["account"], found["load_kw"]) == ("b", "40.000")
    assert "it has no account c, only a, b" in negawatt(*asked, "--account", "c").err


@pytest.mark.parametrize("words", ["backtest", "advice 2010-09", "what-if 2010-08"])
def test_a_readers_flag_is_refused_where_no_file_is_read(negawatt, words):
    ran = negawatt(*words.split(), "--participant", "acme", "--unit", "kw")
    assert (ran.code, ran.err) == (1, "error: --unit: it is for reading files; add --from\n")
