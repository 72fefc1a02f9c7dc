"""A seeded walk through a service's life, with failures injected at any statement.

After every step the ledger must verify, issued invoices must be as first seen, and the
amounts must be the reference's. `make soak` walks further.

A module in steps/ adds to the walk by being there. Its `STEPS` are functions of the walk. It may
also have `begin(walk)`, `check(walk)` for after every step, and `finish(walk)`, which clears up
before the last night must bill everything.
"""

import os

import pytest

from service.base.resources import modules_in
from tests.faults import steps
from tests.faults.walk import Walk
from tests.support import worlds

SEEDS, STEPS = (int(os.environ.get(name, usual)) for name, usual in (("SEEDS", 2), ("STEPS", 60)))
MODULES = list(modules_in(steps))


def call(hook, walk):
    for module in MODULES:
        if hasattr(module, hook):
            getattr(module, hook)(walk)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_no_cent_is_lost_or_billed_twice(api, monkeypatch, seed):
    walk = Walk(api, monkeypatch, seed)
    call("begin", walk)
    early = [Walk.nominate, Walk.nominate, Walk.call_event]
    later = [*early[1:], Walk.correct_reads, Walk.correct_price, Walk.issue]
    later += [Walk.jump, Walk.nightly] * 2
    added = [step for module in MODULES for step in module.STEPS]
    for number in range(STEPS):
        walk.rng.choice(early if number < 8 else later)(walk)
        if number >= 8:  # beside the basic steps, so that more of them do not slow the calendar
            walk.rng.choice(added)(walk)
        walk.check()
        call("check", walk)

    call("finish", walk)
    walk.desk.clock.now = max(walk.desk.clock.now, worlds.when("2010-10-10 03:00"))
    while not walk.nightly():
        pass
    call("check", walk)
    assert walk.faults > 0
    assert walk.seen
