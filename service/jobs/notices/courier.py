"""Working off the outbox, in a server or a command, however many of them run.

A courier sends to an endpoint only while it holds that endpoint's lease, and keeps the lease
until the attempts are recorded. So nothing is sent twice unless a courier dies, or is cut off
from the database, in between. Each endpoint's round has a thread, so none waits for another.
Rounds never touch the database: the courier records all of their attempts in one short write,
and if the database is busy, goes on sending and records them later.
"""

import logging
import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from pydantic import BaseModel

from service.base.errors import Unavailable
from service.base.origins import MailServer
from service.inputs.notices.endpoints import EndpointKind
from service.inputs.notices.records import Notice
from service.jobs.notices import outbox
from service.jobs.notices.mail import Mail
from service.jobs.notices.outbox import Parcel, Recipient, Tried, Undelivered
from service.jobs.notices.webhooks import Webhooks
from service.settlement.runtime import Runtime
from service.store.aside import LEASE, Aside
from service.store.engine import LOCK_WAIT_SECONDS

IDLE_SECONDS = 1.0
_BUSY_SECONDS = 0.1
_OUTAGE_SECONDS = 3.0
_STOP_SECONDS = 15.0
_MOST_MISHAPS = 5
_RENEW_SECONDS = LEASE.total_seconds() / 3
_ROUND_SECONDS = LEASE.total_seconds() / 6
"""With one attempt's deadline, a round ends within what is left of a lease before its renewal."""
_AT_ONCE: dict[EndpointKind, int] = {"webhook": 100, "email": 4}
"""Rounds of each kind. Endpoints that are failing have as many again, and take none of these."""
_log = logging.getLogger(__name__)


class Sent(BaseModel):
    delivered: int = 0
    failed: int = 0


