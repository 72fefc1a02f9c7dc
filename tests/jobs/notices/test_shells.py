"""Notices and endpoints from the API, the command line and the portal."""

import re
from concurrent.futures import ThreadPoolExecutor

import pytest

from service.jobs.nightly.operations import run_nightly
from service.jobs.notices.courier import deliver
from tests.support import worlds
from tests.support.api import Api, new_key, ok, problem
from tests.support.notices import add, call, inbox, tell
from tests.support.portal import Portal
from tests.support.worlds import account, nomination


def billed(desk):
    world = worlds.simple()
    world["accounts"].append(account("mill", "rival"))
    world["nominations"].append(nomination("store", month="2010-09"))
    desk.load(world)
    desk.clock.set("2010-09-10 03:00")
    run_nightly(desk.runtime, "test")


def test_the_feed_skips_and_repeats_nothing_while_notices_are_written(api):
    seen, cursor, client = [], "", api.operator
    with ThreadPoolExecutor(3) as pool:
        writes = [pool.submit(tell, api.desk, f"{n}a", f"{n}b") for n in range(15)]
        while True:
            is_over = all(each.done() for each in writes)
            page = ok(client.get("/v1/notices", params={"cursor": cursor, "limit": 4}))
            seen, cursor = seen + page["items"], page["next_cursor"]
            if is_over and not page["has_more"]:
                break
    assert sorted(each["summary"] for each in seen) == sorted(
        f"{n}{half}" for n in range(15) for half in "ab"
    )
    idle = {"items": [], "next_cursor": cursor, "has_more": False}
    assert ok(client.get("/v1/notices", params={"cursor": cursor})) == idle
    elsewhere = api.client("billing").get("/v1/notices", params={"cursor": cursor})
    assert "from another feed, or from before a restore" in problem(elsewhere, 422)


def test_each_role_reads_its_own(lite):
    billed(lite)
    api = Api(lite)

    def types(client, **query):
        return [each["type"] for each in ok(client.get("/v1/notices", params=query))["items"]]

    call(lite, "2010-09-13 13:00", 2)
    own = ["invoice.issued", "event.called"]
    assert types(api.participant("acme")) == types(api.operator, participant="acme") == own
    assert types(api.client("billing")) == types(api.operator, role="billing") == own[:1]
    assert types(api.participant("rival")) == types(api.client("meter_feed")) == []
    assert types(api.client("billing"), participant="acme") == own[:1]
    assert types(api.client("billing"), participant="rival") == []
    problem(api.participant("rival").get("/v1/notices?role=operator"), 403)
    problem(api.participant("rival").get("/v1/notices?participant=acme"), 404)


def test_an_owner_adds_tests_rotates_replays_and_removes_over_the_api(desk, new_hook):
    billed(desk)
    hook, api = new_hook(desk), Api(desk)
    acme, rival = api.participant("acme"), api.participant("rival")
    added = ok(acme.post("/v1/endpoints", json={"address": f"{hook.origin}/token-7"}))
    at = f"/v1/endpoints/{added['id']}"
    problem(acme.post("/v1/endpoints", json={"address": added["address"]}), 409)
    problem(rival.post("/v1/endpoints", json={"address": hook.origin, "participant": "acme"}), 404)
    problem(rival.post("/v1/endpoints", json={"address": hook.origin, "role": "billing"}), 403)
    for route in ("POST /test", "POST /secret", "POST /replay", "GET /deliveries", "DELETE "):
        method, path = route.split(" ")
        for other in (rival, api.client("billing")):
            assert "there is no endpoint" in problem(other.request(method, at + path), 404)
    assert ok(rival.get("/v1/endpoints"))["items"] == []
    assert "whsec_" not in api.operator.get("/v1/endpoints").text
    assert "token-7" not in api.operator.get("/v1/changes").text

    test, invoice = ok(acme.post(f"{at}/test"))["notice"], inbox(desk, "acme")[0].id
    secret = ok(acme.post(f"{at}/secret"))["secret"]
    problem(acme.post(f"{at}/replay", json={"notice": inbox(desk, "billing")[0].id}), 404)
    ok(acme.post(f"{at}/replay", json={"notice": invoice}))
    deliver(desk.runtime)
    assert [post.verified(secret)["id"] for post in hook.posts] == [invoice, test]
    first = ok(acme.get(f"{at}/deliveries?limit=1"))
    second = ok(acme.get(f"{at}/deliveries", params={"cursor": first["next_cursor"]}))
    assert [
        (each["type"], each["status"], [attempt["result"] for attempt in each["attempts"]])
        for each in first["items"] + second["items"]
    ] == [(kind, "delivered", ["HTTP 204"]) for kind in ("endpoint.test", "invoice.issued")]
    assert [each.id for each in inbox(desk, "acme")] == [invoice]
    ok(acme.delete(at))
    assert ok(acme.get("/v1/endpoints"))["items"] == []


