"""Serving the app until told to stop."""

import signal
import socket

import uvicorn

from service.api.observe import log_as_json
from service.base.errors import Refused
from service.jobs.notices.courier import delivering
from service.portal.app import create_app
from service.settlement.runtime import Runtime

_SHUTDOWN_SECONDS = 60


def listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        raise Refused.at(f"{host}, port {port}", f"cannot listen: {error.strerror}") from None
    # Connections inherit this. asyncio sets it only on sockets that name their protocol.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def address_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def build(runtime: Runtime, *, nightly_job: bool = True) -> uvicorn.Server:
    config = uvicorn.Config(
        create_app(runtime, nightly_job=nightly_job),
        log_config=None,
        access_log=False,
        server_header=False,
        timeout_graceful_shutdown=_SHUTDOWN_SECONDS,
    )
    return uvicorn.Server(config)


def serve(runtime: Runtime, listener: socket.socket, *, nightly_job: bool = True) -> None:
    """On SIGTERM or Ctrl-C, finish the requests and the month in hand, and return."""
    log_as_json(runtime.settings.log_level)
    server = build(runtime, nightly_job=nightly_job)
    # uvicorn raises the signal again when it has stopped, which would skip our own clean-up.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, server.handle_exit)
    with delivering(runtime):
        server.run([listener])
