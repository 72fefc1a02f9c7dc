"""Every route against every role. A route that is not listed here fails the first test."""

import io
import re
import zipfile
from datetime import date
from functools import cache

import pypdf
import pytest
from fastapi.routing import iter_route_contexts

from service.billing.disputes import operations as disputes
from service.billing.disputes.records import NewDispute
from service.inputs.notices.tables import endpoints
from service.jobs.nightly.operations import run_nightly
from tests.support import notices, processes, surface, worlds
from tests.support.api import Api, problem
from tests.support.worlds import account, event, nomination, plan

openapi = cache(surface.openapi)
P, B, M = "participant", "billing", "meter_feed"
CALCULATORS = "tac", "revenue-requirement", "rate-design", "true-up", "border-east", "crs"

# Who may call each route besides the operator.
ROLES = {
    "GET /key": {P, B, M},
    "GET /changes": set(),
    **{route: {P, B, M} for route in ("GET /notices", "GET /endpoints", "POST /endpoints")},
    **{f"POST /endpoints/{{endpoint}}/{act}": {P, B, M} for act in ("test", "secret", "replay")},
    "GET /endpoints/{endpoint}/deliveries": {P, B, M},
    "DELETE /endpoints/{endpoint}": {P, B, M},
    "GET /tariffs/{month}": {P, B, M},
    "POST /tariffs": set(),
    **dict.fromkeys(["GET /policy", "POST /policy", "GET /policy/history"], frozenset()),
    "GET /participants": {B},
    "POST /participants": set(),
    "GET /payee": {P, B},
    "PATCH /payee": set(),
    "GET /accounts": {P},
    "POST /accounts": set(),
    **{f"{verb} /nominations/{{month}}": {P} for verb in ("GET", "PUT", "POST", "DELETE")},
    "GET /events": {P},
    "POST /events": set(),
    "POST /events/{event}/end": set(),
    "DELETE /events/{event}": set(),
    "GET /event-hours": {P},
    "GET /exclusions": {P},
    **{f"{verb} /exclusions": set() for verb in ("POST", "DELETE")},
    "POST /reads": {M},
    "POST /reads/voids": set(),
    **{f"GET /uploads{part}": {M} for part in ("", "/{upload}")},
    "POST /uploads/{upload}/withdrawal": set(),
    **{f"GET /findings{part}": {P} for part in ("", "/{finding}")},
    **{f"POST /findings/{noun}": set() for noun in ("acceptances", "rejections")},
    "POST /imports/{table}": set(),
    "POST /retractions": set(),
    "POST /accounts/reopenings": set(),
    "POST /participants/removals": set(),
    **{f"GET /prices/{kind}": {P, B, M} for kind in ("gas", "market")},
    **{f"POST /prices/{kind}": set() for kind in ("gas", "market")},
    "GET /obmc/plans": {P},
    **{f"POST /obmc/{noun}": set() for noun in ("plans", "terminations", "levels", "ramps")},
    **dict.fromkeys(["GET /elrp/enrollments", "POST /elrp/enrollments"], frozenset({P})),
    "POST /elrp/withdrawals": {P},
    "GET /elrp/hours": set(),
    "GET /baselines/{date}": {P},
    "GET /earnings/{month}": {P},
    **{f"GET /reports/{{month}}{part}": set() for part in ("", "/workbook")},
    **{route: {P} for route in ("GET /backtests", "POST /backtests", "POST /what-ifs/{month}")},
    **{route: {P} for route in ("GET /advice/{month}", "GET /statements/{month}/shares")},
    "GET /invoices/{number}/shares": {P},
    "GET /statements": {P, B},
    **{f"GET /{part}": set() for part in ("reviews", "unsettled", "statements/{month}/review")},
    **{f"POST /statements/{{month}}/{part}": set() for part in ("hold", "release", "approval")},
    **{f"GET /statements/{{month}}{part}": {P, B} for part in ("", "/versions", "/comparison")},
    **{f"GET /statements/{{month}}/{part}": {P} for part in ("workbook", "export")},
    **{
        f"GET /statements/{{month}}/events/{{event}}/{part}": {P}
        for part in ("accounts", "working")
    },
    **{f"GET /invoices{part}": {P, B} for part in ("", "/feed", "/{number}", "/{number}/pdf")},
    **{f"GET /invoices/{{number}}/{part}": {P} for part in ("workbook", "export")},
    "POST /invoices": set(),
    "POST /invoices/{number}/acknowledgement": {B},
    "POST /invoices/{number}/acknowledgement/correction": {B},
    **{f"POST /invoices/{{number}}/payments{part}": {B} for part in ("", "/{payment}/retraction")},
    "GET /accruals": {B},
    "POST /invoices/{number}/disputes": {P},
    **{f"GET /disputes{part}": {P, B} for part in ("", "/{dispute}")},
    **{f"POST /disputes/{{dispute}}/{part}": {P} for part in ("messages", "closure")},
    "POST /disputes/{dispute}/reopening": set(),
    "POST /invoices/{number}/adjustments": set(),
    "GET /adjustments": {B},
    **{f"POST /adjustments/{{entry}}/{part}": set() for part in ("approval", "withdrawal")},
    **dict.fromkeys(["GET /runs", "POST /runs", "GET /runs/{run}"], frozenset()),
    "GET /calculators": {P, B, M},
    **{f"GET /calculators/{name}/example": {P, B, M} for name in CALCULATORS},
    **{f"POST /calculators/{n}{part}": {P, B, M} for n in CALCULATORS for part in ("", "/compare")},
}
SECRETS = "rival", "hidden-shop", "C-hidden", "77.125"
OWN = {"participant": "acme", "account": "store", "number": "1"}
THEIRS = {"participant": "rival", "account": "hidden-shop", "number": "2"}
NOBODYS = {"participant": "ghost", "account": "absent-shop", "number": "9"}


