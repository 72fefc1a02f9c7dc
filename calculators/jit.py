"""How every kernel is compiled. numba is imported only when a kernel is first called."""

import hashlib
import inspect
import pickle
import sys
from collections.abc import Callable, Iterator
from functools import update_wrapper
from types import CodeType, ModuleType
from typing import Any, ParamSpec, TypeVar, cast

P = ParamSpec("P")
R = TypeVar("R")


class _Kernel:
    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.py_func = function
        self._dispatcher: Any = None

    @property
    def _compiled(self) -> Any:
        if self._dispatcher is None:
            from calculators.machine_code import compiled

            sources = hashlib.sha256(b"".join(self._sources(set()))).digest()
            self._dispatcher = compiled(self.py_func, sources)
        return self._dispatcher

    @property
    def _numba_type_(self) -> Any:
        """numba asks for this when another kernel calls this one."""
        return self._compiled._numba_type_

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self._compiled(*arguments, **named)

    def _sources(self, seen: set["_Kernel"]) -> Iterator[bytes]:
        """All that its machine code is made from: its file, and the kernels and constants that
        it names, wherever they are. numba by itself looks at the one file."""
        seen.add(self)
        yield inspect.getsource(sys.modules[self.py_func.__module__]).encode()
        for value in _named_by(self.py_func):
            if isinstance(value, _Kernel):
                yield from () if value in seen else value._sources(seen)
            elif isinstance(value, type):
                yield repr(getattr(value, "_fields", None)).encode()
            elif not callable(value) and not isinstance(value, ModuleType):
                yield pickle.dumps(value)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        yield from _names(inner) if isinstance(inner, CodeType) else ()


def _named_by(function: Callable[..., Any]) -> Iterator[object]:
    """The globals that it uses, and the attributes of our modules that it may."""
    names = sorted(set(_names(function.__code__)))
    for value in (function.__globals__[name] for name in names if name in function.__globals__):
        yield value
        if isinstance(value, ModuleType) and value.__name__.startswith(("calculators", "service")):
            yield from (vars(value)[name] for name in names if name in vars(value))


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile on first use, without the GIL, and keep the machine code for later processes.

    Kernels are serial and callers spread them over threads: numba's own threading layers
    abort the process after a fork (OpenMP) or under concurrent callers (workqueue).
    """
    return cast(Callable[P, R], _Kernel(function))