class Courier:
    """With `one_pass`, an endpoint whose round ended in a failure gets no other."""

    def __init__(self, runtime: Runtime, *, one_pass: bool = False) -> None:
        settings, self._store, self._aside = runtime.settings, runtime.store, Aside(runtime.store)
        self._senders: dict[EndpointKind, Callable[[Recipient, Notice], str]] = {
            "webhook": Webhooks(settings)
        }
        if settings.smtp_url:
            server = MailServer.of(settings.smtp_url.get_secret_value())
            self._senders["email"] = Mail(server, settings.mail_from)
        self._rounds: dict[Recipient, threading.Thread] = {}
        self._fresh: deque[Tried] = deque()
        self._unrecorded: list[Tried] = []
        self._held: set[str] = set()
        self._one_pass, self._has_warned = one_pass, False
        self._left_alone: set[str] = set()
        self._renewed = self._recorded = time.monotonic()
        self.stopping = threading.Event()
        self.sent = Sent()

    def step(self) -> bool:
        """Record what was tried, and begin what is due. Returns whether anything is in hand."""
        # In this order, so that all the attempts of a round that has ended are seen.
        self._rounds = {to: thread for to, thread in self._rounds.items() if thread.is_alive()}
        while self._fresh:
            self._unrecorded.append(self._fresh.popleft())
        try:
            self._record()
        except Unavailable:  # most often, SQLite is writing a change
            if time.monotonic() - self._recorded > LOCK_WAIT_SECONDS:
                raise
        finally:
            self._keep_leases()
            if not self.stopping.is_set():
                self._begin_rounds()
        return bool(self._held or self._rounds or self._unrecorded)

    def _record(self) -> None:
        if self._unrecorded:
            with self._aside.write() as connection:
                outbox.record(connection, self._unrecorded)
            self.sent.delivered += sum(each.delivered for each in self._unrecorded)
            self.sent.failed += sum(not each.delivered for each in self._unrecorded)
        self._unrecorded, self._recorded = [], time.monotonic()

    def _keep_leases(self) -> None:
        needed = {to.id for to in self._rounds} | {each.endpoint for each in self._unrecorded}
        self._aside.release(self._held - needed)
        self._held &= needed
        if time.monotonic() - self._renewed > _RENEW_SECONDS:
            self._held, self._renewed = self._aside.lease(self._held), time.monotonic()

    def _can_send(self, to: Recipient) -> bool:
        if to.kind not in self._senders and not self._has_warned:
            _log.warning("e-mail is due, and waits for a process that has NEGAWATT_SMTP_URL")
            self._has_warned = True
        return to.kind in self._senders

    def _due(self, only: set[str] | None = None) -> dict[Recipient, list[Parcel]]:
        """What can be begun now."""
        busy = {to.id for to in self._rounds} | self._left_alone
        taken = Counter((to.kind, to.is_failing) for to in self._rounds)
        found, now = {}, self._store.clock()
        with self._store.read() as snapshot:
            for to in outbox.recipients(snapshot, now):
                lane = to.kind, to.is_failing
                is_open = self._can_send(to) and taken[lane] < _AT_ONCE[to.kind]
                is_wanted = to.id not in busy and (only is None or to.id in only)
                if not (is_open and is_wanted):
                    continue
                if parcels := outbox.parcels(snapshot, to.id, now, self._unrecorded):
                    found[to] = parcels
                    taken[lane] += 1
        return found

    def _begin_rounds(self) -> None:
        if not (mine := self._aside.lease([to.id for to in self._due()])):
            return
        self._held |= mine
        # Read again: another courier may have sent them, and let go, since the first look.
        for to, parcels in self._due(mine).items():
            thread = threading.Thread(target=self._round, args=(to, parcels), daemon=True)
            thread.start()
            self._rounds[to] = thread

    def _round(self, to: Recipient, parcels: Sequence[Parcel]) -> None:
        ends, stuck, delivered = time.monotonic() + _ROUND_SECONDS, set(), True
        for parcel in parcels:
            if self.stopping.is_set() or time.monotonic() > ends:
                break
            if parcel.topic not in stuck:
                delivered, result = self._attempt(to, parcel.notice)
                self._fresh.append(Tried(to.id, parcel, self._store.clock(), delivered, result))
                if not delivered:
                    stuck.add(parcel.topic)
        if self._one_pass and not delivered:
            self._left_alone.add(to.id)

    def _attempt(self, to: Recipient, notice: Notice) -> tuple[bool, str]:
        try:
            return True, self._senders[to.kind](to, notice)
        except Undelivered as cause:
            _log.info("%s was not delivered to %s: %s", notice.id, to.id, cause)
            return False, str(cause)
        except Exception:
            _log.exception("sending %s to %s failed", notice.id, to.id)
            return False, "a fault in negawatt; the log has the details"


def deliver(runtime: Runtime) -> Sent:
    """Send what is due, and return. Retries are left for the next call."""
    courier, mishaps = Courier(runtime, one_pass=True), 0
    while True:
        try:
            if not courier.step():
                return courier.sent
        except Unavailable:  # it may only have met another courier at the leases
            if (mishaps := mishaps + 1) > _MOST_MISHAPS:
                raise
        time.sleep(_BUSY_SECONDS)


def _serve(courier: Courier) -> None:
    while not courier.stopping.is_set():
        courier.stopping.wait(_step(courier))
    stop_by = time.monotonic() + _STOP_SECONDS
    while _step(courier) == _BUSY_SECONDS and time.monotonic() < stop_by:
        time.sleep(_BUSY_SECONDS)


def _step(courier: Courier) -> float:
    """Returns how long to wait before the next."""
    try:
        return _BUSY_SECONDS if courier.step() else IDLE_SECONDS
    except Unavailable as error:
        _log.warning("delivering notices will try again: %s", error)
    except Exception:
        _log.exception("delivering notices failed, and will try again")
    return _OUTAGE_SECONDS


@contextmanager
def delivering(runtime: Runtime) -> Iterator[None]:
    """Deliver in the background. On leaving, finish and record the attempts in hand."""
    courier = Courier(runtime)
    thread = threading.Thread(target=_serve, args=(courier,), name="courier")
    thread.start()
    try:
        yield
    finally:
        courier.stopping.set()
        thread.join()
