"""How every kernel is compiled. numba is imported only when there is something to compile."""

import hashlib
import inspect
import pickle
from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property, update_wrapper
from pathlib import Path
from threading import Lock
from types import CodeType, ModuleType
from typing import Any, ParamSpec, TypeVar, cast

P = ParamSpec("P")
R = TypeVar("R")

_PREPARING = Lock()


class _Kernel:
    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.py_func = function
        # Read now, since an upgrade may replace the file while this process runs.
        self._source = _read(function.__code__.co_filename)
        self._by_kind: dict[object, Callable[..., Any]] = {}

    @cached_property
    def _digest(self) -> bytes:
        return hashlib.sha256(b"".join(self._sources(set()))).digest()

    @cached_property
    def _dispatcher(self) -> Any:
        from calculators.jit.machine_code import compiled

        return compiled(self.py_func, self._digest)

    @property
    def _numba_type_(self) -> Any:
        """numba asks for this when another kernel calls this one."""
        return self._dispatcher._numba_type_

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        if named or len(arguments) != self.py_func.__code__.co_argcount:
            bound = inspect.signature(self.py_func).bind(*arguments, **named)
            bound.apply_defaults()
            arguments = bound.args
        if (kind := _kind_of(arguments)) not in self._by_kind:
            with _PREPARING:
                if kind not in self._by_kind:
                    self._by_kind[kind] = self._prepared(kind, arguments)
        return self._by_kind[kind](*arguments)

    def _prepared(self, kind: object, arguments: Sequence[object]) -> Any:
        from calculators.jit import linking

        shelf = linking.Shelf(self.py_func, kind, self._digest)
        if not (code := shelf.get()):
            from calculators.jit import machine_code

            if not machine_code.CAN_LINK:
                return self._dispatcher
            shelf.put(code := machine_code.code_for(self._dispatcher, arguments))
        return linking.linker()(code, self.py_func)

    def _sources(self, seen: set["_Kernel"]) -> Iterator[bytes]:
        """All that its machine code is made from: its file, and the kernels and constants that
        it names, wherever they are. numba by itself looks at the one file."""
        seen.add(self)
        yield self._source
        for value in _named_by(self.py_func):
            if isinstance(value, _Kernel):
                yield from () if value in seen else value._sources(seen)
            elif isinstance(value, type):
                yield repr(getattr(value, "_fields", None)).encode()
            elif not callable(value) and not isinstance(value, ModuleType):
                yield pickle.dumps(value)


@cache
def _read(path: str) -> bytes:
    return Path(path).read_bytes()


def _kind_of(value: Any) -> object:
    """All that decides its type in numba."""
    if isinstance(value, tuple):
        return type(value), getattr(value, "_fields", None), *map(_kind_of, value)
    if hasattr(value, "dtype"):
        flags = value.flags
        layout = "C" if flags.c_contiguous else "F" if flags.f_contiguous else "A"
        return type(value), value.dtype, value.ndim, layout, flags.writeable, flags.aligned
    if type(value) not in (bool, int, float):
        raise TypeError(f"a kernel takes numbers, arrays and tuples, not {type(value).__name__}")
    if type(value) is int and not -(1 << 63) <= value < 1 << 63:
        raise OverflowError(f"{value} does not fit a kernel's 64 bits")
    return type(value)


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
