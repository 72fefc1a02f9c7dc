"""Seeded random months, through the command, against plain exact arithmetic."""

from fractions import Fraction as F

import pytest

from service.baselines import chunks
from tests.support import reference, worlds

OTHER_PROGRAM = """
cbp.baseline_days:
  - {effective: 2011-01-01, standing: assumed, source: a test, value: {highest: 5, of: 10}}
cbp.adjustment:
  - effective: 2011-01-01
    standing: assumed
    source: a test
    value: {starts_hours_before: 4, hours: 3, floor: 0.60, cap: 1.40}
cbp.shared_exclusions:
  - {effective: 2011-01-01, standing: assumed, source: a test, value: false}
cbp.capacity_bands:
  - effective: 2011-01-01
    standing: assumed
    source: a test
    value:
      - {at_least: 1.05, pays: 1.05}
      - {at_least: 0.75, pays: r}
      - {at_least: 0.60, pays: 0.5}
      - {pays: r - 0.60}
"""


def other_bands(r):
    if r >= F("0.75"):
        return min(r, F("1.05"))
    return F("0.5") if r >= F("0.6") else r - F("0.6")


OTHER_RULES = reference.Rules(5, 10, F("0.6"), F("1.4"), other_bands, shared=False)


def settled(negawatt, tmp_path, month, world, *options):
    folder = worlds.write(world, tmp_path / "input")
    ran = negawatt(*options, "settle", month, "--from", folder, "--json")
    assert ran.code == 0, ran.err
    return worlds.amounts(ran.json["invoices"])


@pytest.fixture
def other_program(tmp_path):
    (tmp_path / "own").mkdir()
    (tmp_path / "own" / "program.yaml").write_text(OTHER_PROGRAM)
    return "--config", tmp_path / "own"


@pytest.mark.parametrize("seed", range(40))
def test_the_filed_tariff(negawatt, tmp_path, monkeypatch, seed):
    monkeypatch.setattr(chunks, "ACCOUNTS", 1 + seed % 3)
    month, world = worlds.at_random(seed)
    assert settled(negawatt, tmp_path, month, world) == reference.settle(world, month)


@pytest.mark.parametrize("seed", range(100, 115))
def test_an_operators_own_program(negawatt, tmp_path, other_program, seed):
    month, world = worlds.at_random(seed)
    expected = reference.settle(world, month, OTHER_RULES)
    assert settled(negawatt, tmp_path, month, world, *other_program) == expected


def test_an_operators_own_program_on_paper(negawatt, tmp_path, other_program):
    reads = worlds.level("2011-07-20", "2011-08-10", 300)
    reads |= worlds.level("2011-08-10", "2011-08-17", 400)  # the five highest of ten days
    reads |= worlds.level("2011-08-17", "2011-08-17 13:00", 600)  # raw factor 1.5, held at 1.4
    for hour, reduction in zip(range(13, 17), (110, 80, 60, 10), strict=True):
        reads |= worlds.level(f"2011-08-17 {hour}:00", f"2011-08-17 {hour + 1}:00", 560 - reduction)
    world = worlds.world(
        accounts=[worlds.account("store")],
        nominations=[worlds.nomination("store", month="2011-08", adjusted=True)],
        events=[worlds.event("2011-08-17 13:00", 4)],
        gas_prices=[worlds.gas("2011-08-17")],
        reads={"store": reads},
    )
    assert settled(negawatt, tmp_path, "2011-08", world, *other_program) == {
        ("acme", "capacity", "DA-1-4"): F("698.84"),  # 1511 x (1.05 + 0.8 + 0.5 - 0.5) / 4
        ("acme", "energy", "DA-1-4"): F("15.60"),  # 260 kWh x 0.06
    }
