"""The API's latency with 20 clients on loopback, idle and while the server settles."""

import json
import re
import subprocess
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass
from http.client import HTTPConnection
from itertools import count
from threading import Event
from typing import Any, TypeVar

import numpy as np

from benchmarks import report, workload
from benchmarks.report import Row
from benchmarks.rig import NEGAWATT, Rig, environment, expect, opened
from benchmarks.workload import MONTH
from service.inputs.access import keys

T = TypeVar("T")

CLIENTS = 20
_ROUNDS = 5
_IDLE_SECONDS_A_ROUND = 2
_cents = count(500)


@dataclass(frozen=True)
class Exchange:
    began: float
    ended: float
    status: int
    body: bytes

    @property
    def seconds(self) -> float:
        return self.ended - self.began


@dataclass(frozen=True)
class Server:
    port: int
    key: str

    def connect(self) -> HTTPConnection:
        return HTTPConnection("127.0.0.1", self.port, timeout=300)

    def ask(self, connection: HTTPConnection, path: str, body: Any = None) -> Exchange:
        headers = {"Authorization": f"Bearer {self.key}", "Content-Type": "application/json"}
        method, content = ("GET", None) if body is None else ("POST", json.dumps(body).encode())
        began = time.perf_counter()
        connection.request(method, f"/v1/{path}", content, headers)
        response = connection.getresponse()
        answer = response.read()
        return Exchange(began, time.perf_counter(), response.status, answer)


@contextmanager
def _serving(url: str) -> Iterator[Server]:
    with opened(url) as runtime, runtime.store.write(workload.ACTOR, "create key") as change:
        _, key = keys.create(change, keys.KeyRequest(role="operator", name="benchmark"))
    with subprocess.Popen(
        [*NEGAWATT, "serve", "--port", "0", "--no-nightly"],
        env=environment(url, NEGAWATT_REQUESTS_PER_MINUTE="10000000"),
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
    ) as process:
        try:
            assert process.stdout
            port = re.findall(r"127\.0\.0\.1:(\d+)", process.stdout.readline())
            expect(port, "`negawatt serve` to start")
            yield Server(int(port[0]), key)
        finally:
            process.terminate()


def _new_price(day: object) -> dict[str, Any]:
    return {"prices": [{"date": str(day), "usd_per_mmbtu": f"{next(_cents) % 90_000 / 100:.2f}"}]}


def _client(server: Server, number: int, stop: Event) -> list[Exchange]:
    """Three reads and a write in turn, with no pause. The write is to a month not settled."""
    whose = f"participant={workload.participant(number)}"
    paths = [
        f"statements/{MONTH}?{whose}",
        f"nominations/{MONTH}?limit=20&{whose}",
        f"baselines/{MONTH}-30?account={workload.name(number % workload.PARTICIPANTS)}",
        "prices/gas",
    ]
    exchanges: list[Exchange] = []
    with closing(server.connect()) as connection:
        while not stop.is_set():
            path = paths[(number + len(exchanges)) % len(paths)]
            body = _new_price("2010-10-01") if path == "prices/gas" else None
            exchanges.append(server.ask(connection, path, body))
    return exchanges


def _under_load(server: Server, meanwhile: Callable[[], T]) -> tuple[list[Exchange], T]:
    stop = Event()
    with ThreadPoolExecutor(CLIENTS) as pool:
        clients = [pool.submit(_client, server, number, stop) for number in range(CLIENTS)]
        try:
            result = meanwhile()
        finally:
            stop.set()
        return [exchange for client in clients for exchange in client.result()], result


def _resettle(server: Server) -> Exchange:
    """A new gas price makes the nightly job settle and invoice everyone again."""
    with closing(server.connect()) as connection:
        server.ask(connection, "prices/gas", _new_price(min(workload.EVENTS)))
        run = server.ask(connection, "runs", {})
    settled = [i for i in json.loads(run.body).get("items", []) if i["outcome"] == "settled"]
    expect(len(settled) == workload.PARTICIPANTS, f"everyone to be settled, not {run.body!r}")
    return run


def _percentiles(when: str, exchanges: list[Exchange]) -> Row:
    p50, p99 = map(report.duration, np.percentile([each.seconds for each in exchanges], [50, 99]))
    return Row(f"API p50 / p99, {CLIENTS} clients, {when}", f"{p50} / {p99}")


def api(rig: Rig) -> Iterator[Row]:
    rounds = rig.rounds or _ROUNDS
    with rig.filled_sqlite() as url, _serving(url) as server:
        _resettle(server)
        warming, _ = _under_load(server, lambda: time.sleep(1))
        idle, _ = _under_load(server, lambda: time.sleep(rounds * _IDLE_SECONDS_A_ROUND))
        busy, runs = _under_load(server, lambda: [_resettle(server) for _ in range(rounds)])

    during = [each for each in busy if any(run.began < each.began < run.ended for run in runs)]
    waited = sum(
        run.began < each.began < run.began + run.seconds / 2 and each.ended > run.ended
        for run in runs
        for each in during
    )
    yield _percentiles("idle", idle)
    yield _percentiles("during a settlement", during)
    slowest, shortest = max(each.seconds for each in during), min(run.seconds for run in runs)
    yield report.times(
        "Slowest request, against the shortest of those settlements", slowest, shortest
    )
    yield report.none("Requests from a settlement's first half that outlast it", waited)
    errors = sum(each.status >= 300 for each in warming + idle + busy)
    yield report.none("Requests that fail", errors)
