"""The simulation's service, its clients, its model of the inputs, and its basic steps."""

import random
from collections import Counter
from contextlib import contextmanager
from datetime import timedelta
from decimal import Decimal
from itertools import count

import sqlalchemy as sa

from service.jobs.verify import verify
from service.store import bulk
from tests.support import processes, reference, worlds
from tests.support.api import ok
from tests.support.reference import DAY, HOUR, QUARTER, at

HOLDERS = {"a": "pool", "b": "pool", "c": "solo"}
MONTHS = "2010-07", "2010-08", "2010-09"
FIRST = worlds.when("2010-06-01")


@contextmanager
def failing_at(engine, monkeypatch, number):
    """The statement or commit with this number finds the connection lost."""
    counter = count(1)

    def trip(*_):
        if next(counter) == number:
            raise engine.dialect.loaded_dbapi.OperationalError("injected")

    def tripping(real):
        return lambda *arguments, **named: trip() or real(*arguments, **named)

    with monkeypatch.context() as patch:
        patch.setattr(engine.dialect, "do_commit", tripping(engine.dialect.do_commit))
        patch.setattr(bulk.Prepared, "fetch", tripping(bulk.Prepared.fetch))
        patch.setattr(bulk, "insert", tripping(bulk.insert))
        sa.event.listen(engine, "before_cursor_execute", trip)
        try:
            yield
        finally:
            sa.event.remove(engine, "before_cursor_execute", trip)


