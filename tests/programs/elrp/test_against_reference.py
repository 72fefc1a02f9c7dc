"""All three programs on the same accounts, against plain exact arithmetic and a worked case."""

import json
import random
from collections import Counter

import pytest

from service.baselines import chunks
from tests.support import reference, worlds
from tests.support.reference import DAY, day_of

SEEDS = range(600, 624)


def all_three(seed):
    """An account that no other program ties to its holder changes hands within the month."""
    month, world = worlds.at_random(seed, years=(2022, 2024, 2025))
    rng = random.Random(seed)
    loose = rng.choice(world["accounts"])
    if seed % 3 == 0 and not any(row["account"] == loose["account"] for row in world["obmc_plans"]):
        key, moved = (
            (loose["account"], month),
            reference.first_day(month) + rng.randint(1, 26) * DAY,
        )
        world["nominations"] = [
            n for n in world["nominations"] if (n["account"], n["month"]) != key
        ]
        taker = {"participant": "rival", "participant_type": "aggregator", "enrolled_from": moved}
        world["accounts"].append(loose | taker)
        loose["enrolled_through"] = moved - DAY
    return month, world


@pytest.mark.parametrize("seed", SEEDS)
def test_random_months(lite, monkeypatch, seed):
    monkeypatch.setattr(chunks, "ACCOUNTS", 1 + seed % 3)
    month, world = all_three(seed)
    lite.load(world)
    assert lite.amounts(month) == reference.settle(world, month)


def situations(month, world):
    for row in world["accounts"]:
        own = [
            each
            for each in reference.events_of(world, row["account"])
            if f"{day_of(each['start']):%Y-%m}" == month
        ]
        if {each["program"] for each in own} >= {"CBP", "OBMC", "ELRP"}:
            yield "in all three"
        for event in (each for each in own if each["program"] == "ELRP"):
            if reference.elrp_reduction(world, row["account"], event):
                yield "workday" if reference.is_workday(day_of(event["start"])) else "day off"
                yield row["participant"]
            for other in own:
                if other["start"] < event["end"] and event["start"] < other["end"]:
                    yield f"overlaps {other['program']}"


def test_the_seeds_reach_what_they_are_for():
    met = Counter(each for seed in SEEDS for each in set(situations(*all_three(seed))))
    wanted = "in all three", "workday", "day off", "rival", "overlaps CBP", "overlaps OBMC"
    assert [each for each in wanted if met[each] < 2] == []


def test_the_worked_case_from_a_folder_and_from_the_store(negawatt, cases, database_url):
    folder = cases / "programs" / "elrp-simulated"
    expected = json.loads((folder / "expected.json").read_text())["invoices"]
    direct = negawatt("settle", "2024-08", "--from", folder, "--json").json
    assert worlds.amounts(direct["invoices"]) == worlds.amounts(expected)
    assert [each["total"] for each in direct["invoices"]] == [each["total"] for each in expected]

    assert negawatt("--database", database_url, "import", folder).code == 0
    assert negawatt("--database", database_url, "settle", "2024-08", "--json").json == direct
