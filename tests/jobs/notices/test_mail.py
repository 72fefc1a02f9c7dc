from datetime import timedelta

import pytest
from aiosmtpd.smtp import AuthResult

from service.base.errors import Conflict, Refused
from service.base.settings import load_settings
from service.jobs.notices.courier import deliver
from tests.support import receivers
from tests.support.notices import add, configure, results, sent_to, tell

HEADERS = {"From", "To", "Subject", "Date", "Message-ID", "Auto-Submitted"}
HEADERS |= {"MIME-Version", "Content-Type", "Content-Transfer-Encoding"}


def use(desk, box, start="smtp://"):
    url = f"{start}127.0.0.1:{box.port}"
    configure(desk, smtp_url=url, mail_from="Nguyễn Power <dr@utility.test>")
    return add(desk, "ops@acme.test")


@pytest.fixture
def box():
    with receivers.mailbox() as box:
        yield box


def test_a_refused_message_is_sent_again_under_the_same_id(lite, box):
    box.answer, endpoint = "451 db.internal is down", use(lite, box)
    (notice,) = tell(lite, "Invoice 1 is issued.")
    deliver(lite.runtime)
    box.answer = "250 OK"
    lite.clock.now += timedelta(seconds=5)
    deliver(lite.runtime)
    first, message = box.messages
    assert first["Message-ID"] == message["Message-ID"] == f"<{notice}@utility.test>"
    assert (message["From"], message["To"]) == ("Nguyễn Power <dr@utility.test>", "ops@acme.test")
    assert message["Subject"] == message.get_content().splitlines()[0] == "Invoice 1 is issued."
    assert results(lite, endpoint) == [
        "the mail server did not take it; the log says why",
        "the mail server took it",
    ]


def test_typed_names_stay_text_in_the_headers(lite, box):
    names = [
        "=?utf-8?q?x=0D=0ABcc:_other@acme.test?=",
        "=?utf-8?b?QWNtZQ==?= & Sons",
        'Nguyễn "Ltd" <other@acme.test>, {month}',
        "x" * 90 + " Bcc: other@acme.test",
        "a\r\nBcc: other@acme.test\r\n.\r\n",
        "a\N{LINE SEPARATOR}Bcc: other@acme.test",
    ]
    use(lite, box)
    tell(lite, *(f"To {name} only" for name in names))
    deliver(lite.runtime)
    for name, envelope, message in zip(names, box.envelopes, box.messages, strict=True):
        assert (envelope.rcpt_tos, set(message)) == (["ops@acme.test"], HEADERS)
        assert message["Subject"].split() == f"To {name} only".split()
        assert envelope.content.isascii()


@pytest.mark.filterwarnings("ignore:Session.login_data")
@pytest.mark.parametrize("scheme", ["smtp+starttls", "smtps"])
def test_it_signs_in_over_tls(lite, tls, scheme):
    def check(server, session, envelope, mechanism, given):
        seen.append((given.login, given.password))
        return AuthResult(success=True)

    seen = []
    secure = {"ssl_context": tls, "auth_require_tls": False}
    if scheme == "smtp+starttls":
        secure = {"tls_context": tls, "require_starttls": True}
    with receivers.mailbox(authenticator=check, **secure) as box:
        use(lite, box, f"{scheme}://me%40utility.test:p%2Fss@")
        tell(lite, "news")
        assert deliver(lite.runtime).delivered == 1
    assert seen == [(b"me@utility.test", b"p/ss")]


def test_nothing_goes_in_the_clear_when_tls_was_asked_for(lite, box):
    use(lite, box, "smtp+starttls://")
    tell(lite, "news")
    assert (deliver(lite.runtime).failed, box.envelopes) == (1, [])


def test_a_process_with_no_mail_server_leaves_e_mail_to_the_others(lite, box, caplog):
    bare = lite.runtime
    with pytest.raises(Conflict, match="has not set NEGAWATT_SMTP_URL"):
        add(lite, "ops@acme.test")
    endpoint = use(lite, box)
    tell(lite, "news")
    deliver(bare)
    assert "waits for a process that has NEGAWATT_SMTP_URL" in caplog.text
    assert [(each.status, each.attempts) for each in sent_to(lite, endpoint)] == [("pending", [])]


@pytest.mark.parametrize(
    "address",
    ["a@acme.test, b@acme.test", "Ops <a@acme.test>", "a@acme.test\nBcc: b@acme.test", "a@acme"],
)
def test_an_endpoint_is_one_bare_address(lite, address):
    with pytest.raises(Refused, match="one bare e-mail address"):
        add(lite, address)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"smtp_url": "smtp://me:hush@mail.test"}, "SMTP_URL: a password needs TLS"),
        ({"smtp_url": "smtps://me:hu/sh@mail.test"}, "SMTP_URL: write it like"),
        ({"smtp_url": "smtps://me:hush@mail.test"}, "MAIL_FROM: e-mail needs a sender"),
        ({"webhook_allow": "10.0.0.1/8"}, "WEBHOOK_ALLOW: '10.0.0.1/8' is not like"),
    ],
)
def test_a_bad_setting_is_named_without_its_password(settings, message):
    with pytest.raises(Refused, match=message) as refusal:
        load_settings(**settings)
    assert "hu" not in str(refusal.value)


def test_an_address_is_not_added_twice_in_another_case(lite, box):
    endpoint = use(lite, box)
    with pytest.raises(Conflict, match=f"is endpoint {endpoint.id} already"):
        add(lite, "Ops@Acme.test")
