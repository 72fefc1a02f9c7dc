"""How every kernel is compiled."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar, cast

import numba

P = ParamSpec("P")
R = TypeVar("R")


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile on first use, without the GIL, and keep the machine code for later processes.

    Kernels are serial and callers spread them over threads: numba's own threading layers
    abort the process after a fork (OpenMP) or under concurrent callers (workqueue).
    """
    try:
        compiled = numba.njit(nogil=True, cache=True)(function)
    except RuntimeError:  # no writable cache folder
        compiled = numba.njit(nogil=True)(function)
    return cast(Callable[P, R], compiled)
