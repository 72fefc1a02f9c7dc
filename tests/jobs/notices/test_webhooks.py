"""What goes over the wire, to receivers on loopback."""

from datetime import timedelta

import pytest
import trustme
from standardwebhooks import WebhookVerificationError

from service.inputs.notices import addresses, endpoints
from service.jobs.notices import webhooks
from service.jobs.notices.courier import deliver
from tests.support import receivers
from tests.support.notices import add, inbox, results, tell


def attempt(desk, hook):
    endpoint = add(desk, hook.origin)
    tell(desk, "news")
    deliver(desk.runtime)
    (result,) = results(desk, endpoint)
    return result


def test_the_body_is_the_feeds_item_and_the_reference_library_verifies_it(lite, new_hook):
    hook = new_hook(lite, receivers.NAME)
    endpoint = add(lite, f"{hook.origin}/in/box?token=a%20b#top")
    tell(lite, "Nguyễn is told")
    deliver(lite.runtime)
    (post,), (notice,) = hook.posts, inbox(lite)
    assert post.verified(endpoint.secret) == notice.model_dump(mode="json")
    assert (post.path, post.headers["webhook-id"]) == ("/in/box?token=a%20b", notice.id)
    assert f"https://{post.headers['Host']}" == hook.origin
    with pytest.raises(WebhookVerificationError):
        post._replace(body=post.body.replace(b"told", b"sold")).verified(endpoint.secret)


def test_the_old_secret_signs_too_for_a_day(lite, new_hook):
    hook = new_hook(lite)
    old = add(lite, hook.origin)
    with lite.store.write("test", "rotate") as change:
        new = endpoints.rotate_secret(change, old)
    for wait in (timedelta(hours=23, minutes=59), timedelta(minutes=1)):
        lite.clock.now += wait
        tell(lite, "news")
        deliver(lite.runtime)
    within, after = hook.posts
    assert within.verified(old.secret) == within.verified(new.secret)
    assert after.verified(new.secret)["summary"] == "news"
    with pytest.raises(WebhookVerificationError):
        after.verified(old.secret)


def test_a_redirect_is_not_followed(lite, new_hook):
    hook = new_hook(lite)
    hook.status = 307
    assert attempt(lite, hook) == "HTTP 307, and redirects are not followed"
    assert len(hook.posts) == 1


@pytest.mark.parametrize("drips", [False, True])
def test_the_deadline_is_for_the_whole_attempt(lite, new_hook, monkeypatch, drips):
    monkeypatch.setattr(webhooks, "DEADLINE_SECONDS", 0.5)
    hook = new_hook(lite)
    hook.drips = drips
    hook.answers.clear()
    assert attempt(lite, hook) == "no answer within 0.5 seconds"


@pytest.mark.parametrize("fault", ["authority", "name"])
def test_the_certificate_is_checked(lite, new_hook, authority, fault):
    forged = {"authority": (trustme.CA(),), "name": (authority, "other.test")}[fault]
    hook = new_hook(lite, receivers.NAME, receivers.certified(*forged))
    assert attempt(lite, hook).startswith("its certificate is not trusted")
    assert hook.posts == []


def test_plain_http_goes_to_an_origin_that_is_listed_so(lite, new_hook):
    assert attempt(lite, new_hook(lite, context=None)) == "HTTP 204"


def test_each_attempt_obeys_the_address_check(lite, new_hook, monkeypatch):
    def refusing(*_):
        raise addresses.NotAllowed("it has moved")

    monkeypatch.setattr(addresses, "checked", refusing)
    hook = new_hook(lite)
    assert (attempt(lite, hook), hook.posts) == ("it has moved", [])
