"""Posting a notice, signed as the Standard Webhooks specification says.

http.client suits an untrusted address because it does so little: it follows no redirect, asks
no proxy, and takes a socket that is already connected to the address that was checked.
"""

import base64
import hmac
import http.client
import socket
import ssl
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from functools import cached_property

from service.base.origins import Origin, listed_in
from service.base.settings import Settings
from service.inputs.notices import addresses
from service.inputs.notices.records import Notice
from service.jobs.notices.outbox import Recipient, Undelivered

DEADLINE_SECONDS = 10.0


def resolve(host: str, port: int) -> list[str]:
    return [str(each[4][0]) for each in socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)]


def _headers(notice: Notice, body: bytes, secrets: Sequence[str]) -> dict[str, str]:
    # The time is the attempt's own, because receivers refuse an old one as a replay.
    timestamp = str(int(time.time()))
    signed = f"{notice.id}.{timestamp}.".encode() + body
    keys = (base64.b64decode(secret.removeprefix("whsec_")) for secret in secrets)
    digests = (base64.b64encode(hmac.digest(key, signed, "sha256")).decode() for key in keys)
    return {
        "webhook-id": notice.id,
        "webhook-timestamp": timestamp,
        "webhook-signature": " ".join(f"v1,{digest}" for digest in digests),
        "Content-Type": "application/json",
        "User-Agent": "negawatt",
        "Connection": "close",
    }


def _left(deadline: float) -> float:
    if (seconds := deadline - time.monotonic()) <= 0:
        raise TimeoutError
    return seconds


def _connect(found: Sequence[addresses.Address], port: int, deadline: float) -> socket.socket:
    """To the first that answers. One that is silent leaves half of the time to the rest."""
    for address in found[:-1]:
        with suppress(OSError):
            return socket.create_connection((str(address), port), _left(deadline) / 2)
    return socket.create_connection((str(found[-1]), port), _left(deadline))


@contextmanager
def _cut_off_at(deadline: float, channel: socket.socket) -> Iterator[None]:
    """A socket's timeout is for each read, so a peer that drips bytes would never reach it."""

    def cut() -> None:
        with suppress(OSError):
            twin.shutdown(socket.SHUT_RDWR)

    channel.settimeout(_left(deadline))
    with channel.dup() as twin:  # TLS takes the socket itself
        timer = threading.Timer(_left(deadline), cut)
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            timer.join()
            _left(deadline)


def _cause(error: Exception) -> str:
    """Never the peer's own bytes."""
    if isinstance(error, TimeoutError):
        return f"no answer within {DEADLINE_SECONDS:g} seconds"
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"its certificate is not trusted: {error.verify_message}"
    if isinstance(error, ssl.SSLError):
        return "TLS failed"
    if isinstance(error, OSError):
        return f"the connection failed: {error.strerror or 'it was closed'}"
    return "the answer was not HTTP"


class Webhooks:
    def __init__(self, settings: Settings) -> None:
        self._listed = listed_in(settings.webhook_allow)

    @cached_property
    def _tls(self) -> ssl.SSLContext:
        return ssl.create_default_context()

    def __call__(self, to: Recipient, notice: Notice) -> str:
        """The answer's status, if it is a success. Its body is never read."""
        try:
            status = self._post(to, notice)
        except addresses.NotAllowed as fault:
            raise Undelivered(str(fault)) from None
        except (OSError, http.client.HTTPException) as error:
            raise Undelivered(_cause(error)) from None
        if status // 100 != 2:
            redirected = ", and redirects are not followed" * (status // 100 == 3)
            raise Undelivered(f"HTTP {status}{redirected}")
        return f"HTTP {status}"

    def _post(self, to: Recipient, notice: Notice) -> int:
        deadline = time.monotonic() + DEADLINE_SECONDS
        target = addresses.target_of(to.address, self._listed)
        found = addresses.checked(target.origin, self._listed, resolve)
        with (
            _connect(found, target.origin.port, deadline) as channel,
            _cut_off_at(deadline, channel),
            closing(self._over(channel, target.origin)) as web,
        ):
            body = notice.model_dump_json().encode()
            web.request("POST", target.path, body, _headers(notice, body, to.secrets))
            with web.getresponse() as answer:
                return answer.status

    def _over(self, channel: socket.socket, origin: Origin) -> http.client.HTTPConnection:
        web = http.client.HTTPConnection(origin.host, origin.port)
        web.auto_open = False  # it must never look the name up for itself
        if origin.scheme == "https":
            web.default_port = http.client.HTTPS_PORT  # which the Host header leaves out
            channel = self._tls.wrap_socket(channel, server_hostname=origin.host.rstrip("."))
        web.sock = channel
        return web
