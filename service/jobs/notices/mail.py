"""Sending a notice through the operator's SMTP server."""

import logging
import smtplib
import socket
import ssl
import textwrap
from contextlib import closing, suppress
from email.charset import QP, Charset
from email.header import Header
from email.message import Message
from email.utils import format_datetime, formataddr, parseaddr
from functools import cached_property

from service.base import pacific
from service.base.origins import MailServer
from service.inputs.notices.records import Notice
from service.jobs.notices.outbox import Recipient, Undelivered

TIMEOUT_SECONDS = 30.0
_LONGEST_SUBJECT = 150
_UTF8 = Charset("utf-8")
_UTF8.header_encoding = _UTF8.body_encoding = QP
_BODY = """\
{summary}

Times are Pacific. The portal has the details.

This is notice {id} ({type}). To stop these messages, remove endpoint {endpoint} on the portal's \
Notices page, or ask the operator to.
"""
_log = logging.getLogger(__name__)


def _subject(summary: str) -> str:
    """Encoded whole if a name in it could be taken for an encoded word, so that it stays text.

    The email package's newer API would decode such a name, line breaks included.
    """
    text = textwrap.shorten(summary, _LONGEST_SUBJECT, placeholder="...")
    is_plain = text.isascii() and "=?" not in text
    return Header(text, "us-ascii" if is_plain else _UTF8, header_name="Subject").encode()


class Mail:
    def __init__(self, server: MailServer, sender: str) -> None:
        self._server = server
        self._name, self._sender = parseaddr(sender)

    @cached_property
    def _tls(self) -> ssl.SSLContext:
        return ssl.create_default_context()

    def _message(self, to: Recipient, notice: Notice) -> bytes:
        message = Message()
        message["From"] = formataddr((self._name, self._sender))
        message["To"] = to.address
        message["Subject"] = _subject(notice.summary)
        message["Date"] = format_datetime(pacific.local(notice.timestamp))
        message["Message-ID"] = f"<{notice.id}@{self._sender.partition('@')[2]}>"
        message["Auto-Submitted"] = "auto-generated"
        message.set_payload(_BODY.format(**dict(notice), endpoint=to.id), _UTF8)
        return message.as_bytes(policy=message.policy.clone(linesep="\r\n"))

    def _open(self) -> smtplib.SMTP:
        scheme, host, port = self._server.origin
        own_name = socket.gethostname()  # smtplib's own default asks DNS each time
        if scheme == "smtps":
            return smtplib.SMTP_SSL(
                host, port, own_name, timeout=TIMEOUT_SECONDS, context=self._tls
            )
        return smtplib.SMTP(host, port, own_name, TIMEOUT_SECONDS)

    def __call__(self, to: Recipient, notice: Notice) -> str:
        try:
            with closing(self._open()) as smtp:
                if self._server.origin.scheme == "smtp+starttls":
                    smtp.starttls(context=self._tls)
                if self._server.user:
                    smtp.login(self._server.user, self._server.password)
                smtp.sendmail(self._sender, [to.address], self._message(to, notice))
                with suppress(OSError):  # it has taken the message, whatever it says now
                    smtp.quit()
        except smtplib.SMTPRecipientsRefused as error:
            code = error.recipients[to.address][0]
            raise Undelivered(f"the mail server refused the address (SMTP {code})") from None
        except (OSError, UnicodeError) as error:
            # The cause may name the operator's hosts and accounts, so it goes to the log.
            _log.warning("the mail server did not take %s: %r", notice.id, error)
            raise Undelivered("the mail server did not take it; the log says why") from None
        return "the mail server took it"
