"""Work spread over threads, with its results in order."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import chain, islice
from typing import TypeVar

A = TypeVar("A")
T = TypeVar("T")

THREADS = min(4, os.cpu_count() or 1)
_AHEAD = 2


def in_order(work: Callable[[A], T], tasks: Iterable[A]) -> Iterator[T]:
    """Like Executor.map, but only a few results ahead of their reader."""
    tasks = iter(tasks)
    if len(first := list(islice(tasks, 2))) < 2:
        yield from map(work, first)
        return
    with ThreadPoolExecutor(THREADS) as pool:
        pending: deque[Future[T]] = deque()
        for task in chain(first, tasks):
            pending.append(pool.submit(work, task))
            if len(pending) > THREADS:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


def ahead(items: Iterator[T]) -> Iterator[T]:
    """The same items, which one other thread makes a little before they are wanted."""
    with ThreadPoolExecutor(1) as pool:
        pending = deque(pool.submit(_next, items) for _ in range(_AHEAD))
        while found := pending.popleft().result():
            pending.append(pool.submit(_next, items))
            yield found.pop()


def _next(items: Iterator[T]) -> list[T]:
    return list(islice(items, 1))