@pytest.fixture
def api(lite):
    """acme and a rival share a product and an OBMC event, and acme's store was the rival's."""
    world = worlds.simple()
    world["accounts"] = [
        *(account("store", "rival"), account("store", enrolled_from=date(2010, 8, 1))),
        account("hidden-shop", "rival"),
    ]
    world["nominations"] += [
        *(nomination("hidden-shop", "77.125", month=month) for month in ("2010-08", "2010-10")),
        nomination("store", "77.125", month="2010-07"),
    ]
    world["obmc_plans"] = [plan("C-1", "store"), plan("C-hidden", "hidden-shop")]
    world["elrp_enrollments"] = [{"account": "store"}, {"account": "hidden-shop"}]
    world["events"] += [
        event("2010-07-30 13:00", 1),
        event("2010-08-19 14:00", 1, "OBMC", level=5, circuits="C-1;C-hidden"),
    ]
    world["exclusions"] = [
        {"account": "hidden-shop", "date": date(2010, 8, 3), "reason": "interruption"}
    ]
    world["reads"]["hidden-shop"] = world["reads"]["store"]
    for name in "store", "hidden-shop":
        world["reads"][name] = world["reads"][name] | {worlds.when("2010-08-11 03:00"): -9999}
    lite.load(world)
    notices.add(lite, "https://hooks.test/acme", "participant:acme")
    with lite.store.write("test", "name it") as change:
        change.connection.execute(endpoints.update().values(id="ep_acme"))
    lite.clock.set("2010-09-10 03:00")
    run_nightly(lite.runtime, "test")
    with lite.store.write("test", "disputes open") as change:
        for number, name in enumerate(("store", "hidden-shop"), 1):
            disputes.open_(change, number, NewDispute(account=name, amount=1, reason="Too low"))
    return Api(lite)


def send(client, route, names):
    method, template = route.split()
    month = "2010-10" if "nominations" in route else "2010-08"
    fixed = {"month": month, "event": "DA-1-4-20100817T1300", "date": "2010-08-17"}
    fixed["endpoint"] = "ep_acme" if method == "GET" else "ep_absent"
    fixed |= dict.fromkeys(("dispute", "entry", "payment", "finding"), names["number"])
    path = template.format(**fixed, **names, table="events", run=1, upload=1)
    offer = {"account": names["account"], "product": "DA-1-4", "kw": 1, "day_of_adjustment": True}
    query = {"month": month, "account": names["account"], "participant": names["participant"]}
    operation = openapi()["paths"][f"/v1{template}"][method.lower()]
    taken = {each["name"] for each in operation.get("parameters", []) if each["in"] == "query"}
    query = {name: value for name, value in query.items() if value and name in taken}
    return client.request(method, f"/v1{path}", params=query, json={"nominations": [offer]})


def text_of(reply):
    """What a reader would see, inside archives, workbooks and PDFs too."""
    if reply.content.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(reply.content))
        return " ".join(archive.read(name).decode(errors="replace") for name in archive.namelist())
    if reply.content.startswith(b"%PDF"):
        return " ".join(
            page.extract_text() for page in pypdf.PdfReader(io.BytesIO(reply.content)).pages
        )
    return reply.text


def test_every_route_is_listed(api):
    served = {
        f"{method} {route.path.removeprefix('/v1')}"
        for route in iter_route_contexts(api.app.routes)
        if route.path.startswith("/v1")
        for method in route.methods
    }
    assert served == set(ROLES)


def test_each_role_reaches_only_its_routes(api):
    clients = {P: api.participant("acme"), B: api.client(B), M: api.client(M)}
    for route, allowed in ROLES.items():
        problem(send(api.with_key(None), route, OWN), 401)
        assert send(api.operator, route, OWN).status_code not in {401, 403}, route
        for role, client in clients.items():
            assert (send(client, route, OWN).status_code != 403) == (role in allowed), (route, role)


def test_a_participant_sees_nothing_of_another_in_its_own_data(api):
    acme = api.participant("acme")
    for route in (route for route, allowed in ROLES.items() if P in allowed and "GET" in route):
        for participant in ("acme", None):
            reply = send(acme, route, OWN | {"participant": participant})
            assert reply.status_code == 200, (route, reply.text)
            assert not [secret for secret in SECRETS if secret in text_of(reply)], route


def test_anothers_data_looks_like_data_that_does_not_exist(api):
    acme = api.participant("acme")
    before = processes.contents(api.desk.store)["nominations"]
    for route in (route for route, allowed in ROLES.items() if P in allowed):
        for fields in (["participant"], ["account"], ["number"], list(OWN)):
            if route.endswith("nominations/{month}") and fields == ["number"]:
                continue  # that is acme changing its own
            theirs, nobodys = (
                send(acme, route, OWN | {name: names[name] for name in fields})
                for names in (THEIRS, NOBODYS)
            )
            disguised = re.sub("(invoice|dispute|finding) 2", r"\1 9", text_of(theirs))
            for name in ("participant", "account"):
                if name in fields:
                    disguised = re.sub(THEIRS[name], NOBODYS[name], disguised)
            assert (theirs.status_code, disguised) == (nobodys.status_code, text_of(nobodys)), route
    assert processes.contents(api.desk.store)["nominations"] == before
