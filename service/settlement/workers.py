"""Where chunks run: on this process's threads, or on a Dask cluster."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from typing import Protocol

from service.errors import Unavailable
from service.runtime import Runtime
from service.settlement.chunks import Chunk, EventSums, sum_chunk
from service.store.database import Store

_CONNECT_SECONDS = 30


class Pending(Protocol):
    def result(self) -> list[EventSums]: ...


Submit = Callable[[Chunk], Pending]


@contextmanager
def workers(runtime: Runtime) -> Iterator[Submit]:
    if address := runtime.settings.dask_scheduler:
        with _cluster(runtime.store, address) as submit:
            yield submit
        return
    pool = ThreadPoolExecutor(runtime.settings.threads, thread_name_prefix="settle")
    try:
        yield lambda chunk: pool.submit(sum_chunk, runtime.store, chunk)
    finally:
        pool.shutdown(cancel_futures=True)


@cache
def _worker_store(url: str) -> Store:
    return Store.open(url)


def _sum_on_worker(url: str, chunk: Chunk) -> list[EventSums]:
    return sum_chunk(_worker_store(url), chunk)


@contextmanager
def _cluster(store: Store, address: str) -> Iterator[Submit]:
    """Workers read the database themselves and write nothing, so a lost one is simply rerun."""
    if store.is_sqlite:
        raise Unavailable("Dask workers need PostgreSQL; unset NEGAWATT_DASK_SCHEDULER for SQLite")
    try:
        distributed = import_module("distributed")
    except ImportError:
        raise Unavailable("Dask is not installed; install negawatt's `dask` extra") from None
    url = store.url.render_as_string(hide_password=False)
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise Unavailable(f"no Dask scheduler with a worker is at {address}: {error}") from error
    with client:
        yield lambda chunk: client.submit(_sum_on_worker, url, chunk, pure=False)
