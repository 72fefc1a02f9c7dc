"""Keeps a kernel's machine code in a file, and runs it in later processes without numba.

Importing numba and loading its own cache would take a quarter of a short command. The code is
numba's all the same, with the wrapper that takes Python's objects. It needs only LLVM's linker and
three small C modules of numba's. Those are private, so `machine_code` says where this may be used.
"""

import ctypes
import hashlib
import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import llvmlite
import numpy as np
from llvmlite import binding as llvm

_LIBRARIES = count()


class Code(NamedTuple):
    """One kernel, compiled for one kind of arguments."""

    image: bytes
    """An object file."""
    wrapper: str
    environment: str
    """The symbol through which the wrapper finds `constants`."""
    constants: list[object]
    names: list[str]
    """The symbols that it may need."""


@cache
def _numba_folder() -> Path:
    spec = PathFinder.find_spec("numba")
    assert spec
    return Path(spec.origin or "").parent


@cache
def _toolchain() -> bytes:
    """All but the sources that machine code depends on."""
    settings = {name: text for name, text in os.environ.items() if name.startswith("NUMBA_")}
    settings.pop("NUMBA_CACHE_DIR", None)
    if settings.get("NUMBA_CPU_NAME", "").lower() != "generic":
        settings["processor"] = llvm.get_host_cpu_name() + llvm.get_host_cpu_features().flatten()
    versions = sys.version, np.__version__, llvmlite.__version__, llvm.get_process_triple()
    ours = [Path(__file__).with_name(name) for name in ("linking.py", "machine_code.py")]
    files = b"".join(path.read_bytes() for path in (_numba_folder() / "_version.py", *ours))
    return repr((versions, sorted(settings.items()))).encode() + files


def _folders(source: Path) -> list[Path]:
    if named := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(named)]
    folders = [source.with_name("__pycache__")]
    with suppress(RuntimeError):  # a container's user may have no home
        folders.append(Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "numba"))
    return folders


class Shelf:
    """Where the code of a function for one kind of arguments is kept."""

    def __init__(self, function: Callable[..., Any], kind: object, sources: bytes) -> None:
        source = Path(function.__code__.co_filename)
        self._stamp = _toolchain() + sources
        which = hashlib.sha256(repr((source, kind, sys.version)).encode()).hexdigest()[:16]
        name = f"{source.stem}.{function.__name__}-{which}.nbc"
        self._paths = [folder / name for folder in _folders(source)]

    def _seal(self, content: bytes) -> bytes:
        """Fits no file that is stale or damaged."""
        return hashlib.sha256(self._stamp + content).digest()

    def get(self) -> Code | None:
        for path in self._paths:
            with suppress(OSError):
                kept = path.read_bytes()
                if kept[:32] == self._seal(kept[32:]):
                    return Code(*pickle.loads(kept[32:]))
        return None

    def put(self, code: Code) -> None:
        """In the first folder that can be written, if any."""
        content = pickle.dumps(tuple(code))
        for path in self._paths:
            with suppress(OSError):
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(self._seal(content) + content)
                return


def _extension(name: str) -> Any:
    """One of numba's C modules, without the packages above it."""
    if name in sys.modules:
        return sys.modules[name]
    spec = PathFinder.find_spec(name, [str(_numba_folder().joinpath(*name.split(".")[1:-1]))])
    assert spec
    module = module_from_spec(spec)
    sys.modules.pop(name, None)  # or numba, if it is imported later, would not bind the name
    return module


_loads = cache(pickle.loads)


def _unpickle(address: int, size: int, _digest: int) -> object:
    """The classes and errors that code names are pickled in it. numba's helper imports numba."""
    return _loads(ctypes.string_at(address, size))


_UNPICKLE = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)(
    _unpickle
)


class _Linker:
    def __init__(self) -> None:
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        self._jit = llvm.create_lljit_compiler()
        self._functions = _extension("numba._dynfunc")
        memory = _extension("numba.core.runtime._nrt_python")
        memory.memsys_use_cpython_allocator()
        helpers = _extension("numba._helperlib").c_helpers
        self._symbols = {
            **{f"numba_{name}": address for name, address in helpers.items()},
            **{f"NRT_{name}": address for name, address in memory.c_helpers.items()},
            **{name: address for name, address in memory.c_helpers.items() if name[0] == "_"},
            "numba_unpickle": ctypes.cast(_UNPICKLE, ctypes.c_void_p).value,
        }

    def __call__(self, code: Code, function: Callable[..., Any]) -> Callable[..., Any]:
        builder = llvm.JITLibraryBuilder().add_object_img(code.image).add_current_process()
        for name in self._symbols.keys() & code.names:
            builder.import_symbol(name, self._symbols[name])
        builder.export_symbol(code.wrapper).export_symbol(code.environment)
        library = builder.link(self._jit, f"kernel{next(_LIBRARIES)}")
        environment = self._functions.Environment(function.__globals__)
        environment.consts[:] = code.constants
        ctypes.c_void_p.from_address(library[code.environment]).value = id(environment)
        module, address = sys.modules[function.__module__], library[code.wrapper]
        linked: Callable[..., Any] = self._functions.make_function(
            module, function.__name__, "", address, environment, (library, self)
        )
        return linked


linker = cache(_Linker)
