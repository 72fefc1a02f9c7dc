from types import SimpleNamespace
from urllib.parse import quote

import pytest
from starlette.testclient import TestClient

from service.api import guard
from service.base.errors import Unavailable
from service.inputs.access import keys
from service.inputs.access.tables import sessions
from service.portal import lists
from tests.support.api import new_key, problem
from tests.support.portal import Portal


def is_signed_in(visitor):
    return visitor.get("/calculators").status == 200


def test_the_cookie_is_safe_and_holds_neither_the_key_nor_what_is_stored(desk):
    portal, key = Portal(desk), new_key(desk.store, "operator")
    plain = portal.stranger().sign_in(key).reply.headers["set-cookie"]
    secure = portal.stranger("https://testserver").sign_in(key).reply.headers["set-cookie"]
    assert plain.split("; ")[1:] == ["HttpOnly", "Path=/", "SameSite=lax"]
    assert secure.split("; ")[1:] == ["HttpOnly", "Path=/", "SameSite=lax", "Secure"]
    assert secure.startswith("__Host-")
    token = plain.partition(";")[0].partition("=")[2]
    with desk.store.read() as snapshot:
        assert token not in key + str(snapshot.connection.execute(sessions.select()).all())


def test_a_session_ends_with_time_signing_out_or_its_key(desk):
    portal = Portal(desk)
    idle, leaving, revoked = (portal.visitor(role) for role in ("operator", "operator", "billing"))
    copied = portal.stranger()
    copied.client.cookies.update(leaving.client.cookies)
    assert all(map(is_signed_in, (idle, copied, revoked)))
    leaving.post("/sign-out")
    with desk.store.write("test", "revoke") as change:
        keys.revoke(change, next(key.id for key in keys.every(change) if key.role == "billing"))
    desk.clock.set("2010-09-01 20:59")
    assert list(map(is_signed_in, (idle, copied, revoked))) == [True, False, False]
    desk.clock.set("2010-09-01 21:00")
    assert not is_signed_in(idle)


def test_signing_in_needs_a_live_key_and_the_forms_token(lite):
    portal, key = Portal(lite), new_key(lite.store, "operator")
    visitor = portal.stranger()
    assert visitor.post("/sign-in", key=key).status == 403
    wrong = visitor.sign_in(f"{key}0")
    assert (wrong.status, "not valid" in wrong.text, key in wrong.reply.text) == (401, True, False)
    assert visitor.post("/sign-in", key=key, form_token="0" * 64).status == 403
    form = {"key": key, "form_token": visitor.token}
    elsewhere = visitor.client.post("/sign-in", data=form, headers={"Sec-Fetch-Site": "same-site"})
    assert (elsewhere.status_code, is_signed_in(visitor)) == (403, False)

    planted = portal.stranger()
    planted.client.cookies.update(visitor.client.cookies)
    visitor.sign_in(f" {key}\n")
    assert (is_signed_in(visitor), is_signed_in(planted)) == (True, False)


def test_the_cookie_does_not_open_the_api(lite):
    problem(Portal(lite).visitor("operator").client.get("/v1/key"), 401)


def test_signing_in_goes_on_to_the_page_asked_for_but_never_to_another_site(lite):
    visitor, key = Portal(lite).stranger(), new_key(lite.store, "operator")
    asked = "/accounts?search=caf%C3%A9%2F1+a"
    door = visitor.get(asked).reply.headers["location"]
    assert visitor.sign_in(key, door).reply.headers["location"] == asked
    for other in (
        "//a.invalid",
        "https://a.invalid",
        "/\\a.invalid",
        "/\t/a.invalid",
        "/a\r\nb: c",
    ):
        assert (
            visitor.sign_in(key, f"/sign-in?next={quote(other)}").reply.headers["location"] == "/"
        )


def test_pages_count_against_the_keys_rate(lite, monkeypatch):
    monkeypatch.setattr(guard, "time", SimpleNamespace(monotonic=lambda: 10))
    portal = Portal(lite)
    portal.app.state.rate = guard.RateLimit(3)
    visitor = portal.visitor("operator")
    assert is_signed_in(visitor)
    page = visitor.get("/runs")
    assert (page.status, page.reply.headers["retry-after"]) == (429, "50")
    assert "Too many requests" in page.text


def test_an_error_is_a_page(desk):
    operator = Portal(desk).visitor("operator")
    for address, status, message in [
        ("/nowhere", 404, "no page at this address"),
        ("/static/nothing.css", 404, "no page at this address"),
        ("/sign-out", 405, "cannot be opened that way"),
        ("/statement", 422, "month: Field required"),
        ("/statement?month=2010-08", 422, "say which participant"),
        ("/statement?month=2010-08&participant=%00", 422, "no control characters"),
        ("/invoice?number=99999999999999999999", 404, "no invoice"),
        ("/invoices?cursor=%FF", 422, "not a cursor"),
        ("/overview?month=2001-01", 422, "no tariff is in force"),
        ("/calculator?name=%3Cb%3E", 404, "no calculator '<b>'"),
        ("/accounts?search=%00%25", 200, "Nothing matches"),
    ]:
        page = operator.get(address)
        assert (page.status, message in page.text) == (status, True), address


def test_a_large_or_garbled_form_is_a_page_too(lite):
    visitor = Portal(lite).visitor("operator")
    large = visitor.post("/calculator?name=tac", files={"file": ("a", b" " * 33 * 2**20)})
    assert (large.status, "up to 32 MiB" in large.text) == (413, True)
    garbled = visitor.client.post("/runs", headers={"Content-Type": "multipart/form-data"})
    assert (garbled.status_code, garbled.text.split()[0]) == (400, "<!doctype")


@pytest.mark.parametrize(
    ("error", "status"), [(Unavailable("db-host"), 503), (KeyError("db-host"), 500)]
)
def test_an_outage_or_a_bug_is_a_page_that_keeps_its_cause_to_itself(
    lite, monkeypatch, error, status
):
    def fail(*_):
        raise error

    portal = Portal(lite)
    cookies = portal.visitor("operator").client.cookies
    monkeypatch.setattr(lists.enrollment, "listing", fail)
    reply = TestClient(portal.app, raise_server_exceptions=False, cookies=cookies).get("/accounts")
    assert (reply.status_code, reply.text.split()[0]) == (status, "<!doctype")
    assert "db-host" not in reply.text
