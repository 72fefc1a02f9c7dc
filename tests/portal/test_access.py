"""Every route against every role, and one participant against another's data."""

import pytest

from service.analysis.rate_calculators.operations import example
from service.billing.disputes import adjustments
from service.billing.disputes import operations as disputes
from service.billing.disputes.records import NewAdjustment, NewDispute
from service.portal import app, door

MONTH = "participant=harbor-foundry&month=2010-08"
EVENT = f"{MONTH}&event=DA-1-4-20100817T1400"
ANYONE, OPERATOR = {"participant", "billing", "meter_feed"}, set()
OWNER, BILLING, BOTH = {"participant"}, {"billing"}, {"participant", "billing"}

# A request that works, and the roles besides the operator that may make it.
REQUESTS = [
    ("GET /", ANYONE),
    ("GET /season?participant=harbor-foundry", BOTH),
    ("GET /statements", BOTH),
    (f"GET /statement?{MONTH}", BOTH),
    (f"GET /statement/comparison?{MONTH}", BOTH),
    (f"GET /statement/download?{MONTH}&format=xlsx", OWNER),
    (f"GET /statement/download?{MONTH}&format=zip", OWNER),
    (f"GET /statement/product?{MONTH}&product=DA-1-4", BOTH),
    (f"GET /statement/event?{EVENT}", BOTH),
    (f"GET /statement/account?{EVENT}&account=foundry", OWNER),
    (f"GET /statement/circuit?{MONTH}&circuit=C-412", BOTH),
    (f"GET /statement/shares?{MONTH}", OWNER),
    ("GET /invoice/shares?number=5", OWNER),
    (f"GET /whatif?{MONTH}", OWNER),
    (f"POST /whatif?{MONTH}", OWNER),
    (f"GET /advice?{MONTH}", OWNER),
    ("GET /backtest?participant=harbor-foundry&method=cbp", OWNER),
    ("POST /backtest", OWNER),
    ("GET /invoices?participant=harbor-foundry", BOTH),
    ("GET /invoice?number=5", BOTH),
    ("GET /invoice/download?number=5&format=pdf", BOTH),
    ("GET /invoice/download?number=5&format=xlsx", OWNER),
    ("GET /invoice/download?number=5&format=zip", OWNER),
    ("GET /invoices/download?participant=harbor-foundry", BOTH),
    ("GET /invoice/posting?number=5", BILLING),
    ("POST /invoice/posting?number=5", BILLING),
    ("GET /accruals", BILLING),
    ("GET /accruals/download", BILLING),
    ("GET /invoice/dispute?number=5", OWNER),
    ("POST /invoice/dispute?number=5", OWNER),
    ("GET /disputes", BOTH),
    ("GET /dispute?dispute=1", BOTH),
    ("POST /dispute?dispute=1", OWNER),
    ("GET /invoice/adjust?number=5", OPERATOR),
    ("POST /invoice/adjust?number=5", OPERATOR),
    ("GET /adjustments", BILLING),
    ("POST /adjustments", OPERATOR),
    ("POST /issue", OPERATOR),
    ("GET /review", OPERATOR),
    (f"GET /statement/review?{MONTH}", OPERATOR),
    (f"POST /statement/review?{MONTH}", OPERATOR),
    ("GET /policy", OPERATOR),
    ("POST /policy", OPERATOR),
    ("GET /policy/tariff", OPERATOR),
    ("POST /policy/tariff", OPERATOR),
    ("GET /corrections", OPERATOR),
    ("POST /corrections", OPERATOR),
    ("GET /nominations?participant=harbor-foundry", OWNER),
    ("POST /nominations?participant=harbor-foundry&month=2027-05", OWNER),
    (f"GET /nominations/download?{MONTH}", OWNER),
    ("GET /overview", OPERATOR),
    ("GET /report", OPERATOR),
    ("GET /report/download?month=2010-08", OPERATOR),
    ("GET /runs", OPERATOR),
    ("POST /runs", OPERATOR),
    ("GET /run?number=1", OPERATOR),
    ("GET /participants", BILLING),
    ("GET /payee?participant=harbor-foundry", BOTH),
    ("POST /payee?participant=mesa-energy", OPERATOR),
    ("GET /enroll", OPERATOR),
    ("POST /enroll", OPERATOR),
    (f"GET /events?{MONTH}", OWNER),
    ("POST /events", OPERATOR),
    ("POST /events/level", OPERATOR),
    ("GET /import", OPERATOR),
    ("POST /import", OPERATOR),
    ("GET /findings?participant=harbor-foundry", OWNER),
    ("POST /findings", OPERATOR),
    ("GET /uploads", {"meter_feed"}),
    ("POST /uploads", OPERATOR),
    ("GET /reads", {"meter_feed"}),
    ("POST /reads", {"meter_feed"}),
    ("GET /accounts?participant=harbor-foundry", OWNER),
    ("GET /plans", OWNER),
    ("GET /elrp?participant=harbor-foundry", OWNER),
    ("POST /elrp?participant=harbor-foundry", OWNER),
    ("GET /notices", ANYONE),
    ("GET /endpoints", ANYONE),
    ("POST /endpoints", ANYONE),
    ("GET /calculators", ANYONE),
    ("GET /calculator?name=tac", ANYONE),
    ("POST /calculator?name=tac", ANYONE),
    ("POST /sign-out", ANYONE),
]
# What a route's form needs, beyond the fields that every form is sent.
FORMS = {
    "/statement/review": {"action": "hold", "reason": "a test"},
    "/corrections": {"action": "retract", "key-id": "DO-2-6-20100825T1400", "reason": "a test"},
    "/endpoints": {"address": "https://hooks.test/in"},
    "/invoice/posting": {"action": "acknowledge"},
    "/invoice/dispute": {"line": "capacity DA-1-4", "amount": "5", "reason": "Too low"},
    "/dispute": {"action": "answer", "text": "Noted"},
    "/invoice/adjust": {"line": "capacity DA-1-4", "amount": "5", "reason": "Agreed"},
    "/adjustments": {"action": "withdraw", "entry": "1", "reason": "A typo"},
    "/backtest": {
        "files": {
            "file": ("a.csv", b"account,start,kwh\na,2010-08-02T14:15,1\na,2010-08-02T14:30,1")
        }
    },
    "/enroll": {"action": "participant", "participant": "new", "participant_type": "direct"},
    "/elrp": {"action": "enroll", "accounts": "foundry", "enrolled_from": "2027-05-01"},
    "/events": {"action": "exclude", "account": "bay-tower", "date": "2010-05-04"}
    | {"reason": "interruption"},
    "/events/level": {"event": "OBMC-20100826T1500", "level": "15", "start": "2010-08-26T16:00"},
    "/findings": {"decision": "accepted", "finding-1": "yes", "reason": "An outage"},
    "/uploads": {"action": "void", "account": "bay-tower", "reason": "A test"}
    | {"start": "2010-08-01", "end": "2010-08-02"},
    "/reads": {
        "files": {
            "file": ("a.csv", b"account,start,kwh\na,2010-08-02T14:15,1\na,2010-08-02T14:30,1")
        }
    },
    "/import": {"table": "gas_prices", "files": {"file": ("gas.csv", b"date,price\n2010-05-04,4")}},
}
HARBORS = "harbor-foundry", "foundry", "C-412", "6,455.06"


