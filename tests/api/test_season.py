"""A real server, with its scheduler, through a season on a clock that the test moves."""

import csv
import io
from collections import Counter
from datetime import datetime
from fractions import Fraction

from service.jobs.nightly import scheduler
from tests.support import reference, worlds
from tests.support.api import Api, ok, problem, serving, wait_for
from tests.support.worlds import level, when


def reads_csv(account, reads):
    rows = (f"{account},{start.isoformat()},{kwh}" for start, kwh in sorted(reads.items()))
    return "\n".join(["account,start,kwh", *rows])


class Season:
    """Does each thing over HTTP, and keeps the same facts as a world for the reference."""

    def __init__(self, api):
        self.api, self.operator, self.clock = api, api.operator, api.desk.clock
        self.world = worlds.world()

    def enroll(self, account, participant, kind):
        holder = {"participant": participant, "participant_type": kind}
        ok(self.operator.post("/v1/participants", json=holder))
        facts = {"cpp_d": False, "customer_class": "industrial", "peak_kw": "2000"}
        row = {"account": account, "participant": participant, **facts}
        ok(self.operator.post("/v1/accounts", json={"accounts": [row]}))
        self.world["accounts"].append(worlds.account(account, participant, kind))

    def nominate(self, participant, month, account, kw):
        offer = {"account": account, "product": "DA-1-4", "kw": kw, "day_of_adjustment": True}
        client = self.api.participant(participant)
        reply = client.put(f"/v1/nominations/{month}", json={"nominations": [offer]})
        if reply.status_code == 200:
            self.world["nominations"].append(offer | {"month": month})
        return reply

    def call(self, event):
        times = {name: event[name].isoformat() for name in ("start", "end")}
        ok(self.operator.post("/v1/events", json=event | times))
        self.world["events"].append(event | {"notified_at": self.clock.now})

    def price(self, day, usd):
        ok(
            self.operator.post(
                "/v1/prices/gas", json={"prices": [{"date": day, "usd_per_mmbtu": usd}]}
            )
        )
        self.world["gas_prices"].append(worlds.gas(day, usd))

    def upload(self, account, reads):
        ok(self.api.client("meter_feed").post("/v1/reads", content=reads_csv(account, reads)))
        self.world["reads"].setdefault(account, {}).update(reads)

    def night(self, day):
        """Move past the day's nightly time, and wait for the scheduler's run."""
        self.clock.set(f"{day} 03:00:30")

        def finished():
            runs = ok(self.operator.get("/v1/runs?limit=1"))["items"]
            # Not a run that caught up earlier the same day.
            began = runs and datetime.fromisoformat(runs[0]["started_at"])
            return began == self.clock.now and runs[0]["finished_at"] and runs[0]

        run = wait_for(finished)
        return {(item["month"], item["participant"], item["outcome"]) for item in run["items"]}


def test_a_season(desk, monkeypatch):
    monkeypatch.setattr(scheduler, "RETRY_SECONDS", 0.05)
    desk.clock.set("2010-06-20 02:00")
    with serving(desk.runtime, nightly_job=True) as url:
        season = Season(Api(desk, url))
        pulled = play(season)
    billed = Counter()
    for invoice in pulled:
        for line in invoice["lines"]:
            key = invoice["month"], invoice["participant"], line["kind"], line["subject"]
            billed[key] += Fraction(line["amount"])
    assert [invoice["number"] for invoice in pulled] == [1, 2, 3, 4, 5]
    assert {key: amount for key, amount in billed.items() if amount} == {
        (month, *key): amount
        for month in ("2010-07", "2010-08")
        for key, amount in reference.settle(season.world, month).items()
    }


