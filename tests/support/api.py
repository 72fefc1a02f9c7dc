"""Calling the HTTP app, in process or on a real server."""

import threading
import time
from contextlib import contextmanager

import httpx2
from starlette.testclient import TestClient

from service.inputs.access import keys
from service.portal import server
from service.portal.app import create_app


def new_key(store, role, participant=None):
    request = keys.KeyRequest(role=role, name=participant or role, participant=participant)
    with store.write("test", "keys create") as change:
        return keys.create(change, request)[1]


class Api:
    """`api.client("billing")`, or `api.participant("acme")`, is a client holding such a key."""

    def __init__(self, desk, url=None):
        self.desk, self.url = desk, url
        self.app = None if url else create_app(desk.runtime, nightly_job=False)
        self._clients = {}

    def with_key(self, key):
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        if self.url:
            return httpx2.Client(base_url=self.url, headers=headers, trust_env=False, timeout=120)
        return TestClient(self.app, headers=headers)

    def client(self, role, participant=None):
        if (role, participant) not in self._clients:
            key = new_key(self.desk.store, role, participant)
            self._clients[role, participant] = self.with_key(key)
        return self._clients[role, participant]

    def participant(self, name):
        return self.client("participant", name)

    @property
    def operator(self):
        return self.client("operator")


def ok(response):
    assert response.status_code == 200, response.text
    return response.json()


def problem(response, status):
    """The faults of an RFC 9457 reply, a line each."""
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    document = response.json()
    assert document["status"] == status
    lines = [f"{each['place']}: {each['message']}" for each in document["errors"]]
    return "\n".join(lines) or document["detail"]


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return result


@contextmanager
def serving(runtime, nightly_job=False):
    """A real server on loopback, on the runtime's clock. It pushes no notices. Yields its URL."""
    running = server.build(runtime, nightly_job=nightly_job)
    with server.listen("127.0.0.1", 0) as listener:
        url = server.address_of(listener)
        thread = threading.Thread(target=running.run, args=([listener],))
        thread.start()
        try:
            wait_for(lambda: running.started)
            yield url
        finally:
            running.should_exit = True
            thread.join()
