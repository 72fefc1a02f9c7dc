import gzip
import json
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from types import SimpleNamespace

import httpx2
import pytest

from service.api import guard
from service.inputs.access import keys
from service.inputs.access.tables import api_keys
from tests.support import processes, worlds
from tests.support.api import Api, new_key, ok, problem, serving

PRICE = {"prices": [{"date": "2010-08-17", "usd_per_mmbtu": "4.1"}]}
READS = b"account,start,kwh\n007,2010-08-02T00:00,1.5\n007,2010-08-02T00:15,2\n"


def with_settings(desk, **settings):
    changed = desk.runtime.settings.model_copy(update=settings)
    return Api(SimpleNamespace(runtime=replace(desk.runtime, settings=changed), store=desk.store))


def test_a_key_is_checked_before_the_request_is_looked_at(api):
    real = new_key(api.desk.store, "operator")
    for key in (None, "nonsense", real[:-1] + ("0" if real[-1] != "0" else "1")):
        for path in ("/v1/events", "/v1/no-such-thing", "/v1", "/metrics"):
            reply = api.with_key(key).post(path, content="{")
            assert "valid API key" in problem(reply, 401)
            assert reply.headers["www-authenticate"] == "Bearer"


def test_a_key_is_stored_hashed_and_revoked_at_once(api):
    text = new_key(api.desk.store, "billing")
    key_id = ok(api.with_key(text).get("/v1/key"))["id"]
    with api.desk.store.write("test", "revoke") as change:
        assert text[-64:] not in str(change.connection.execute(api_keys.select()).all())
        keys.revoke(change, key_id)
    problem(api.with_key(text).get("/v1/key"), 401)


def test_a_retried_write_happens_once(api):
    retry = {"Idempotency-Key": "first"}
    first = api.operator.post("/v1/prices/gas", json=PRICE, headers=retry)
    ok(api.operator.post("/v1/prices/gas", json=json.loads(json.dumps(PRICE).replace("4.1", "5"))))
    again = api.operator.post("/v1/prices/gas", json=PRICE, headers=retry)
    assert (ok(again), again.headers["idempotency-replayed"]) == (ok(first), "true")
    assert ok(api.operator.get("/v1/prices/gas?month=2010-08"))["items"][0]["usd_per_mmbtu"] == "5"
    other = api.operator.post("/v1/prices/gas", json={"prices": []}, headers=retry)
    assert "used for a different request" in problem(other, 422)


def test_a_dry_run_or_a_refusal_does_not_use_up_its_key(api):
    retry = {"Idempotency-Key": "first"}
    ok(api.operator.post("/v1/prices/gas?dry_run=true", json=PRICE, headers=retry))
    problem(api.operator.post("/v1/prices/gas", json={"prices": [{}]}, headers=retry), 422)
    stored = ok(api.operator.post("/v1/prices/gas", json=PRICE, headers=retry))
    assert stored["counts"]["gas_prices"]["added"] == 1


def test_each_change_is_logged_with_who_and_when(api):
    ok(api.operator.post("/v1/prices/gas", json=PRICE))
    logged = ok(api.operator.get("/v1/changes?limit=1"))["items"][0]
    assert re.fullmatch(r"key:\w{12} \(operator\)", logged["actor"])
    assert (logged["at"], logged["action"], logged["summary"]) == (
        *("2010-09-01T09:00:00-07:00", "POST /v1/prices/gas", "gas_prices: 1 added"),
    )


def test_a_json_number_is_read_exactly(api):
    body = '{"prices": [{"date": "2010-08-17", "usd_per_mmbtu": 4.10000000000000000001}]}'
    reply = api.operator.post(
        "/v1/prices/gas", content=body, headers={"Content-Type": "application/json"}
    )
    assert "no more than 6 decimal places" in problem(reply, 422)


