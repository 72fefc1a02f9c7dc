"""A second process, whose config lacks or contradicts the record, tries to bill."""

from itertools import count

import pytest

from service.base.errors import Conflict
from service.base.settings import Settings
from service.billing import issuing
from service.jobs.nightly.operations import run_nightly
from service.settlement.operations import settle_month
from service.settlement.runtime import open_runtime
from tests.support.tariffs import entry, folder_with

ISSUER = "Simulated Power"
_NUMBERS = count()


def _process(walk, cap=None, **settings):
    """The recorded energy cap is the shipped one, entered again, so the reference still holds."""
    if cap:
        place = walk.desk.scratch / f"config-{next(_NUMBERS)}"
        settings["config_dir"] = folder_with(place, entry("cbp.energy_cap", cap, "2010-06-01"))
    url = walk.desk.runtime.settings.database_url
    return open_runtime(Settings(database_url=url, **settings), walk.desk.clock)


def begin(walk):
    """The walk's own server was started before this, and picks it up."""
    with _process(walk, "1.5", issuer=ISSUER) as first:
        first.record_config("cli:first")


def bill_from_another_process(walk):
    config = walk.rng.choice(
        [
            {},
            {"issuer": ISSUER},
            {"issuer": ISSUER, "cap": "0.1"},
            {"issuer": "Other", "cap": "1.5"},
        ]
    )
    walk.pull()
    before = len(walk.seen)
    with _process(walk, **config) as stray:
        assert run_nightly(stray, "cron").status == "failed"
        request = issuing.IssueRequest(month="2010-07", accept_holds=True)
        settle_month(stray, request.month, "cron", until=walk.desk.clock.now)
        with pytest.raises(Conflict, match="differs"), stray.store.write("cron", "issue") as change:
            issuing.issue_month(stray, change, request)
    walk.pull()
    assert len(walk.seen) == before
    walk.done["stray process"] += 1


STEPS = (bill_from_another_process,)


def check(walk):
    assert {invoice["issuer"] for invoice in walk.seen} <= {ISSUER}