class Walk:
    def __init__(self, api, monkeypatch, seed):
        self.api, self.desk, self.monkeypatch = api, api.desk, monkeypatch
        self.rng, self.keys = random.Random(seed), count()
        self.seen, self.cursor, self.faults = [], "", 0
        self.frozen = {}
        """Each (month, participant) that must not be billed now, and the last invoice before."""
        self.done = Counter()
        """How often each step took effect, for a step to count in."""
        kinds = {"pool": "aggregator", "solo": "direct"}
        self.world = worlds.world(
            accounts=[worlds.account(name, who, kinds[who]) for name, who in HOLDERS.items()],
            nominations=[worlds.nomination(name, month=MONTHS[0]) for name in HOLDERS],
            obmc_plans=[worlds.plan("C-1", "c", adjusted=True)],
            reads={name: worlds.level("2010-06-01", "2010-10-01", 400) for name in HOLDERS},
        )
        self.desk.clock.set("2010-10-01")  # or most of the reads would be from the future
        self.desk.load(self.world)
        self.desk.clock.set("2010-07-18 09:00")
        self.clients = {who: api.participant(who) for who in kinds}
        self.operator, self.billing = api.operator, api.client("billing")

    def send(self, client, method, path, steps=14, **request):
        """Send a write that may be hit by a fault, and retry it as a client would."""
        request["headers"] = {"Idempotency-Key": f"key-{next(self.keys)}"}
        if self.rng.random() < 0.5:
            # These two are several transactions, each of them whole.
            several = path in {"/v1/runs", "/v1/invoices"}
            before = None if several else processes.contents(self.desk.store)
            with failing_at(self.desk.store.engine, self.monkeypatch, self.rng.randint(1, steps)):
                reply = client.request(method, path, **request)
            if reply.status_code == 503:
                self.faults += 1
                assert several or processes.contents(self.desk.store) == before
                if self.rng.random() < 0.3:
                    return None
        reply = client.request(method, path, **request)
        if reply.status_code != 200:
            assert reply.status_code in {404, 409, 422}, reply.text
            return None
        assert ok(client.request(method, path, **request)) == reply.json()
        return reply.json()

    def put(self, table, row, *key):
        kept = [old for old in self.world[table] if any(old[name] != row[name] for name in key)]
        self.world[table] = [*kept, row]

    def nominate(self):
        month, name = self.rng.choice(MONTHS[1:]), self.rng.choice(list(HOLDERS))
        row = worlds.nomination(name, self.rng.randint(40, 120), month=month)
        row["day_of_adjustment"] = self.rng.random() < 0.5
        body = {"nominations": [row | {"kw": str(row["kw"])}]}
        if self.send(self.clients[HOLDERS[name]], "POST", f"/v1/nominations/{month}", json=body):
            assert reference.day_of(self.desk.clock.now) <= reference.first_day(month) - 5 * DAY
            self.put("nominations", row, "month", "account")

    def call_event(self):
        day = reference.first_day(self.rng.choice(MONTHS)) + self.rng.randrange(28) * DAY
        start = at(day, self.rng.randint(11, 16))
        kind = self.rng.choice(
            [{"program": "CBP", "product": "DA-1-4"}] * 3 + [{"program": "OBMC", "level": 5}]
        )
        times = {"start": start, "end": start + self.rng.randint(1, 3) * HOUR}
        times["notified_at"] = start - DAY
        while not self.price(day):
            pass
        body = kind | {name: time.isoformat() for name, time in times.items()}
        if self.send(self.operator, "POST", "/v1/events", json=body):
            self.world["events"].append(kind | times)
            self.upload(start)

    def price(self, day):
        row = worlds.gas(str(day), f"{self.rng.randint(300, 600)}E-2")
        body = {"prices": [{name: str(value) for name, value in row.items()}]}
        if stored := self.send(self.operator, "POST", "/v1/prices/gas", json=body):
            self.put("gas_prices", row, "date")
        return stored

    def correct_price(self):
        if self.world["gas_prices"]:
            self.price(self.rng.choice(self.world["gas_prices"])["date"])

    def upload(self, start):
        names = self.rng.sample(list(HOLDERS), self.rng.randint(1, 3))
        reads = {
            (name, start + n * QUARTER): Decimal(self.rng.randint(60_000, 104_000)) / 1000
            for name in names
            for n in range(12)
        }
        rows = (f"{name},{time.isoformat()},{kwh}" for (name, time), kwh in reads.items())
        body = "\n".join(["account,start,kwh", *rows])
        if self.send(self.operator, "POST", "/v1/reads", steps=25, content=body):
            for (name, time), kwh in reads.items():
                self.world["reads"][name][time] = kwh

    def correct_reads(self):
        starts = [event["start"] for event in self.world["events"]] or [FIRST + 30 * DAY]
        self.upload(self.rng.choice(starts) - self.rng.randrange(8) * DAY - 2 * HOUR)

    def jump(self):
        self.desk.clock.now += timedelta(hours=self.rng.choice([1, 24, 240, 500, -2]))

    def issue(self):
        self.send(
            self.operator, "POST", "/v1/invoices", 70, json={"month": self.rng.choice(MONTHS)}
        )

    def nightly(self):
        if not (run := self.send(self.operator, "POST", "/v1/runs", steps=150)):
            return False
        assert run["status"] == "succeeded", run
        for item in run["items"]:
            whose = {name: item[name] for name in ("month", "participant")}
            if (
                item["outcome"] == "held"
                and (item["month"], item["participant"]) not in self.frozen
            ):
                accepted = self.operator.post("/v1/invoices", json=whose | {"accept_holds": True})
                assert ok(accepted)["issued"]
        self.pull()
        today = reference.day_of(self.desk.clock.now)
        for month in MONTHS:
            if today >= (reference.first_day(month) + 31 * DAY).replace(day=10):
                billed, expected = (
                    {key: usd for key, usd in each.items() if (month, key[0]) not in self.frozen}
                    for each in (self.billed(month), self.expected(month))
                )
                assert billed == expected
        return True

    def pull(self):
        feed = ok(self.billing.get("/v1/invoices/feed", params={"cursor": self.cursor}))
        self.seen, self.cursor = self.seen + feed["items"], feed["next_cursor"]

    def billed(self, month):
        total = Counter()
        for invoice in self.seen:
            if invoice["month"] == month and not invoice["manual"]:
                total.update(worlds.amounts([invoice]))
        return {key: amount for key, amount in total.items() if amount}

    def expected(self, month):
        """Events that have not ended earn nothing yet. They all follow those that have."""
        ended = [event for event in self.world["events"] if event["end"] <= self.desk.clock.now]
        return reference.settle(self.world | {"events": ended}, month)

    def check(self):
        assert verify(self.desk.runtime).problems == []
        self.pull()
        assert ok(self.billing.get("/v1/invoices?limit=1000"))["items"] == self.seen
        assert [invoice["number"] for invoice in self.seen] == list(range(1, len(self.seen) + 1))
        for month in MONTHS:
            earned = [ok(client.get(f"/v1/earnings/{month}")) for client in self.clients.values()]
            assert worlds.amounts(earned) == self.expected(month)