@pytest.mark.parametrize(
    ("kind", "body", "message"),
    [
        ("application/json", "{", "body: it is not valid JSON"),
        ("application/json", '{"prices": [], "prices": []}', "'prices' is given twice"),
        ("application/json", '{"\\ud800": 1}', "body: "),
        ("application/json", '{"price": []}', "body: price: there is no such field"),
        ("text/plain", "{}", "Content-Type: application/json"),
    ],
)
def test_a_bad_body_is_named(lite, kind, body, message):
    reply = Api(lite).operator.post("/v1/prices/gas", content=body, headers={"Content-Type": kind})
    assert message in problem(reply, 422)


def test_paging_visits_each_item_once(api):
    moved = worlds.account("b", "rival", enrolled_from="2010-09-01")
    api.desk.load(accounts=[*map(worlds.account, ["c", "B", "b", "a"]), moved])
    seen, cursor = [], ""
    while cursor is not None:
        page = ok(api.operator.get("/v1/accounts", params={"limit": 1, "cursor": cursor}))
        seen += [(item["account"], item["participant"]) for item in page["items"]]
        cursor = page["next_cursor"]
    assert seen == [("B", "acme"), ("a", "acme"), ("b", "acme"), ("b", "rival"), ("c", "acme")]
    assert "not a cursor" in problem(api.operator.get("/v1/accounts?cursor=WzFd"), 422)


def test_reads_come_raw_compressed_as_a_form_or_as_json(api):
    feed = api.client("meter_feed")
    checked = ok(feed.post("/v1/reads?dry_run=true", content=READS))
    assert checked["report"]["accounts"][0]["kwh"] == "3.5"
    assert ok(feed.post("/v1/reads", content=gzip.compress(READS)))["counts"]["reads"]["added"] == 2
    form = {"files": {"file": ("r.csv", READS)}, "headers": {"Idempotency-Key": "k"}}
    assert ok(feed.post("/v1/reads", **form))["counts"]["reads"]["unchanged"] == 2
    assert feed.post("/v1/reads", **form).headers["idempotency-replayed"] == "true"
    rows = [{"account": "007", "start": f"2010-08-02T00:{m}", "kwh": "2"} for m in ("00", "15")]
    assert ok(feed.post("/v1/reads", json={"reads": rows}))["counts"]["reads"]["corrected"] == 1


def test_reader_options_are_query_parameters(api):
    feed, bare = api.client("meter_feed"), "2010-08-02 00:15,8\n2010-08-02 00:30,4\n"
    assert "unit" in problem(feed.post("/v1/reads?account=a", content=bare), 422)
    report = ok(feed.post("/v1/reads?account=a&unit=kw&stamps=end", content=bare))["report"]
    assert (report["kwh"], report["accounts"][0]["first_start"]) == ("3", "2010-08-02T07:00:00Z")


def test_an_enrolled_meter_number_finds_its_account(api):
    api.desk.load(accounts=[worlds.account("store", meter="007")])
    body = READS.replace(b"account,", b"meter number,")
    report = ok(api.operator.post("/v1/reads", content=body))["report"]
    assert report["accounts"][0]["account"] == "store"


def test_a_table_is_uploaded_as_it_was_saved(api):
    body = "Date;USD per MMBtu\n17.08.2010;4,25\n".encode("utf-16")
    ok(api.operator.post("/v1/imports/gas_prices", content=body))
    prices = ok(api.operator.get("/v1/prices/gas?month=2010-08"))["items"]
    assert prices == [{"date": "2010-08-17", "usd_per_mmbtu": "4.25", "hub": None}]


def test_a_large_body_is_refused_whether_or_not_it_says_its_length(lite):
    operator = with_settings(lite, max_upload_mib=1).operator
    assert "larger than 1 MiB" in problem(
        operator.post("/v1/reads", content=b"x" * (2**20 + 1)), 413
    )
    problem(operator.post("/v1/reads", content=iter([b"x" * 2**20, b"x"])), 413)
    spaces = iter([b" " * 2**20] * 33)
    assert "larger than 32 MiB" in problem(operator.post("/v1/events", content=spaces), 413)


