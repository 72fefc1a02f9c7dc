"""Compiling with numba. What it makes is kept only while a kernel's sources stay the same."""

import platform
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys

from calculators.jit.linking import Code

_TESTED = "linux", "x86_64", (0, 68)
_HERE = sys.platform, platform.machine(), numba.version_info.short
CAN_LINK = _HERE == _TESTED and not numba.config.DISABLE_JIT
"""Where `linking` has not been tested, numba keeps and loads the code itself."""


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
    if not CAN_LINK:
        with suppress(RuntimeError):  # no writable cache folder
            dispatcher._cache = _Cache(function, sources)
    return dispatcher


def code_for(dispatcher: Any, arguments: Sequence[object]) -> Code:
    types = tuple(map(numba.typeof, arguments))
    dispatcher.compile(types)
    made = dispatcher.overloads[types]
    module = made.library._final_module
    names = made.fndesc.llvm_cpython_wrapper_name, made.fndesc.env_name
    needed = [
        each.name for each in (*module.functions, *module.global_variables) if each.is_declaration
    ]
    return Code(made.library._get_compiled_object(), *names, list(made.environment.consts), needed)
