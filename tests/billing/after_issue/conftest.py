from functools import cache

import pytest

from service.inputs.policy import record
from service.jobs.nightly.operations import run_nightly
from service.portal.app import create_app
from tests.support import worlds
from tests.support.api import Api, new_key, ok


class InTurn:
    """Building an app is slow, so these tests share one, which stands on each one's runtime."""

    runtime = None

    def __getattr__(self, name):
        return getattr(InTurn.runtime, name)


@cache
def shared_app():
    return create_app(InTurn(), nightly_job=False)


class Office(Api):
    """acme has invoice 1, for 1511.00 + 24.00. rival cut nothing, and owes on invoice 2."""

    def __init__(self, desk):
        InTurn.runtime = desk.runtime
        self.desk, self.url, self._clients, self.app = desk, None, {}, shared_app()
        world = worlds.simple()
        world["accounts"].append(worlds.account("shop", "rival"))
        world["nominations"].append(worlds.nomination("shop"))
        world["reads"]["shop"] = worlds.level("2010-07-20", "2010-08-20", 400)
        desk.load(world)
        self.billing, self.acme = self.client("billing"), self.participant("acme")

    def night(self, time="2010-09-10 03:00"):
        self.desk.clock.set(time)
        return run_nightly(self.desk.runtime, "test")

    def set_policy(self, **fields):
        with self.desk.store.write("test", "policy") as change:
            record.set_policy(change, fields)

    def colleague(self):
        return self.with_key(new_key(self.desk.store, "operator"))

    def invoice(self, number):
        return ok(self.billing.get(f"/v1/invoices/{number}"))

    def adjust(self, amount, number=1, **more):
        body = {"kind": "capacity", "amount": amount, "reason": "Agreed"} | more
        return self.operator.post(f"/v1/invoices/{number}/adjustments", json=body)

    def dispute(self, **more):
        body = {"kind": "energy", "amount": "6.00", "reason": "Gas was $5"} | more
        return self.acme.post("/v1/invoices/1/disputes", json=body)


@pytest.fixture
def unbilled(desk):
    return Office(desk)


@pytest.fixture
def office(unbilled):
    unbilled.night()
    return unbilled