def play(season):
    api, operator, clock = season.api, season.operator, season.clock
    billing, pulled, cursor = api.client("billing"), [], ""

    def pull():
        nonlocal cursor
        feed = ok(billing.get("/v1/invoices/feed", params={"cursor": cursor}))
        cursor = feed["next_cursor"]
        pulled.extend(feed["items"])
        for invoice in feed["items"]:
            ok(billing.post(f"/v1/invoices/{invoice['number']}/acknowledgement"))
        return [(each["kind"], each["month"], each["participant"]) for each in feed["items"]]

    season.enroll("store", "acme", "aggregator")
    season.enroll("mill", "mill", "direct")
    plan = worlds.plan("C-1", "mill", in_force_from="2010-06-01")
    ok(operator.post("/v1/obmc/plans", json=plan))
    season.world["obmc_plans"].append(plan)
    season.upload("store", level("2010-06-01", "2010-06-20", 400))
    season.upload("mill", level("2010-06-01", "2010-06-20", 2000))
    ok(season.nominate("acme", "2010-07", "store", "100"))
    ok(season.nominate("mill", "2010-07", "mill", "250"))
    ok(season.nominate("acme", "2010-08", "store", "120"))

    clock.set("2010-07-14 14:00")
    season.call(worlds.event("2010-07-15 13:00", 4))
    clock.set("2010-07-16 00:00")
    season.upload("store", level("2010-06-20", "2010-07-16", 400))
    season.upload("store", level("2010-07-15 13:00", "2010-07-15 17:00", 305))
    season.upload("mill", level("2010-06-20", "2010-07-16", 2000))
    assert ("2010-07", "acme", "failed") in season.night("2010-07-16")
    season.price("2010-07-15", "4.38")
    assert ("2010-07", "acme", "settled") in season.night("2010-07-17")
    so_far = ok(api.participant("acme").get("/v1/statements/2010-07"))
    assert (so_far["status"], so_far["total"]) == ("provisional", "1311.27")  # 1286.30 + 24.97

    clock.set("2010-07-28 00:00")
    assert "deadline for 2010-08" in problem(season.nominate("mill", "2010-08", "mill", "9"), 422)

    clock.set("2010-08-02 14:00")
    season.call(worlds.event("2010-08-03 14:00", 2))
    season.call(worlds.event("2010-08-05 14:00", 1, "OBMC", level=10))
    season.price("2010-08-03", "4.10")
    clock.set("2010-08-09 00:00")
    season.upload("store", level("2010-07-16", "2010-08-09", 400))
    season.upload("store", level("2010-08-03 14:00", "2010-08-03 16:00", 290))
    gap = when("2010-08-05 14:45")
    mill = level("2010-07-16", "2010-08-09", 2000)
    season.upload("mill", {start: kwh for start, kwh in mill.items() if start != gap})
    season.night("2010-08-09")
    assert pull() == []
    season.night("2010-08-10")
    assert pull() == [("invoice", "2010-07", "acme"), ("invoice", "2010-07", "mill")]

    assert ("2010-08", "mill", "held") in season.night("2010-09-12")
    assert pull() == [("invoice", "2010-08", "acme")]
    request = {"month": "2010-08", "participant": "mill"}
    assert "reads are missing for mill" in problem(operator.post("/v1/invoices", json=request), 409)
    ok(operator.post("/v1/invoices", json=request | {"accept_holds": True}))
    assert pull() == [("invoice", "2010-08", "mill")]

    # A July read, after July's event, is in the baseline of August's.
    season.upload("store", level("2010-07-29 14:00", "2010-07-29 16:00", 440))
    season.night("2010-09-13")
    assert pull() == [("adjustment", "2010-08", "acme")]
    assert pulled[-1]["changed_inputs"] == [
        {"kind": "reads", "subject": "store", "description": "added or corrected on 2010-07-29"}
    ]
    assert season.night("2010-09-14") == set()
    assert pull() == []

    assert ok(billing.get("/v1/invoices?acknowledged=false"))["items"] == []
    rows = csv.DictReader(io.StringIO(billing.get("/v1/invoices?format=csv").text))
    assert [row["amount"] for row in rows] == [
        line["amount"] for invoice in pulled for line in invoice["lines"]
    ]
    return pulled