def test_an_inbox_has_a_limit_on_endpoints_and_on_tests(lite):
    operator = Api(lite).operator
    last = [add(lite, f"https://hooks.test/{n}") for n in range(20)][-1]
    more = operator.post("/v1/endpoints", json={"address": "https://hooks.test/more"})
    assert "20 endpoints already" in problem(more, 409)
    replies = [operator.post(f"/v1/endpoints/{last.id}/test").status_code for _ in range(31)]
    assert replies == [200] * 30 + [409]


@pytest.fixture
def command(lite, negawatt, monkeypatch):
    def run(*words):
        monkeypatch.setenv("NEGAWATT_WEBHOOK_ALLOW", lite.runtime.settings.webhook_allow)
        return negawatt("--database", lite.runtime.settings.database_url, *words)

    return run


def test_the_commands_deliver_with_no_server(lite, new_hook, command):
    hook = new_hook(lite)
    lite.load(worlds.simple())
    secret = command("endpoints", "add", hook.origin, "--role", "billing").out.strip()
    endpoint = command("endpoints", "list", "--json").json["items"][0]["id"]
    assert command("endpoints", "test", endpoint).out == "Delivered: HTTP 204.\n"

    hook.status = 500
    night = command("nightly", "run", "--json")
    assert (night.code, night.json["status"]) == (0, "succeeded")
    assert "1 notice not delivered yet" in night.err
    assert re.search(r"issued +pending .* HTTP 500", command("endpoints", "attempts", endpoint).out)
    assert command("endpoints", "replay", endpoint).out == "Queued 1 notice.\n"
    assert command("notices", "deliver").code == 1

    hook.status, new_secret = 200, command("endpoints", "rotate", endpoint).out.strip()
    command("endpoints", "replay", endpoint)
    assert command("notices", "deliver", "--json").json == {"delivered": 1, "failed": 0}
    listed = command("notices", "list", "--role", "billing", "--json").json["items"]
    assert [hook.posts[-1].verified(each) for each in (secret, new_secret)] == listed * 2
    assert "$1,535.00" in command("notices", "list", "--participant", "acme").out
    assert "no participant acne" in command("notices", "list", "--participant", "acne").err
    assert "types.0: Input should be" in command("endpoints", "add", "x", "--type", "invoice").err
    assert command("endpoints", "remove", endpoint).code == 0
    assert command("endpoints", "list").out == "None.\n"


def test_revoking_a_key_names_the_endpoints_that_it_added(lite, command):
    key = new_key(lite.store, "billing")
    added = Api(lite).with_key(key).post("/v1/endpoints", json={"address": "https://hooks.test/"})
    revoked = command("keys", "revoke", key.split("_")[1])
    assert f"endpoint {ok(added)['id']}: this key added it" in revoked.err


def test_each_home_page_has_its_notices_with_coming_events_first(lite):
    billed(lite)
    call(lite, "2010-09-13 13:00", 2)
    portal = Portal(lite)

    def home(visitor):
        return visitor.get(visitor.get("/").reply.headers["location"])

    for visitor in (portal.participant("acme"), portal.visitor("operator")):
        page = home(visitor)
        assert list(page.tables)[:2] == ["Coming events", "Notices"]
        assert page.tables["Coming events"][1][:3] == [
            "Mon Sep 13",
            "13:00\u201315:00",
            "CBP DA-1-4",
        ]
        assert "/invoice?number=1" in page.links
    billing = home(portal.visitor("billing"))
    assert next(iter(billing.tables)) == "Notices"
    assert billing.column("Notices", "Notice")[0].startswith("Invoice 1 is issued")
    for visitor in (portal.participant("rival"), portal.visitor("meter_feed")):
        page = home(visitor)
        assert ("There are none yet" in page.text, "Coming events" in page.text) == (True, False)
    lite.clock.set("2010-09-13 14:59")
    assert "Under way" in home(portal.participant("acme")).text
    lite.clock.set("2010-09-13 15:00")
    assert "Coming events" not in home(portal.participant("acme")).text


def test_an_owner_manages_an_endpoint_in_the_portal(lite, new_hook):
    billed(lite)
    hook, portal = new_hook(lite), Portal(lite)
    acme, rival = portal.participant("acme"), portal.participant("rival")
    refused = acme.post("/endpoints", address="my server", types=["event.called"])
    assert (refused.status, "no spaces" in refused.text) == (422, True)
    assert refused.form(address="my server")["types"] == "event.called"

    page = acme.post("/endpoints", address=hook.origin)
    secret = re.search(r"whsec_[\w+/=]+", page.text)[0]
    at = next(link for link in page.links if link.startswith("/endpoints?id="))
    assert rival.get(at).status == rival.post(at, action="rotate").status == 404
    acme.post(at, action="test")
    deliver(lite.runtime)
    page = acme.get(at)
    assert (page.column("Deliveries", "Status"), secret in page.text) == (["Delivered"], False)
    new_secret = re.search(r"whsec_[\w+/=]+", acme.post(at, action="rotate").text)[0]
    assert "1 notice will be sent again" in acme.post(at, **page.form(action="replay")).text
    deliver(lite.runtime)
    assert hook.posts[0].verified(secret) == hook.posts[1].verified(new_secret)
    assert acme.post(at, action="remove").status == 303
    assert "not pushed anywhere" in acme.get("/endpoints").text