@pytest.fixture
def demo(demo):
    """harbor-foundry has a dispute, and an adjustment that is large enough to await approval."""
    with demo.desk.store.write("test", "dispute") as change:
        disputes.open_(change, 5, NewDispute(account="foundry", amount=1, reason="Too low"))
        large = NewAdjustment(kind="capacity", amount=50_000, reason="Agreed")
        adjustments.enter(demo.desk.runtime, change, 5, large)
    return demo


def send(visitor, request, **fields):
    method, address = request.split()
    if method == "GET":
        return visitor.get(address)
    form = {"month": "2010-08", "action": "copy", "source": "2010-08", "input": example("tac")}
    return visitor.post(address, **form | FORMS.get(address.partition("?")[0], {}) | fields)


def test_every_route_is_listed():
    routes = {
        f"{method} {route.path}"
        for router in (door.router, *app.ROUTERS)
        for route in router.routes
        for method in route.methods
    }
    listed = {request.partition("?")[0] for request, _ in REQUESTS}
    listed.add("GET /statement/program")  # not in 2010: see billing/documents/test_elrp.py
    assert routes == listed | {"GET /sign-in", "POST /sign-in"}


@pytest.mark.parametrize("role", ["operator", *sorted(ANYONE)])
def test_a_role_reaches_what_the_api_gives_it(demo, role):
    visitor = demo.visitor(role, "harbor-foundry" if role == "participant" else None)
    for request, roles in REQUESTS:
        page = send(visitor, request)
        if role in {"operator", *roles}:
            assert page.status in {200, 303}, (request, page.text)
            assert page.reply.headers.get("location") != "/sign-in" or "sign-out" in request
        else:
            assert (page.status, "Not allowed" in page.text) == (403, True), request
        assert page.reply.headers["cache-control"] == "no-store"
        assert page.reply.headers["content-security-policy"].startswith("default-src 'none';")