def test_each_key_has_its_own_rate_limit(lite, monkeypatch):
    seconds = SimpleNamespace(monotonic=lambda: 10)
    monkeypatch.setattr(guard, "time", seconds)
    api = with_settings(lite, requests_per_minute=2)
    replies = [api.operator.get("/v1/key") for _ in range(3)]
    assert [reply.status_code for reply in replies] == [200, 200, 429]
    assert replies[-1].headers["retry-after"] == "50"
    ok(api.client("billing").get("/v1/key"))
    seconds.monotonic = lambda: 60
    ok(api.operator.get("/v1/key"))


def test_what_is_open_to_all_needs_nothing_outside(lite):
    anyone = Api(lite).with_key(None)
    assert ok(anyone.get("/healthz")) == ok(anyone.get("/readyz")) == {"status": "ok"}
    assert "/v1/invoices/feed" in ok(anyone.get("/openapi.json"))["paths"]
    assets = re.findall(r'(?:src|href)="([^"]+)"', anyone.get("/docs").text)
    assert len(assets) == 3
    assert all(path[0] == "/" and anyone.get(path).status_code == 200 for path in assets)


def test_metrics_count_requests_and_show_the_nightly_job(api):
    ok(api.operator.post("/v1/runs"))
    text = api.operator.get("/metrics").text
    assert (
        'negawatt_request_seconds_count{method="POST",route="start_run",status="200"} 1.0' in text
    )
    assert "negawatt_nightly_finished_timestamp_seconds 1.2833568e+09" in text


def test_the_command_serves_logs_json_and_stops_cleanly(database_url, tmp_path):
    log = tmp_path / "log"
    with log.open("w") as file, processes.server(database_url, stderr=file) as (url, server):
        reply = httpx2.get(f"{url}/readyz", trust_env=False, timeout=60)
    assert server.returncode == 0
    logged = [json.loads(line) for line in log.read_text().splitlines()]
    request = next(line for line in logged if line["message"] == "request")
    assert (request["request_id"], request["status"]) == (reply.headers["x-request-id"], 200)


@pytest.mark.parametrize(
    "request_line",
    [
        "POST /v1/runs?dry_run=true",
        "POST /v1/invoices?participant=acme",
        "DELETE /v1/nominations/2010-10?participant=acme&accounts=store",
    ],
)
def test_a_parameter_that_a_route_does_not_take_is_refused(lite, request_line):
    reply = Api(lite).operator.request(*request_line.split())
    assert "there is no parameter" in problem(reply, 422)


def test_reads_go_on_while_many_writes_wait(desk):
    with serving(desk.runtime) as url, ThreadPoolExecutor(50) as pool:
        operator = Api(desk, url).operator
        with desk.store.write("test", "a long import"):
            writes = [pool.submit(operator.post, "/v1/prices/gas", json=PRICE) for _ in range(50)]
            for _ in range(20):
                ok(operator.get("/v1/statements", timeout=30))
            assert not any(write.done() for write in writes)
        assert sum(ok(write.result())["counts"]["gas_prices"]["added"] for write in writes) == 1


@pytest.mark.parametrize("notice", ["2099-12-31T23:59", "1990-01-01T00:00"])
def test_a_time_at_the_edge_of_the_range_reads_back(api, notice):
    times = {"start": "2010-08-17T11:00", "end": "2010-08-17T18:00", "notified_at": notice}
    ok(api.operator.post("/v1/events", json={"program": "CPP", **times}))
    (event,) = ok(api.operator.get("/v1/events?month=2010-08"))["items"]
    assert event["notified_at"] == f"{notice}:00-08:00"
    times["notified_at"] = "1990-01-01T00:00Z"
    assert "1989-12-31" in problem(
        api.operator.post("/v1/events", json={"program": "CPP", **times}), 422
    )


def test_an_upload_knows_the_enrolled_accounts(api):
    api.desk.load(accounts=[worlds.account("007")])
    assert "007" in problem(
        api.operator.post("/v1/reads", content=READS.replace(b"007", b"7")), 422
    )


def test_an_accent_names_the_same_participant_however_it_is_composed(api):
    api.desk.load(accounts=[worlds.account("a", "Pe\u00f1a")])
    listed = ok(api.operator.get("/v1/accounts", params={"participant": "Pen\u0303a"}))
    assert [item["account"] for item in listed["items"]] == ["a"]
