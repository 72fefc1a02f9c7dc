"""Where chunks run: on this process's threads, or on a Dask cluster."""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from functools import cache, partial
from importlib import import_module, metadata
from typing import Any

import sqlalchemy as sa

from service.base.errors import Unavailable
from service.base.settings import Settings
from service.baselines.chunks import Chunk, ChunkSums, sum_chunk
from service.store.database import Store

PATIENCE_SECONDS = 30.0
"""How long a scheduler may stay silent, or without a worker."""
_POLL_SECONDS = 0.5

Sum = Callable[[Sequence[Chunk]], Iterator[list[ChunkSums]]]
"""Starts every chunk, and gives their sums in the same order."""


class ChunkError(Exception):
    """A fault of our own on a worker, as opposed to one of the cluster."""


@contextmanager
def workers(settings: Settings, store: Store) -> Iterator[Sum]:
    if address := settings.dask_scheduler:
        with closing(_Cluster(store, address)) as cluster:
            yield cluster.sums
        return
    pool = ThreadPoolExecutor(settings.threads, thread_name_prefix="settle")
    try:
        yield partial(pool.map, partial(sum_chunk, store))
    finally:
        pool.shutdown(cancel_futures=True)


@cache
def _release() -> str:
    return metadata.version("negawatt")


@cache
def _worker_store(url: sa.URL) -> Store:
    return Store(url.render_as_string(hide_password=False))


def _sum_on_worker(chunk: Chunk, url: sa.URL, release: str) -> list[ChunkSums]:
    """Dask logs a failed task's arguments, and as an object the URL hides its password."""
    if release != _release():
        raise Unavailable(f"a Dask worker runs negawatt {_release()}, but this is {release}")
    try:
        return sum_chunk(_worker_store(url), chunk)
    except Unavailable:
        raise
    except Exception as error:
        raise ChunkError(repr(error)) from error


class _Cluster:
    """Workers read the database themselves and write nothing, so a lost one is simply rerun."""

    def __init__(self, store: Store, address: str) -> None:
        if store.is_sqlite:
            raise Unavailable("Dask workers need PostgreSQL; unset NEGAWATT_DASK_SCHEDULER")
        try:
            self._dask = import_module("distributed")
        except ImportError:
            raise Unavailable("Dask is not installed; install negawatt's `dask` extra") from None
        self._url, self._address = store.url, address
        try:
            self._client = self._dask.Client(
                address, timeout=PATIENCE_SECONDS, set_as_default=False
            )
        except (OSError, ValueError) as error:
            raise Unavailable(f"no Dask scheduler answers at {address}: {error}") from error

    def close(self) -> None:
        with suppress(OSError):  # a silent scheduler must not hide the error that it caused
            self._client.close(timeout=_POLL_SECONDS * 4)

    def sums(self, chunks: Sequence[Chunk]) -> Iterator[list[ChunkSums]]:
        task = partial(_sum_on_worker, url=self._url, release=_release())
        with self._losses_named():
            return map(self._result, self._client.map(task, chunks, key="chunk", pure=False))

    def _result(self, future: Any) -> list[ChunkSums]:
        staffed_at = time.monotonic()
        while True:
            with self._losses_named():
                with suppress(TimeoutError):
                    sums: list[ChunkSums] = future.result(_POLL_SECONDS)
                    return sums
                if self._client.sync(self._client.nthreads, callback_timeout=PATIENCE_SECONDS):
                    staffed_at = time.monotonic()
            if time.monotonic() - staffed_at > PATIENCE_SECONDS:
                raise self._lost(f"has had no worker for {PATIENCE_SECONDS:g} s")

    @contextmanager
    def _losses_named(self) -> Iterator[None]:
        try:
            yield
        except (Unavailable, ChunkError):
            raise
        except Exception as error:
            if isinstance(error, OSError | CancelledError) or self._client.status != "running":
                raise self._lost("stopped answering") from error
            # A chunk killed several workers, or a machine lacks negawatt.
            raise self._lost(f"could not run a chunk ({error})") from error

    def _lost(self, cause: str) -> Unavailable:
        return Unavailable(f"the Dask cluster at {self._address} {cause}, so nothing was settled")
