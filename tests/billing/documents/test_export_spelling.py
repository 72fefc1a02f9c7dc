"""Reads and ids come back from an export exactly as they were stored."""

import json
from fractions import Fraction

import pytest

from tests.support import worlds
from tests.support.documents import exported, paid, rows
from tests.support.worlds import account, event, level, nomination, plan


def test_an_event_without_reads(new_desk, replay):
    content = exported(new_desk(worlds.simple() | {"reads": {}}))
    assert replay(content) == {("acme", "capacity", "DA-1-4"): Fraction("-755.50")}


def load_reads(negawatt, desk, tmp_path, lines):
    (tmp_path / "more.csv").write_text("\n".join(["account,start,kwh,minutes,estimated", *lines]))
    ran = negawatt("--database", desk.runtime.settings.database_url, "reads", "import", "more.csv")
    assert ran.code == 0, ran.err


@pytest.mark.parametrize(("minutes", "step"), [(60, 60), (30, 30), (15, 15), (15, 60)])
def test_long_sparse_and_estimated_reads(negawatt, new_desk, replay, tmp_path, minutes, step):
    world = worlds.simple()
    quarters = world.pop("reads")["store"].items()
    desk = new_desk(world)
    lines = [
        f"store,{start.isoformat()},{kwh * minutes // 15},{minutes},{minutes == step == 15}"
        for start, kwh in quarters
        if start.minute % step == 0
    ]
    load_reads(negawatt, desk, tmp_path, lines)
    unmeasured = {("acme", "capacity", "DA-1-4"): Fraction("-755.50")}
    assert replay(exported(desk)) == (paid("1511.00", "24.00") if minutes == step else unmeasured)


def test_reads_are_written_to_the_last_digit(negawatt, new_desk, tmp_path):
    desk = new_desk(worlds.simple() | {"reads": {}})
    lines = [
        "store,2010-08-17T00:00:00-07:00,-0.000001,15,no",
        "store,2010-08-17T00:15:00-07:00,0,15,yes",
        "store,2010-08-17T00:30:00-07:00,-20.5,30,no",
        "store,2010-08-17T01:00:00-07:00,24999.999999,15,no",
        "store,2010-08-17T23:00:00-07:00,1000,60,yes",
    ]
    load_reads(negawatt, desk, tmp_path, lines)
    assert rows(exported(desk), "reads.csv") == lines


def test_awkward_ids(new_desk, replay):
    names = ["=1+1", "'=1+1", "''-x", "'tis", "-5", "@a", "007", "7", "Total", "# a", "東京", "NaN"]
    names += ['a,"b"', "a;b|c", '="007"', "account", "1e5", "[x]"]
    reads = level("2010-08-02", "2010-08-18", 400)
    reads |= level("2010-08-17 13:00", "2010-08-17 17:00", 300)
    # As typed, an id that looks guarded needs the guard.
    typed = [f"'{name}" if name in {"'=1+1", "''-x"} else name for name in names]
    world = worlds.simple() | {
        "accounts": [account(name, "+acme") for name in typed],
        "nominations": [nomination(name) for name in typed],
        "obmc_plans": [plan(name, name) for name in typed],
        "reads": dict.fromkeys(typed, reads),
    }
    world["events"].append(
        event("2010-08-17 20:00", 1, "OBMC", level=5, circuits=json.dumps(names))
    )
    content = exported(new_desk(world), "+acme")
    penalties = {("+acme", "obmc_penalty", name): -120 for name in names}
    assert replay(content) == paid(1511 * 18, 24 * 18, participant="+acme") | penalties
    assert not [row for row in rows(content, "reads.csv") if row.lstrip('"')[0] in "=+-@"]
