"""numba's dispatcher, with a cache that is kept only while a kernel's sources stay the same."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys


class _Cache(FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any], sources: bytes) -> None:
        super().__init__(function)
        self._cache_file._source_stamp = sources

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba would first load its whole compiler, which running needs none of.
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


def compiled(function: Callable[..., Any], sources: bytes) -> Any:
    with global_compiler_lock:  # the first one sets numba up, and threads may race to be it
        dispatcher = numba.njit(nogil=True)(function)
    with suppress(RuntimeError):  # no writable cache folder
        dispatcher._cache = _Cache(function, sources)
    return dispatcher