def test_a_stranger_is_sent_to_sign_in(demo):
    stranger = demo.stranger()
    stranger.get("/sign-in")
    for request, _ in REQUESTS:
        reply = send(stranger, request).reply
        assert (reply.status_code, reply.content) == (303, b""), request
        assert reply.headers["location"].startswith("/sign-in")


def test_no_form_works_without_its_own_token(demo):
    operator, other = demo.visitor("operator"), demo.visitor("operator")
    for request in (request for request, _ in REQUESTS if request.startswith("POST")):
        for token in ("", other.token, "\N{SNOWMAN}"):
            assert "form has expired" in send(operator, request, form_token=token).text, request


def test_anothers_data_looks_like_data_that_does_not_exist(demo):
    mesa = demo.participant("mesa-energy")
    for request, roles in REQUESTS[:-1]:
        page = send(mesa, request)
        absent = request.replace("harbor-foundry", "nobody").replace("number=5", "number=99")
        absent = absent.replace("dispute=1", "dispute=99")
        if absent == request:
            assert not any(secret in page.reply.text for secret in HARBORS), request
            continue
        expected = send(mesa, absent).reply.text
        expected = expected.replace("nobody", "harbor-foundry").replace("invoice 99", "invoice 5")
        expected = expected.replace("dispute 99", "dispute 1")
        assert (page.status, page.reply.text) == (404 if roles & OWNER else 403, expected), request


def test_anothers_account_cannot_be_reached_through_ones_own_pages(demo):
    mesa = demo.participant("mesa-energy")

    def attempts(account):
        event = {"month": "2010-08", "event": "DO-2-6-20100825T1400"}
        row = {"account-0": account, "product-0": "DO-1-4", "kw-0": "5"}
        pages = [
            mesa.get("/statement/account", **event, account=account),
            mesa.post("/nominations?month=2027-05", action="save", **row),
            *(mesa.get(path, search=account) for path in ("/accounts", "/plans", "/invoices")),
        ]
        return [(page.status, page.text.replace(account, "X")) for page in pages]

    assert attempts("foundry") == attempts("nowhere")
    assert [status for status, _ in attempts("foundry")[:2]] == [404, 422]


def test_no_link_is_broken_or_names_another_participant(demo):
    pages = demo.participant("mesa-energy").crawl()
    assert any("account=ridge-labs" in address for address in pages)
    for address, page in pages.items():
        assert page.status in {200, 303}, address
        assert not any(name in page.reply.text for name in (*HARBORS, "coastal", "bay-tower"))


def test_billing_is_offered_no_link_to_an_accounts_working(demo):
    pages = demo.visitor("billing").crawl()
    assert any(address.startswith("/statement/circuit") for address in pages)
    for address, page in pages.items():
        assert page.status in {200, 303}, address
        assert not {"Accounts", "Days used and skipped"} & set(page.tables), address
        assert not any("format=xlsx" in link or "format=zip" in link for link in page.links)
