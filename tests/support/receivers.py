"""Receivers of notices on loopback: a webhook and a mail server."""

import email
import email.policy
import socket
import socketserver
import ssl
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler
from typing import NamedTuple

from aiosmtpd.controller import Controller
from standardwebhooks import Webhook

NAME = "hooks.test"
"""The one name that the suite's resolver knows (conftest.py)."""


def certified(authority, *names):
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert(*names or (NAME, "127.0.0.1")).configure_cert(context)
    return context


class Post(NamedTuple):
    path: str
    headers: dict
    body: bytes

    def verified(self, secret):
        return Webhook(secret).verify(self.body, self.headers)


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        hook, body = self.server, self.rfile.read(int(self.headers["Content-Length"]))
        hook.posts.append(Post(self.path, dict(self.headers), body))
        with suppress(OSError):
            while hook.drips and not hook.answers.wait(0.05):
                self.wfile.write(b"H")
            hook.answers.wait()
            self.send_response(hook.status)
            self.send_header("Location", f"{hook.origin}/elsewhere")
            self.end_headers()

    def log_message(self, *_):
        pass


class Hook(socketserver.ThreadingTCPServer):
    """Answers with `status` while `answers` is set. Until then it is silent, or `drips` bytes."""

    daemon_threads, request_queue_size = True, 100

    def __init__(self, tls, host):
        super().__init__(("127.0.0.1", 0), _Handler)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.origin = f"{'https' if tls else 'http'}://{host}:{self.server_address[1]}"
        self.posts, self.status, self.drips, self.answers = [], 204, False, threading.Event()
        self.answers.set()

    @property
    def ids(self):
        return [post.headers["webhook-id"] for post in self.posts]


@contextmanager
def hook(tls, host="127.0.0.1"):
    with Hook(tls, host) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server
        finally:
            server.answers.set()
            server.shutdown()


class Mailbox:
    def __init__(self, port):
        self.port, self.envelopes, self.answer = port, [], "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.envelopes.append(envelope)
        return self.answer

    @property
    def messages(self):
        policy = email.policy.default
        return [email.message_from_bytes(each.content, policy=policy) for each in self.envelopes]


@contextmanager
def mailbox(**options):
    with socket.create_server(("127.0.0.1", 0)) as free:
        box = Mailbox(free.getsockname()[1])
    server = Controller(
        box, "127.0.0.1", box.port, server_hostname="mail.test", ready_timeout=60, **options
    )
    server.start()
    try:
        yield box
    finally:
        server.stop()
